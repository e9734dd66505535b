"""The replacement age when later costs count for less."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import wearout
from tests.support.results import codes

COSTS = {"preventive_cost": 1, "failure_cost": 5}
MODEL = {"components": [{"scale": 60, "shape": 3}]}


def steady_outlay(life, age, rate):
    """From the present value of one cycle's cost, and of all the cycles that follow it."""
    failing = integrate.quad(lambda t: np.exp(-rate * t) * life.pdf(t), 0, age)[0]
    planned = np.exp(-rate * age) * life.sf(age)
    return rate * (5 * failing + planned) / (1 - failing - planned)


def test_the_reference_age():
    ages = [
        wearout.plan_replacement({"model": MODEL, **COSTS, "discount_rate": rate}).optimal_age
        for rate in (0.04, 0)
    ]
    assert ages == approx([35.31, 30.16], abs=0.005)


@pytest.mark.parametrize(("shape", "rate"), [(1.8, 0.002), (3, 0.04), (9, 0.1)])
def test_the_cost_rate_is_the_steady_outlay_of_equal_present_value(shape, rate):
    model, life = {"components": [{"scale": 60, "shape": shape}]}, stats.weibull_min(shape, 0, 60)
    policy = wearout.plan_replacement({"model": model, **COSTS, "discount_rate": rate})
    best = optimize.minimize_scalar(lambda age: steady_outlay(life, age, rate), bounds=(5, 90))
    assert (policy.optimal_age, policy.cost_rate) == approx((best.x, best.fun), rel=1e-5)
    assert policy.run_to_failure_cost_rate == approx(steady_outlay(life, 600, rate))
    assert policy.failure_probability == approx(life.cdf(policy.optimal_age))


def test_a_rate_that_leaves_nothing_of_any_cost_promises_no_saving():
    model = {"components": [{"scale": 60, "shape": 20}]}
    policy = wearout.plan_replacement({"model": model, **COSTS, "discount_rate": 5})
    assert (policy.optimal_age, policy.saving) == (None, 0)
    assert "steep_discount" in codes(policy)


@pytest.mark.parametrize("options", [{}, {"components": 1}, {"bounds": "fisher"}])
def test_a_fit_is_discounted_whatever_gives_its_bounds(options):
    times = stats.weibull_min(3, 0, 60).ppf((np.arange(150) + 0.5) / 150)
    policy = wearout.fit(times, **COSTS, discount_rate=0.04, **options).replacement_policy
    truth = steady_outlay(stats.weibull_min(3, 0, 60), 35.31, 0.04)
    assert (policy.optimal_age, policy.cost_rate) == approx((35.31, truth), rel=0.04)
    assert policy.cost_rate_bounds.lower < truth < policy.cost_rate_bounds.upper < 1.25 * truth
    assert "steep_discount" not in codes(policy)
