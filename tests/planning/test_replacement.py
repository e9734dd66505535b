import json

import numpy as np
import pytest
from scipy import integrate, optimize, special

import wearout
from tests.planning.lives import LIVES, codes, inline, mixture, weibull
from wearout.planning.requests import plan_replacement


def policy_for(model, preventive=1.0, failure=5.0, fit=None):
    request = {"model": model, "preventive_cost": preventive, "failure_cost": failure}
    return plan_replacement(request, fit)


def brute_force(life, preventive, failure, end=20_000.0):
    ages = np.linspace(0, 1, 400_001) ** 2 * end
    surviving = life.reliability(ages) / life.reliability(0.0)
    service = integrate.cumulative_trapezoid(surviving, ages)
    return ages[1:], (preventive * surviving[1:] + failure * (1 - surviving[1:])) / service


@pytest.mark.parametrize(
    ("name", "age", "rate"), [("wear_out", 493.05, 0.00346204), ("spindle", 1935.03, 0.00200124)]
)
def test_known_optimum(name, age, rate):
    policy = policy_for(LIVES[name].model)
    assert policy.optimal_age == pytest.approx(age, abs=0.005)
    assert policy.cost_rate == pytest.approx(rate, abs=5e-9)
    assert policy.saving == pytest.approx(1 - rate / policy.run_to_failure_cost_rate, abs=1e-5)
    assert not policy.warnings


@pytest.mark.parametrize("shape", [0.05, 0.3, 0.8, 1.0, 1.02])
def test_without_wear_out_running_to_failure_is_best(shape):
    policy = policy_for(weibull(1000, shape))
    assert policy.optimal_age is None
    assert policy.saving == 0
    assert policy.cost_rate == policy.run_to_failure_cost_rate
    assert policy.cost_rate == pytest.approx(5 / (1000 * special.gamma(1 + 1 / shape)), rel=1e-9)


@pytest.mark.parametrize("failure_cost", [3.0, 40.0])
def test_every_family_agrees_with_brute_force(life, failure_cost):
    policy = policy_for(life.model, 1.0, failure_cost)
    ages, rates = brute_force(life, 1.0, failure_cost)
    drawn = np.array([(point.age, point.cost_rate) for point in policy.curve]).T
    inside = drawn[0] < ages[-1]
    assert inside.sum() > 150
    assert drawn[1, inside] == pytest.approx(np.interp(drawn[0, inside], ages, rates), rel=1e-5)
    if policy.optimal_age is None:
        assert policy.cost_rate <= rates.min() * (1 + 1e-6)
    else:
        assert policy.optimal_age == pytest.approx(ages[rates.argmin()], rel=1e-3)
        assert policy.cost_rate == pytest.approx(rates.min(), rel=1e-6)


@pytest.mark.parametrize(("failure_cost", "best"), [(5.0, 1), (200.0, 0)])
def test_the_lower_of_two_dips_wins(failure_cost, best):
    life = mixture([0.2, 0.8], [300.0, 3000.0], [12.0, 8.0])
    policy = policy_for(life.model, 1.0, failure_cost)
    ages, rates = brute_force(life, 1.0, failure_cost)
    assert len(policy.local_minima) == 2
    assert policy.optimal_age == policy.local_minima[best].age
    assert policy.optimal_age == pytest.approx(ages[rates.argmin()], rel=1e-3)


def test_a_rare_and_very_steep_component_is_not_missed():
    life = mixture([0.995, 0.005], [5000.0, 777.0], [1.0, 900.0])
    policy = policy_for(life.model, 1.0, 1000.0)
    ages, rates = brute_force(life, 1.0, 1000.0)
    assert policy.optimal_age == pytest.approx(ages[rates.argmin()], rel=1e-3)
    assert 760 < policy.optimal_age < 777


@pytest.mark.parametrize("shape", [0.3, 0.8, 1.0])
def test_the_best_age_can_be_a_threshold(shape):
    model = inline("weibull_3p", {"scale": 20, "shape": shape, "threshold": 400})
    policy = policy_for(model)
    assert policy.optimal_age == pytest.approx(400, rel=1e-6)
    assert policy.cost_rate == pytest.approx(1 / 400, rel=1e-6)


@pytest.mark.parametrize(("shape", "failure_cost"), [(1000, 5), (2, 1e12), (77, 1.5), (1.3, 1e4)])
def test_the_optimum_satisfies_its_closed_form(shape, failure_cost):
    policy = policy_for(weibull(1000, shape), 1.0, failure_cost)
    hazard = shape / 1000 * (policy.optimal_age / 1000) ** (shape - 1)
    assert policy.cost_rate == pytest.approx((failure_cost - 1) * hazard, rel=1e-5)


@pytest.mark.parametrize("factor", [1e-200, 1e-6, 3600.0, 1e200])
def test_units_of_time_and_money_do_not_matter(factor):
    plain = policy_for(LIVES["spindle"].model)
    life = mixture([0.356, 0.644], [484.3 * factor, 2667.2 * factor], [0.936, 5.612])
    scaled = policy_for(life.model, 70.0, 350.0)
    assert scaled.optimal_age / factor == pytest.approx(plain.optimal_age, rel=1e-7)
    assert scaled.cost_rate * factor / 70 == pytest.approx(plain.cost_rate, rel=1e-8)


@pytest.mark.parametrize("preventive", [5.0, 9.0])
def test_a_planned_replacement_that_is_no_cheaper_never_pays(preventive):
    policy = policy_for(weibull(1000, 6), preventive, 5.0)
    assert policy.optimal_age is None
    assert codes(policy) == {"preventive_not_cheaper"}


def test_parts_that_never_fail_are_flagged_and_the_dip_is_listed():
    policy = policy_for(LIVES["defective"].model)
    assert (policy.optimal_age, policy.cost_rate) == (None, 0)
    assert codes(policy) == {"infinite_mean_life"}
    assert len(policy.local_minima) == 1


def test_negative_lives_and_small_savings_are_flagged():
    assert "negative_lives" in codes(policy_for(LIVES["normal"].model))
    assert codes(policy_for(weibull(1000, 1.2))) == {"small_saving"}


@pytest.mark.parametrize("shape", [0.05, 1.5, 500])
@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_far_shapes_and_scales_keep_the_mean_life_and_the_lowest_rate(shape, scale):
    for model in (
        mixture([0.3, 0.7], [scale / 50, scale], [shape, 4.0]).model,
        inline("weibull_3p", {"scale": scale, "shape": shape, "threshold": 3 * scale}),
        inline("lognormal", {"mu": np.log(scale), "sigma": 1 / shape}),
    ):
        policy = policy_for(model)
        mean = wearout.predict({"model": model}).mean_remaining_life.estimate
        assert policy.run_to_failure_cost_rate * mean == pytest.approx(5, rel=1e-7)
        assert policy.cost_rate <= min(point.cost_rate for point in policy.curve) * (1 + 2e-6)


def test_extreme_parameters_give_valid_json():
    sizes = [5e-324, 1e-300, 1e-5, 1.0, 1e5, 1.7e308]
    rng = np.random.default_rng(0)
    for _ in range(40):
        a, b, c, preventive, failure = (float(each) for each in rng.choice(sizes, 5))
        for model in (
            weibull(a, b),
            mixture([0.5, 0.5], [a, c], [b, 2.0]).model,
            inline("normal", {"mu": a - c, "sigma": b}),
            inline("lognormal", {"mu": a - c, "sigma": b}),
            inline("weibull_3p", {"scale": a, "shape": b, "threshold": c}),
        ):
            policy = policy_for(model, preventive, failure)
            json.dumps(policy.model_dump(), allow_nan=False)
            assert 0 <= policy.saving <= 1


def test_a_fit_gives_the_same_age_as_its_components_and_adds_bounds(fit_of):
    fit = fit_of(1000 * np.random.default_rng(1).weibull(2.5, 80))
    pasted = fit.model_dump(mode="json", include={"family", "components"})
    policy = policy_for(None, fit=fit)
    assert policy.optimal_age == policy_for(pasted).optimal_age
    assert policy.cost_rate_bounds.lower < policy.cost_rate < policy.cost_rate_bounds.upper
    assert 0 < policy.saving_bounds.lower < policy.saving < policy.saving_bounds.upper
    assert not policy.warnings


def test_bounds_cover_the_true_cost_of_the_recommended_age(fit_of):
    rng = np.random.default_rng(2)
    ages, rates = brute_force(LIVES["wear_out"], 1.0, 5.0)
    covered = 0
    for _ in range(200):
        policy = policy_for(None, fit=fit_of(1000 * rng.weibull(2.5, 100)))
        true = np.interp(policy.optimal_age, ages, rates)
        covered += policy.cost_rate_bounds.lower < true < policy.cost_rate_bounds.upper
    assert 166 <= covered <= 192


def test_doubts_about_the_fit_carry_over(fit_of):
    fit = fit_of([210, 480, 700], [720] * 2)
    assert "few_failures" in codes(fit)
    assert codes(policy_for(None, fit=fit)) >= codes(fit) | {"saving_uncertain"}


def test_an_optimum_beyond_the_data_is_flagged(fit_of):
    lives = 1000 * np.random.default_rng(3).weibull(2.5, 3000)
    fit = fit_of(lives[lives < 300], [300] * (lives >= 300).sum())
    assert "age_beyond_data" in codes(policy_for(None, fit=fit))


def test_running_to_failure_on_young_data_is_flagged(fit_of):
    lives = 1e5 * np.random.default_rng(3).weibull(0.7, 1000)
    fit = fit_of(lives[lives < 900], [900] * (lives >= 900).sum())
    assert "wear_out_unseen" in codes(policy_for(None, fit=fit))


@pytest.mark.parametrize("bounds", ["fisher", "bootstrap"])
@pytest.mark.parametrize("family", ["weibull", "normal"])
def test_a_fit_can_carry_its_policy_and_repeats_no_warning_in_it(fit_of, family, bounds):
    fit = fit_of(
        [210, 480, 700, 1100],
        model={"family": family},
        inference={"bounds": bounds},
        replacement_policy={"preventive_cost": 1, "failure_cost": 5},
    )
    own, apart = fit.replacement_policy, policy_for(None, fit=fit)
    assert own.optimal_age == pytest.approx(apart.optimal_age)
    assert own.saving_bounds.model_dump() == pytest.approx(apart.saving_bounds.model_dump())
    assert codes(fit) and not codes(fit) & codes(own)
    assert codes(apart) == codes(fit) | codes(own)


def test_fisher_bounds_on_the_cost_match_the_delta_method_in_closed_form(fit_of):
    fit = fit_of(1000 * np.random.default_rng(7).weibull(2.5, 30), inference={"bounds": "fisher"})
    policy = policy_for(None, fit=fit)

    def log_rates(vector):
        scale, shape = np.exp(vector)
        spent, mean = (policy.optimal_age / scale) ** shape, scale * special.gamma(1 + 1 / shape)
        relative = (5 - 4 * np.exp(-spent)) / 5 / special.gammainc(1 / shape, spent)
        return np.log([5 * relative / mean, relative])

    slopes = optimize.approx_fprime(np.array(fit.uncertainty.estimate), log_rates, 1e-7)
    factors = np.exp(
        1.644854 * np.sqrt((slopes @ fit.uncertainty.covariance @ slopes.T).diagonal())
    )
    assert policy.cost_rate_bounds.upper == pytest.approx(policy.cost_rate * factors[0], rel=1e-5)
    assert policy.saving_bounds.lower == pytest.approx(
        1 - (1 - policy.saving) * factors[1], rel=1e-5
    )


def test_a_fit_without_failures_gives_a_lower_bound():
    fit = wearout.fit({"data": {"suspensions": [500] * 20}, "model": {"fixed_shape": 3}})
    policy = policy_for(None, fit=fit)
    assert policy.optimal_age > 0
    assert policy.saving_bounds is None
    assert "no_failures" in codes(policy)
