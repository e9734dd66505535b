"""Simulations and calibrations through a real service."""

import json
import re

import pytest

import wearout
from tests.support.reference import REPOSITORY, reference_data
from tests.support.services import eventually
from tests.systems.engines import draw_engine

MANUAL = (REPOSITORY / "docs" / "systems.md").read_text()
SIMULATION, CALIBRATION = map(json.loads, re.findall(r"```json\n(.*?)```", MANUAL, re.DOTALL))


def test_the_manuals_examples_run(service):
    simulated = service.run("/v1/simulations", SIMULATION)
    assert simulated["reference"] == SIMULATION["reference"]
    assert simulated["result"]["mean_life"] == pytest.approx(wearout.simulate(SIMULATION).mean_life)
    calibrated = service.run("/v1/calibrations", CALIBRATION)["result"]
    assert calibrated["sse_after"] < 1e-6 < calibrated["sse_before"]


@pytest.mark.parametrize(
    "model",
    [
        {"components": 2},
        {"family": "competing_weibull", "components": 2},
        *({"family": name} for name in ("weibull_3p", "lognormal", "piecewise_weibull")),
    ],
)
def test_a_fit_can_be_a_component(service, model):
    data = reference_data("papers/gu_spindle.csv", modes=False) | {"unit": "h"}
    fit = service.run("/v1/fits", {"data": data, "model": model})
    job = service.run("/v1/simulations", {"components": [{"name": "a", "fit_id": fit["id"]}]})
    fitted, system = fit["result"], job["result"]
    assert system["mean_life"] == pytest.approx(fitted["mean_life"]["estimate"], rel=1e-5)
    assert system["b_lives"]["10"]["estimate"] == pytest.approx(fitted["b_lives"]["10"]["estimate"])
    assert system["unit"] == "h"


def test_chains_run_side_by_side_and_can_be_cancelled(service, api):
    endless = {"chains": 2, "cooling": 0.999999, "trials": 5000, "max_iterations": 100_000}
    request = draw_engine(0) | {"optimizer": "annealing", "annealing": endless}
    job_id = service.submit("/v1/calibrations", request)
    try:
        logs = f"/v1/jobs/{job_id}/convergence"
        eventually(lambda: len(api.get(logs).json()["evolutions"]) == 2)
    finally:
        api.post(f"/v1/jobs/{job_id}/cancel")
    assert service.finished(job_id)["status"] == "cancelled"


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


def test_a_calibration_takes_its_records_from_a_file(service, api):
    rows = [
        f"{row['time']},{row.get('status', 'failed')},{row.get('count', 1)},{row.get('mode', '')}"
        for row in CALIBRATION["data"]["records"]
    ]
    reply = api.post(
        "/v1/calibrations/upload",
        files={"file": "\n".join(["time,status,count,mode", *rows])},
        data={"options": json.dumps({"components": CALIBRATION["components"]})},
    )
    result = service.finished(reply.json()["id"])["result"]
    assert result["sse_before"] == pytest.approx(wearout.calibrate(CALIBRATION).sse_before)


def test_a_bad_calibration_is_refused_at_submission(api):
    reply = api.post("/v1/calibrations", json=CALIBRATION | {"data": {"suspensions": [100]}})
    assert reply.status_code == 422
    assert reply.json()["errors"][0]["pointer"] == "/components/0"
