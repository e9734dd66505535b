"""The review as the library and the command give it."""

import json
from datetime import date, timedelta
from html import escape

import pandas as pd
import pytest
from typer.testing import CliRunner

import wearout
from benchmarks.review_fleets import Fleet, part_records, step
from service.cli import app
from wearout.errors import InputError
from wearout.review.catalogue import review

NAME = "<b>$pump$</b>"
OPTIONS = {"group_by": "part", "pooling": False, "back_test": False}


def table(level):
    parts = Fleet(parts=2, assets=20, months=36, shapes=(2.5, 3), level=level).data(0)
    named = zip((NAME, "valve"), parts, strict=True)
    return pd.DataFrame({"part": name, **row} for name, data in named for row in data["records"])


@pytest.fixture(scope="module")
def worse():
    return wearout.fit(table(step(6, 5)), **OPTIONS)


def test_the_customary_figures_match_a_count_day_by_day():
    rows = Fleet(parts=1, assets=8, months=24).data(0)[0]["records"]
    kinds = ["scheduled", "no_fault_found", "moved", None, None]
    for at, row in enumerate(row for row in rows if row["status"] == "failed"):
        if kinds[at % 5]:
            row.update(status="suspended", removal=kinds[at % 5])
    days = []
    for row in rows:
        start, end = (date.fromisoformat(row[key]) for key in ("start_date", "end_date"))
        length = max((end - start).days, 1)
        hours = (row["time"] - row["entry"]) / length
        days += [{"day": end - timedelta(back), "hours": hours} for back in range(length)]
        if kind := row.get("removal", "failure" * (row["status"] == "failed")):
            days.append({"day": end, kind: 1, "removals": 1})
    frame = pd.DataFrame(days).fillna(0)
    months = frame.groupby(frame.pop("day").astype(str).str[:7]).sum().loc[:"2025-10"]
    months["unscheduled"] = months.failure + months.no_fault_found

    (found,) = review([part_records({"records": rows})], "2025-10").rates
    for window in found.windows:
        sums = months.tail(window.months).sum()
        counts = (window.removals, window.unscheduled_removals, window.no_fault_founds)
        assert counts == (sums.removals, sums.unscheduled, sums.no_fault_found)
        assert window.unit_hours == pytest.approx(sums.hours)
        assert window.rate == pytest.approx(1000 * sums.unscheduled / sums.hours)
    assert window.mtbur == pytest.approx(sums.hours / sums.unscheduled)
    assert window.mtbf == pytest.approx(sums.hours / sums.failure)
    past = (1000 * months.unscheduled / months.hours).iloc[-13:-1]
    assert found.alert_level == pytest.approx(past.mean() + 2 * past.std())


def test_the_library_words_and_draws_an_alert(worse):
    found = worse.review()
    (alert,) = found.alerts
    assert repr(found) == "<2025-12: 1 part got worse>"
    assert " ".join(found.summary().split()).count(alert.message) == 1
    page = found.report()
    assert escape(alert.message) in page
    assert NAME not in page
    drawn = found.plot().axes[0].patches[1].get_data().values
    assert drawn.sum() == alert.observed
    assert worse.review("2025-06").alerts == []
    with pytest.raises(InputError, match="Write it as"):
        worse.review("June")


def test_a_caller_may_change_a_review_without_changing_the_next(worse):
    first = worse.review()
    first.alerts.pop().months.clear()
    first.removal_rates.clear()
    second = worse.review()
    assert second.alerts[0].months and second.removal_rates


def test_an_alert_is_new_once_and_cleared_once(worse):
    steady = wearout.fit(table(None), **OPTIONS)
    for later, earlier, kind in ((worse, steady, "new_alert"), (steady, worse, "cleared_alert")):
        (part,) = later.review(since=earlier).changes
        assert (part.reference, [change.kind for change in part.changes]) == (NAME, [kind])
    assert worse.review(since=worse).changes == []


def test_a_cohorts_steep_climb_is_told_although_age_may_explain_it():
    cohort = Fleet(parts=1, assets=400, run_before=0, scales=(20000, 20000), shapes=(6, 6))
    found = review(cohort.catalogue(0))
    assert (found.alerts, [each.code for each in found.warnings]) == ([], ["rise_with_age"])


def test_the_command_compares_with_its_own_earlier_json(tmp_path):
    def run(*more):
        table(None).to_csv(file := tmp_path / "log.csv", index=False)
        arguments = [file, "--options", json.dumps(OPTIONS), "--preventive-cost", 1, *more]
        return CliRunner().invoke(app, ["review", *map(str, arguments)])

    saved = tmp_path / "before.json"
    assert run("--failure-cost", 5, "-o", saved).exit_code == 0
    same = run("--failure-cost", 5, "--seed", 3, "--since", saved)
    assert "Nothing has changed beyond noise." in same.stdout
    dearer = json.loads(run("--failure-cost", 50, "--since", saved, "--json").stdout)
    assert [part["changes"][0]["kind"] for part in dearer["changes"]["items"]] == ["age", "age"]
    refused = run("--failure-cost", 5, "--since", tmp_path / "log.csv")
    assert (refused.exit_code, "not a review's JSON" in refused.stderr) == (1, True)
