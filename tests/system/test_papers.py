"""The papers' cases through the real service."""

import pytest

import wearout
from tests.support.fleets import answer
from tests.support.papers import LU, SPINDLE, TEN_POINTS, request_for
from tests.support.reference import reference_data


def result_of(service, request):
    job = service.run("/v1/fits", request)
    assert job["status"] == "succeeded", job["error"]
    return job["result"]


def test_the_swarms_of_lu(service):
    job = service.run("/v1/fits", request_for(LU, 3, preset="lu_pso", polish=True, seed=1))
    rows = job["result"]["evolutions"]
    assert sum(row["value"] < 0.01 for row in rows) >= 17
    assert job["result"]["objective"]["value"] == pytest.approx(0.009208, abs=5e-7)
    logs = service.client.get(f"/v1/jobs/{job['id']}/convergence").json()["evolutions"]
    assert [log["best"][-1] for log in logs] == pytest.approx([row["value"] for row in rows])


@pytest.mark.parametrize(
    ("request_", "largest"),
    [
        (request_for(SPINDLE, preset="gu_ga"), 0.075),
        (request_for(SPINDLE, 2, objective="minimax"), 0.0628),
        (request_for(TEN_POINTS, preset="kececioglu_wang"), 0.032),
    ],
    ids=["gu_ga", "minimax", "kececioglu_wang"],
)
def test_distances_from_bernards_ranks(service, request_, largest):
    result = result_of(service, request_)
    assert result["goodness_of_fit"]["max_error"] <= largest
    assert answer(result) == answer(wearout.fit(request_))


@pytest.mark.parametrize(
    ("method", "margin"),
    [({"optimizer": "profile"}, 0.01), ({"preset": "li_pso"}, 0.01), ({"preset": "li_aco"}, 0.2)],
    ids=str,
)
def test_three_parameters_of_the_alloy(service, method, margin):
    result = result_of(service, request_for(reference_data("field/alloy_t7987.csv"), **method))
    assert result["log_likelihood"] == pytest.approx(-363.9429, abs=margin)
