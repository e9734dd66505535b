import numpy as np
import pytest

from benchmarks.dated_fleets import simulated, surge, weibull

FITS = [
    {"reference": f"P{seed}", "data": {"records": fleet.records(1826)}}
    for seed in range(3)
    for rng in [np.random.default_rng(seed)]
    for fleet in [simulated(rng, weibull(4000, 1), 400, 900, 1826, surge(4, 1300, 9999))]
]


@pytest.mark.parametrize("pooling", [False, True])
def test_a_dated_batch_replays_its_past_and_forecasts_from_todays_level(service, api, pooling):
    job = service.run("/v1/batches", {"fits": [*FITS, {"data": {}}], "pooling": pooling})
    assert job["result"]["back_test"]["forecasts"] == 12
    assert "recent rate" in api.get(f"/v1/jobs/{job['id']}/document").text
    asked = {"fit_id": service.items(job["id"])[0]["fit_id"], "usage_per_period": 30}
    steady, dated = (
        api.post("/v1/forecasts", json=asked | more).json()["total"]["expected_failures"]
        for more in ({}, {"period_days": 30})
    )
    assert dated > 1.5 * steady


def test_the_replay_can_be_skipped(service):
    assert (
        "back_test" not in service.run("/v1/batches", {"fits": FITS, "back_test": False})["result"]
    )
