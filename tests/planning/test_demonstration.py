"""With no failures in a time T, those in a further time t are geometric with the mean t / T."""

import math

import pytest
from scipy import stats

import wearout
from tests.support.orders import planned_batch

DEMONSTRATION = {"data": {"suspensions": [500] * 40}, "model": {"fixed_shape": 1}}


@pytest.mark.parametrize("confidence", [0.9, 0.99])
@pytest.mark.parametrize("further", [0.4, 1, 3])
def test_the_spares_of_a_demonstration_take_their_margin_once(confidence, further):
    request = DEMONSTRATION | {"inference": {"confidence": confidence}}
    units = [{"count": 200, "usage_per_period": 100 * further}]
    once = stats.nbinom.ppf(0.95, 1, 1 / (1 + further))
    at_the_bound = -further * math.log1p(-confidence)
    assert once < stats.poisson.ppf(0.95, at_the_bound)

    forecast = wearout.forecast({"units": units, "periods": 1}, wearout.fit(request))
    assert forecast.spares == once
    assert forecast.total.expected_failures == pytest.approx(at_the_bound, rel=1e-3)
    [part] = planned_batch([request | {"reference": "seal", "plan": {"units": units}}]).parts()
    assert part.plan.spares == once
    assert abs(part.plan.long_run_spares - once) <= 1
