"""A catalogue through the service: pools, the plan, and what each part is told."""

import csv
import io

import pytest

from tests.support.fleets import catalogue, catalogue_file
from tests.support.results import codes
from wearout.fleet.local import fit_part, open_fleet
from wearout.schemas.upload import BatchUploadOptions

COSTS = {"preventive_cost": 1, "failure_cost": 8}
BY_PART = {"group_by": "part", "pool_by": "class"}


def here(text, **options):
    fleet = open_fleet(text.encode(), BatchUploadOptions.model_validate(BY_PART | options))
    items = list(map(fit_part, fleet.parts))
    return fleet.outcome(items), items


def run(client, fits, **fields):
    job = client.wait(client.submit("batch", {"fits": fits, "pooling": True, **fields}))
    return job, list(client.items(job))


def test_every_part_is_answered_and_a_bad_one_fails_alone(client):
    new = {"reference": "new", "data": {"suspensions": [200] * 5}}
    job, items = run(client, [*catalogue(20), new, {"data": {"failures": [-1]}}])
    assert [item.status for item in items] == ["succeeded"] * 21 + ["failed"]
    assert [pool.parts for pool in job.result.pools] == [21]
    life = items[20].result.b_lives["10"]
    # The catalogue's median B10 is 1000 * 0.105 ** (1 / 3).
    assert life.lower < 472 < life.upper < 3 * 472
    assert items[20].result.pooling.borrowed > 0.8


def test_a_later_fit_takes_the_pool_as_its_prior(client):
    fits = catalogue(20, pool="pump")
    job, items = run(client, fits)
    later = client.fit({"data": fits[3]["data"], "prior": {"batch_id": job.id, "pool": "pump"}})
    assert later.b_lives == items[3].result.b_lives


def test_a_part_that_cannot_be_pooled_says_so(client):
    fits = catalogue(8, pool="pump")
    fits.append({"data": {"failures": [300, 500, 800]}, "pool": "only one"})
    *_, lonely = run(client, fits)[1]
    assert "not_pooled" in codes(lonely.result)
    assert lonely.result.pooling is None


def test_different_units_of_time_are_not_pooled(api):
    fits = catalogue(2)
    for fit, unit in zip(fits, ("h", "cycles"), strict=True):
        fit["data"]["unit"] = unit
    refused = api.post("/v1/batches", json={"fits": fits, "pooling": True})
    assert refused.status_code == 422
    assert "cycles" in refused.json()["detail"]


def test_a_part_with_no_usage_keeps_its_fit_and_is_in_no_total(client):
    fits = catalogue(4, plan={"usage_per_period": 60})
    fits[0]["plan"] = {"turnaround_periods": 2}
    job, items = run(client, fits, defaults={"replacement_policy": COSTS})
    assert "not_planned" in codes(items[0].result)
    assert job.result.plan.parts == 3


def test_a_file_gives_a_ranked_plan_whose_totals_add_up(client, tmp_path):
    path = tmp_path / "fleet.csv"
    path.write_text(catalogue_file())
    job = client.wait(client.upload("batch", path, BY_PART))
    rows = list(csv.DictReader(io.StringIO(client.items_csv(job))))
    savings = [float(row["expected_saving"]) for row in rows]
    assert savings == sorted(savings, reverse=True)
    assert savings[0] > 0
    assert job.result.plan.expected_saving == pytest.approx(sum(savings))
    assert (job.result.plan.period, job.result.plan.parts) == ("month", 12)
    assert all(row["reference"] in client.report(job) for row in rows[:3])
    outcome, items = here(catalogue_file())
    assert outcome.plan.expected_saving == pytest.approx(job.result.plan.expected_saving)
    for own, served in zip(items, client.items(job), strict=True):
        assert own.result.plan == served.result.plan


def test_rows_that_differ_in_cost_are_averaged_with_a_warning():
    _, items = here(catalogue_file(3).replace(",800,60", ",900,60", 1))
    assert ["plan_values_differ" in codes(item.result) for item in items] == [True, False, False]


def test_one_cost_without_the_other_is_not_used_silently():
    outcome, _ = here(catalogue_file(3), plan_columns={"failure_cost": None})
    assert "plan_column_unused" in codes(outcome.source)
    assert outcome.plan.parts_with_costs == 0


def test_items_are_sorted_and_searched_across_pages(client):
    job = client.wait(client.upload("batch", catalogue_file(23).encode(), BY_PART))
    savings = {item.reference: item.result.plan.expected_saving for item in client.items(job)}
    for order, sign in (("desc", -1), ("asc", 1)):
        found = client.items(job, page_size=4, sort="expected_saving", order=order, reference="n 1")
        wanted = (name for name in savings if name.startswith("PN 1"))
        assert [item.reference for item in found] == sorted(wanted, key=lambda n: sign * savings[n])


def test_a_turnaround_of_zero_overrules_the_options():
    header, *rows = catalogue_file(3).splitlines()
    text = "\n".join([f"{header},turnaround months", *(f"{row},0" for row in rows)])
    options = {"plan": {"turnaround_periods": 30}}
    scrapped, away = (here(each, **options)[0].plan.spares for each in (text, catalogue_file(3)))
    assert scrapped == here(catalogue_file(3))[0].plan.spares < away
