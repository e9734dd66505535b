"""Simulations and calibrations through a real service."""

import json
import re

import pytest

import wearout
from tests.support.reference import REPOSITORY
from tests.systems.engines import draw_engine

MANUAL = (REPOSITORY / "docs" / "systems.md").read_text()
SIMULATION, CALIBRATION = map(json.loads, re.findall(r"```json\n(.*?)```", MANUAL, re.DOTALL))


def test_the_manuals_examples_run(service):
    simulated = service.run("/v1/simulations", SIMULATION)
    assert simulated["reference"] == SIMULATION["reference"]
    assert simulated["result"]["mean_life"] == pytest.approx(wearout.simulate(SIMULATION).mean_life)
    calibrated = service.run("/v1/calibrations", CALIBRATION)["result"]
    assert calibrated["sse_after"] < 1e-6 < calibrated["sse_before"]


def test_a_fit_can_be_a_component(service):
    fit = service.run("/v1/fits", {"data": {"failures": [120, 340, 410, 580, 720, 990]}})
    job = service.run("/v1/simulations", {"components": [{"name": "a", "fit_id": fit["id"]}]})
    assert job["result"]["mean_life"] == pytest.approx(fit["result"]["mean_life"]["estimate"])


def test_chains_on_workers_give_the_librarys_answer_and_their_logs(service, api):
    request = draw_engine(0, drift=0.8) | {"optimizer": "annealing", "annealing": {"trials": 40}}
    job = service.run("/v1/calibrations", request)
    local = wearout.calibrate(request)
    assert [mode["calibrated"] for mode in job["result"]["components"]] == [
        mode.calibrated for mode in local.components
    ]
    logs = api.get(f"/v1/jobs/{job['id']}/convergence").json()["evolutions"]
    assert [log["index"] for log in logs] == [0, 1, 2, 3]
    assert [log["best"][-1] for log in logs] == [log.best[-1] for log in local.convergence]


def test_a_bad_calibration_is_refused_at_submission(api):
    reply = api.post("/v1/calibrations", json=CALIBRATION | {"data": {"suspensions": [100]}})
    assert reply.status_code == 422
    assert reply.json()["errors"][0]["pointer"] == "/components/0"
