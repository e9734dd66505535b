"""Pools without dates, whose failure rates have or have not moved with more than age."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import wearout
from benchmarks.dated_fleets import simulated, weibull
from benchmarks.truths import Kind
from tests.support.samples import as_life_data
from wearout.pooling.evidence import evidence_of
from wearout.pooling.learning import learn_pool


def learned(samples):
    return learn_pool([evidence_of(as_life_data(data)) for data in samples])


def one_lot(seed):
    """Bought within a month. Its rate is drawn anew each quarter, with a spread of 0.6."""
    rng = np.random.default_rng(seed)
    levels = rng.lognormal(0, 0.6, 60)
    return simulated(
        rng, weibull(4000, 1), 600, 30, 2000, lambda day: levels[day.astype(int) // 91]
    )


@pytest.fixture(scope="module")
def lots():
    fleets = [one_lot(seed) for seed in range(12)]
    samples = [{"records": fleet.records(1820, dated=False)} for fleet in fleets]
    return fleets, samples, learned(samples)


@pytest.mark.parametrize("step", [0, 50, 300])
@pytest.mark.parametrize(
    "truth",
    [
        {"weibull": {"scale": 1000, "shape": 0.6}},
        {"weibull": {"scale": 800, "shape": 2, "threshold": 400}},
        {"lognormal": {"scale": 1000, "shape": 0.6}},
        {"competing": [{"weibull": {"scale": s, "shape": b}} for s, b in ((9000, 0.6), (1200, 5))]},
    ],
)
def test_a_steady_pool_is_found_steady_whatever_its_curve_or_rounding(truth, step):
    kind = Kind("part", truth, 0, ages_up_to=2500)
    samples = [replace(kind, units=100 * (1 + seed)).sample(seed) for seed in range(8)]
    if step:
        samples = [{k: np.ceil(np.divide(v, step)) * step for k, v in x.items()} for x in samples]
    assert learned(samples).level_spread is None


def test_an_unsteady_pools_bounds_hold_what_steady_ones_miss(lots):
    fleets, samples, pool = lots
    held = np.zeros(2)
    for fleet, data in zip(fleets, samples, strict=True):
        ages, seen = fleet.ahead(1820, 91)
        units = [{"age": ages.mean(), "count": len(ages), "usage_per_period": 91}]
        for at, prior in enumerate((pool, pool.model_copy(update={"level_spread": None}))):
            fit = wearout.fit({"data": data, "prior": {"learned": prior}})
            found = fit.forecast(units=units, periods=1, replace_failed=False)
            held[at] += np.mean((found.total.lower <= seen) & (seen <= found.total.upper)) / 12
            assert ("steady conditions" in found.assumes) == bool(at)
    assert held[0] > 0.85 > 0.75 > held[1]


def test_a_large_count_has_the_bounds_of_the_level():
    """At a known constant rate, the count is in proportion to the level."""
    lives = stats.expon.ppf((np.arange(20_000) + 0.5) / 20_000, scale=1000)
    part = {"weight": 1, "life": 700, "life_spread": 0.3, "shape": 1, "shape_spread": 0.2}
    pool = {"percentile": 50, "classes": [part], "level_spread": 0.5}
    fit = wearout.fit(failures=lives, prior={"learned": pool})
    found = fit.forecast(units=[{"age": 500, "count": 10**5, "usage_per_period": 10}], periods=2)
    count = stats.lognorm(0.5, scale=2000)
    total = found.total.lower, found.total.expected_failures, found.total.upper
    assert total == pytest.approx([count.ppf(0.05), count.mean(), count.ppf(0.95)], rel=0.04)
