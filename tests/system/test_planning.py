"""Predictions, replacement policies and forecasts through the real service."""

import csv
import io
import json

import numpy as np
import pytest

import wearout
from tests.planning.lives import LIVES, inline, weibull

COSTS = {"preventive_cost": 1, "failure_cost": 5}
UNITS = [{"age": 400, "count": 30, "usage_per_period": 80}]
ROUTES = {
    "/v1/predictions": (wearout.predict, {"times": [0, 500], "age": 100}),
    "/v1/replacement-policies": (wearout.plan_replacement, COSTS),
    "/v1/forecasts": (wearout.forecast, {"units": UNITS, "periods": 3}),
}
DATA = {"failures": LIVES["wear_out"].draw(np.random.default_rng(0), 40).tolist()}


def answer(api, path, **request):
    response = api.post(path, json=request)
    assert response.status_code == 200, response.text
    return json.loads(response.text, parse_constant=pytest.fail)


def refusal(api, path, status, **request):
    response = api.post(path, json=request)
    assert response.status_code == status, response.text
    return response.json()


@pytest.fixture(scope="module")
def fit(service):
    return service.run("/v1/fits", {"data": DATA, "replacement_policy": COSTS})


@pytest.mark.parametrize(
    ("model", "age", "rate"),
    [
        (weibull(1000, 2.5), 493.05, 0.00346204),
        (LIVES["spindle"].model, 1935.03, 0.00200124),
        (weibull(1000, 0.8), None, 0.00441305),
    ],
)
def test_known_replacement_ages(api, model, age, rate):
    policy = answer(api, "/v1/replacement-policies", model=model, **COSTS)
    assert policy["optimal_age"] == pytest.approx(age, abs=0.005)
    assert policy["cost_rate"] == pytest.approx(rate, abs=5e-9)


@pytest.mark.parametrize("path", ROUTES)
def test_every_family_gets_the_librarys_answer(api, path):
    planner, request = ROUTES[path]
    for life in LIVES.values():
        expected = planner({"model": life.model, **request}).model_dump(mode="json")
        assert answer(api, path, model=life.model, **request) == expected


@pytest.mark.parametrize("path", ROUTES)
def test_a_fit_id_carries_the_fits_uncertainty(api, fit, path):
    planner, request = ROUTES[path]
    by_id = answer(api, path, fit_id=fit["id"], **request)
    assert by_id == planner(request, fit["result"]).model_dump(mode="json")
    pasted = {name: fit["result"][name] for name in ("family", "components")}
    assert by_id != answer(api, path, model=pasted, **request)


def test_a_batch_exports_a_plan_and_its_items_can_be_planned_again(service, api):
    fits = [{"data": DATA}, {"data": {"failures": [-1]}}]
    batch = service.run("/v1/batches", {"defaults": {"replacement_policy": COSTS}, "fits": fits})
    good, bad = csv.DictReader(io.StringIO(api.get(f"/v1/jobs/{batch['id']}/items.csv").text))
    policy = answer(api, "/v1/replacement-policies", fit_id=good["fit_id"], **COSTS)
    assert float(good["optimal_age"]) == pytest.approx(policy["optimal_age"])
    assert bad["optimal_age"] == ""
    refusal(api, "/v1/predictions", 409, fit_id=f"{batch['id']}:1")
    problem = refusal(api, "/v1/predictions", 422, fit_id=batch["id"])
    assert problem["errors"][0]["pointer"] == "/fit_id"


def test_a_comparisons_id_names_its_best_fit_or_a_rank(service, api):
    candidates = [{"model": {"family": name}} for name in ("exponential", "weibull")]
    job = service.run("/v1/comparisons", {"data": DATA, "candidates": candidates})
    for suffix, ranked in zip(("", ":1"), job["result"]["ranking"], strict=True):
        predicted = answer(api, "/v1/predictions", fit_id=job["id"] + suffix)
        assert predicted["b_lives"]["10"] == pytest.approx(ranked["b_lives"]["10"])


@pytest.mark.parametrize(
    ("path", "request_", "pointer"),
    [
        ("/v1/predictions", {}, "/model"),
        ("/v1/predictions", {"model": weibull(1, 1), "time": [1]}, "/time"),
        ("/v1/predictions", {"model": inline("normal", {"mu": 1})}, "/model/components/0/sigma"),
        ("/v1/replacement-policies", {**COSTS, "failure_cost": 0}, "/failure_cost"),
        ("/v1/forecasts", {"units": [{"age": 1}]}, "/units/0/usage_per_period"),
        ("/v1/forecasts", {"units": UNITS, "periods": 1001}, "/periods"),
        ("/v1/forecasts", {"model": weibull(1e-9, 2), "units": UNITS}, "/periods"),
    ],
)
def test_bad_requests_point_at_the_cause(api, path, request_, pointer):
    assert refusal(api, path, 422, **request_)["errors"][0]["pointer"] == pointer


def test_a_fit_is_planned_only_with_its_own_key(keyed_service):
    own, other = map(keyed_service.new_client, keyed_service.keys)
    job = own.post("/v1/fits", json={"data": DATA}, headers={"Prefer": "wait=60"}).json()
    assert answer(own, "/v1/predictions", fit_id=job["id"])["confidence"] == 0.9
    refusal(other, "/v1/predictions", 404, fit_id=job["id"])
    refusal(keyed_service.new_client(), "/v1/predictions", 401, fit_id=job["id"])


def test_a_large_forecast_is_worked_out_beside_the_web_process(service, api, fit):
    units = [{"age": age / 20, "usage_per_period": 50} for age in range(20_000)]

    def forecast():
        found = answer(api, "/v1/forecasts", fit_id=fit["id"], units=units, periods=200)
        assert len(found["periods"]) == 200

    own, helpers = service.cpu_seconds_of(forecast)
    assert own < helpers


def test_a_forecast_takes_the_running_units_of_a_fit(service, api):
    data = {"failures": [410, 650, 780, 905, 1010, 1260], "suspensions": [300, 800, 800, 1200]}
    fit = service.run("/v1/fits", {"data": data})
    plan = {"fit_id": fit["id"], "replacement_age": 900, "periods": 3}
    units = [{"age": age, "usage_per_period": 50} for age in data["suspensions"]]
    own = api.post("/v1/forecasts", json={**plan, "usage_per_period": 50}).json()
    assert own == api.post("/v1/forecasts", json={**plan, "units": units}).json()
    assert (own["units"], own["overdue"]) == (4, 1)
