import csv
import io
import json

import pytest

import wearout
from tests.support.fleets import answer, fleet
from tests.support.jobs import SMALL_FIT, WAIT, long_fit, problem_of
from tests.support.services import eventually
from wearout.schemas.examples import BATCHES


def test_items_get_the_answers_of_the_same_requests_sent_alone(service, api):
    fits = fleet(1100, records=5)
    fits[1]["inference"] = {"percentiles": [2]}
    # More than a page of them, so each is the quickest kind of fit.
    defaults = {"model": {"components": 1}, "inference": {"confidence": 0.8, "bounds": "fisher"}}
    job = service.run("/v1/batches", {"defaults": defaults, "fits": fits})
    assert job["counts"] == {"total": 1100, "succeeded": 1100, "failed": 0}
    assert job["result"] == {"version": wearout.__version__, "kind": "batch", **job["counts"]}
    items = service.items(job["id"])
    assert [item["reference"] for item in items] == [fit["reference"] for fit in fits]
    for index in (0, 1, 999, 1000, 1099):
        inference = defaults["inference"] | fits[index].get("inference", {})
        expected = wearout.fit({**defaults, **fits[index], "inference": inference})
        assert answer(items[index]["result"]) == answer(expected)
    assert api.get(f"/v1/jobs/{job['id']}/items/1099").json() == items[1099]
    problem_of(api.get(f"/v1/jobs/{job['id']}/items/1100"), 404, "not-found")


def test_costs_in_the_defaults_make_the_export_a_fleets_plan(service, api):
    defaults = {"replacement_policy": {"preventive_cost": 1, "failure_cost": 5}}
    dearer = {**SMALL_FIT, "replacement_policy": {"failure_cost": 50}}
    early = {"data": {"failures": [1, 4, 15, 60, 200, 900, 4000]}, "model": {"components": 1}}
    job = service.run("/v1/batches", {"defaults": defaults, "fits": [SMALL_FIT, dearer, early]})
    rows = list(csv.DictReader(io.StringIO(api.get(f"/v1/jobs/{job['id']}/items.csv").text)))

    for row, failure_cost in zip(rows[:2], (5, 50), strict=True):
        body = {"fit_id": row["fit_id"], "preventive_cost": 1, "failure_cost": failure_cost}
        plan = api.post("/v1/replacement-policies", json=body).json()
        for name in ("optimal_age", "cost_rate", "saving", "failure_probability"):
            assert float(row[name]) == pytest.approx(plan[name], rel=1e-6)
        assert float(row["saving_lower"]) == pytest.approx(plan["saving_bounds"]["lower"], rel=1e-6)
    assert rows[2]["optimal_age"] == ""
    assert rows[2]["cost_rate"] == rows[2]["run_to_failure_cost_rate"] != ""


def test_a_bad_item_fails_alone(service, api):
    bad = {
        "/data/failures/0": {"reference": "=1+1", "data": {"failures": [float("nan")]}},
        "/colour": {**SMALL_FIT, "colour": "red"},
        "/reference": {**SMALL_FIT, "reference": 4471},
        "/method/evolutions": {**SMALL_FIT, "method": {"evolutions": 1001}},
        "/data": {},
        "": json.dumps(SMALL_FIT),
    }
    body = json.dumps({"fits": [SMALL_FIT, *bad.values(), SMALL_FIT]})
    job = api.post("/v1/batches", content=body, headers=WAIT).json()
    assert job["status"] == "succeeded"
    assert job["counts"] == {"total": 8, "succeeded": 2, "failed": 6}
    failed = api.get(f"/v1/jobs/{job['id']}/items?status=failed").json()["items"]
    assert [item["error"]["errors"][0]["pointer"] for item in failed] == list(bad)
    assert failed[2]["reference"] == "4471"

    export = api.get(f"/v1/jobs/{job['id']}/items.csv")
    assert export.headers["content-type"] == "text/csv; charset=utf-8"
    rows = list(csv.DictReader(io.StringIO(export.text)))
    assert [row["status"] for row in rows] == ["succeeded", *["failed"] * 6, "succeeded"]
    assert rows[1]["reference"] == "'=1+1"
    assert float(rows[7]["scale_1"]) == wearout.fit(SMALL_FIT).components[0].scale


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ('{"fits": []}', "/fits"),
        ('{"fits": {}}', "/fits"),
        ('{"fits": [{}], "default": {}}', "/default"),
        ('{"fits": [{}], "defaults": {"sed": 1}}', "/defaults/sed"),
        ('{"fits": [{}, {"data": nope}]}', "/fits/1"),
        ('{"fits": [{},]}', "/fits/1"),
        ('{"fits": [{}], "fits": [{}]}', "/fits"),
    ],
)
def test_a_fault_of_the_whole_batch_is_refused(api, body, pointer):
    problem = problem_of(api.post("/v1/batches", content=body), 422, "invalid-request")
    assert problem["errors"][0]["pointer"] == pointer


def test_a_running_batch_can_be_read_and_holds_up_no_single_fit(service, api):
    job_id = service.submit("/v1/batches", {"fits": [SMALL_FIT] * 2 + [long_fit()] * 10})
    eventually(lambda: service.job(job_id)["counts"]["succeeded"] == 2)
    eventually(lambda: service.metric("wearout_running_tasks") == 2, what="both workers are busy")
    assert service.job(job_id)["progress"] >= 2 / 12 - 1e-6
    assert service.run("/v1/fits", SMALL_FIT)["status"] == "succeeded"
    assert [item["status"] for item in service.items(job_id)] == ["succeeded"] * 2 + ["queued"] * 10

    api.post(f"/v1/jobs/{job_id}/cancel")
    statuses = [item["status"] for item in service.items(job_id)]
    assert statuses == ["succeeded"] * 2 + ["cancelled"] * 10


def test_items_and_ranked_fits_serve_as_fit_ids(service, api):
    def mean_life(fit_id):
        body = {"components": [{"name": "part", "fit_id": fit_id}]}
        return api.post("/v1/simulations", json=body, headers=WAIT)

    batch = service.run("/v1/batches", BATCHES["Two part numbers"])
    item = service.items(batch["id"])[1]
    candidates = [{"model": {"family": "exponential"}}, {"model": {"family": "lognormal"}}]
    comparison = service.run("/v1/comparisons", {**SMALL_FIT, "candidates": candidates})
    best, second = comparison["result"]["ranking"]
    for fit_id, fit in (
        (item["fit_id"], item["result"]),
        (comparison["id"], best),
        (f"{comparison['id']}:1", second),
    ):
        found = mean_life(fit_id).json()["result"]["mean_life"]
        assert found == pytest.approx(fit["mean_life"]["estimate"], rel=1e-5)
    assert "fit_id" in mean_life(batch["id"]).json()["errors"][0]["pointer"]
    problem_of(mean_life(f"{comparison['id']}:2"), 404, "not-found")
