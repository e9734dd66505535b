"""Forecasts and plans of parts with covariates or labelled modes, against a known truth."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import wearout
from tests.support import modes
from tests.support import regressions as made
from tests.support.results import codes
from wearout.fleet.parts import answer
from wearout.fleet.requests import part_request
from wearout.running import Runner

COSTS = {"preventive_cost": 1, "failure_cost": 6}
LIVES, COLUMNS = made.lives(np.random.default_rng(0), 1500, spread=1 / 3)
REQUEST = made.request(made.records(LIVES, COLUMNS, np.resize([300, 600, 2000], 1500)))
EASY, HARD = {"supplier": "A", "load": 1.2}, {"supplier": "B", "load": 2.8}
UNITS = [
    {"age": 500, "count": 300, "usage_per_period": 60, "covariates": EASY},
    {"age": 200, "count": 100, "usage_per_period": 40, "covariates": HARD},
]


@pytest.fixture(scope="module")
def fit():
    return wearout.fit(REQUEST)


def planned(item, **plan):
    return answer(part_request({}, item | {"plan": plan}), Runner())


def true_life(given):
    shift = made.SUPPLIER_B * (given["supplier"] == "B") + made.LOAD * (given["load"] - 2)
    return stats.weibull_min(3, 0, 1000 * np.exp(shift))


def cost_rate(survival, age):
    return (6 - 5 * survival(age)) / integrate.quad(survival, 0, age)[0]


@pytest.mark.parametrize("policy", [{}, {"replacement_age": 620, "turnaround_periods": 2}])
def test_a_mixed_fleet_is_the_sum_of_its_groups(fit, policy):
    whole = fit.forecast(units=UNITS, periods=6, **policy)
    alone = [fit.forecast(units=[row], periods=6, **policy) for row in UNITS]
    for name in ("expected_failures", "expected_planned"):
        own = [[getattr(each, name) for each in one.periods] for one in (whole, *alone)]
        assert own[0] == approx(np.add(*own[1:]), rel=0.005, abs=1e-6)
    assert whole.total.lower < whole.total.expected_failures < whole.total.upper
    assert max(each.spares for each in alone) < whole.spares <= sum(each.spares for each in alone)


def test_a_unit_takes_what_it_lacks_from_the_request(fit):
    row = {"age": 200, "count": 50, "usage_per_period": 40}
    own = fit.forecast(units=[row | {"covariates": {"load": 2.8, "lot": 7}}], covariates=EASY)
    assert own == fit.forecast(units=[row], covariates=EASY | {"load": 2.8})
    with pytest.raises(wearout.InputError, match='level "C"') as caught:
        fit.forecast(units=[*UNITS, row | {"covariates": EASY | {"supplier": "C"}}])
    assert caught.value.errors[0].pointer == "/units/2/covariates/supplier"
    far = fit.forecast(units=[*UNITS, row | {"covariates": EASY | {"load": 4}}])
    assert "outside_covariate_range" in codes(far)


def test_the_running_units_of_the_data_are_each_at_their_own_values(fit):
    running = [row for row in REQUEST["data"]["records"] if row["status"] == "suspended"]
    scales = np.array([true_life(row["covariates"]).args[2] for row in running])
    ages = np.array([row["time"] for row in running])
    truth = -np.expm1((ages / scales) ** 3 - ((ages + 80) / scales) ** 3).sum()
    ahead = fit.forecast(usage_per_period=80, periods=1, replace_failed=False)
    plan = planned(REQUEST, usage_per_period=80).plan
    assert ahead.units == plan.units == len(running)
    assert (ahead.total.expected_failures, plan.expected_failures) == approx((truth,) * 2, rel=0.07)
    assert ahead.total.lower < truth < plan.spares


def test_one_limit_serves_the_units_as_they_are():
    def true_cost(age):
        return sum(
            row["count"] * row["usage_per_period"] * cost_rate(true_life(row["covariates"]).sf, age)
            for row in UNITS
        )

    best = optimize.minimize_scalar(true_cost, bounds=(100, 1500))
    plan = planned(REQUEST | {"replacement_policy": COSTS}, units=UNITS, current_age=1200).plan
    assert (plan.action, plan.advised_age) == ("shorten", plan.replacement_age)
    assert true_cost(plan.advised_age) < 1.003 * best.fun
    assert (plan.expected_cost, plan.current_cost) == approx((best.fun, true_cost(1200)), rel=0.04)
    removals = sum(
        row["count"]
        * row["usage_per_period"]
        / integrate.quad(true_life(row["covariates"]).sf, 0, plan.advised_age)[0]
        for row in UNITS
    )
    assert plan.long_run_removals == approx(removals, rel=0.02)


def test_like_units_get_the_policy_at_their_values_and_a_cap_holds_for_the_weakest(fit):
    plan = planned(REQUEST | {"replacement_policy": COSTS}, units=UNITS[1:]).plan
    assert plan.replacement_age == fit.plan_replacement(covariates=HARD, **COSTS).optimal_age
    capped = REQUEST | {"replacement_policy": COSTS | {"max_failure_probability": 0.02}}
    assert 0.012 < true_life(HARD).cdf(planned(capped, units=UNITS).plan.advised_age) < 0.022


def test_units_without_values_leave_the_part_unplanned():
    found = planned(REQUEST, units=[{"usage_per_period": 5}])
    assert found.plan is None
    assert "not_planned" in codes(found)


def test_a_part_with_labelled_modes_is_planned_on_them_all():
    def survival(age):
        return modes.SURGE.sf(age) * modes.WEAR.sf(age)

    data = {"records": modes.records(np.random.default_rng(1), 1500)}
    item = {"data": data, "model": {"family": "competing_weibull"}, "replacement_policy": COSTS}
    plan = planned(item, units=[{"age": 300, "count": 500, "usage_per_period": 20}]).plan
    best = optimize.minimize_scalar(lambda age: cost_rate(survival, age), bounds=(100, 1500))
    assert cost_rate(survival, plan.replacement_age) < 1.003 * best.fun
    assert plan.expected_failures == approx(500 * (1 - survival(320) / survival(300)), rel=0.1)


def test_a_fit_without_covariates_says_that_it_ignores_those_of_its_units(fit):
    assert "covariates_ignored" in codes(wearout.fit([310, 480, 560, 720]).forecast(units=UNITS))
    assert "covariates_ignored" not in codes(fit.forecast(units=UNITS))
