"""Estimates, tests and bounds against SciPy and exact theory."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import wearout
from benchmarks.covariates import rates
from tests.support import regressions as made
from tests.support.results import codes
from wearout.estimation.checks import check_fit
from wearout.likelihood.regression import RegressionLikelihood, blocks_of
from wearout.limits import DEFAULT_LIMITS
from wearout.models import kind_of
from wearout.schemas.fit import FitRequest

AT_TWO = [{"name": "supplier"}, {"name": "load", "reference": 2}]


def parts_of(fit):
    return [
        (each.weight, each.family or fit.family, each.mu, each.sigma)
        if each.sigma
        else (each.weight, each.family or fit.family, np.log(each.scale), 1 / (each.shape or 1))
        for each in fit.components
    ]


def effects_of(fit):
    return np.array([effect.coefficient.estimate for effect in fit.effects])


@pytest.mark.parametrize("family", made.CURVES)
def test_every_family_reaches_scipys_peak_under_every_kind_of_censoring(family):
    rng = np.random.default_rng(1)
    rows = made.of_every_kind(rng, *made.lives(rng, 150, family))
    fit = wearout.fit(made.request(rows, AT_TWO, family=family))
    ((_, _, location, spread),) = parts_of(fit)
    unit = 100 if family == "normal" else 1

    def loss(at):
        own = 1 if family == "exponential" else spread * np.exp(at[1])
        parts = [(1, family, location + unit * at[0], own)]
        return -made.log_likelihood(rows, parts, effects_of(fit) + unit * at[2:])

    assert -loss(np.zeros(4)) == approx(fit.log_likelihood, abs=1e-7)
    assert optimize.approx_fprime(np.zeros(4), loss, 1e-7) == approx(0, abs=2e-3)
    assert fit.parameter_count == 4 - (family == "exponential")


@pytest.mark.parametrize(
    ("kind", "own", "own_slopes"),
    [
        (kind_of("normal"), [900, 6], [0]),
        (kind_of("loglogistic"), [6.8, 0.5], [0]),
        (kind_of("weibull"), [6.8, 0.5], []),
        (
            kind_of("mixture", 3, ["weibull", "lognormal", "exponential"]),
            [6.5, 0.6, 7, -0.5, 6, 0.2, -0.3],
            [],
        ),
    ],
)
def test_derivatives_are_exact(kind, own, own_slopes):
    rng = np.random.default_rng(2)
    rows = made.of_every_kind(rng, *made.lives(rng, 60))
    design = check_fit(FitRequest(**made.request(rows)), DEFAULT_LIMITS).design
    blocks = blocks_of(design.rows.spells, design.matrix, kind.paper)
    likelihood = RegressionLikelihood(kind(own), blocks, lambda: None, own_slopes)
    point = np.array([*own, -0.3, 0.2, *[0.1] * len(own_slopes)])
    _, gradient, hessian = likelihood.evaluate(point)
    for at, step in enumerate(1e-5 * np.eye(len(point))):
        above, below = likelihood.evaluate(point + step), likelihood.evaluate(point - step)
        assert (above.value - below.value) / 2e-5 == approx(gradient[at], rel=1e-5, abs=1e-7)
        assert (above.gradient - below.gradient) / 2e-5 == approx(hessian[at], rel=1e-5, abs=1e-7)


def test_on_complete_lognormal_lives_the_test_and_bounds_are_students():
    time, columns = made.lives(np.random.default_rng(3), 8, "lognormal")
    rows = made.records(time, {"supplier": columns["supplier"]})
    (effect,) = wearout.fit(made.request(rows, ["supplier"], family="lognormal")).effects
    exact = stats.ttest_ind(np.log(time[1::2]), np.log(time[::2]))
    assert effect.p_value == approx(exact.pvalue, rel=1e-3)
    ratio = effect.life_ratio
    assert (ratio.lower, ratio.upper) == approx(np.exp(exact.confidence_interval(0.9)), rel=1e-3)


def test_fisher_bounds_are_those_of_least_squares():
    time, columns = made.lives(np.random.default_rng(4), 40, "lognormal")
    asked = made.request(made.records(time, columns), family="lognormal")
    fit = wearout.fit(asked, bounds="fisher")
    design = np.column_stack([np.ones(40), columns["supplier"] == "B", columns["load"]])
    solution, (squares,), *_ = np.linalg.lstsq(design, np.log(time))
    covariance = squares / 40 * np.linalg.inv(design.T @ design)
    assert [fit.regression.intercept, *effects_of(fit)] == approx(solution)
    errors = [effect.standard_error for effect in fit.effects]
    assert errors == approx(np.sqrt(covariance.diagonal()[1:]), rel=1e-4)
    row = np.array([1, 1, 2.7])
    margin = stats.norm.ppf(0.95) * np.sqrt(row @ covariance @ row) * np.array([0, -1, 1])
    median = fit.b_life(50, covariates={"supplier": "B", "load": 2.7})
    expected = np.exp(row @ solution + margin)
    assert (median.estimate, median.lower, median.upper) == approx(expected, rel=1e-4)


@pytest.mark.parametrize("model", [{"components": "auto"}, {"families": ["weibull", "lognormal"]}])
def test_a_mixture_shares_one_time_factor(model):
    rng = np.random.default_rng(5)
    time, columns = made.lives(rng, 400, spread=0.2)
    time *= np.where(rng.random(400) < 0.3, 0.25 * rng.weibull(2, 400), 1)
    rows = made.of_every_kind(rng, time, columns)
    fit = wearout.fit(made.request(rows, AT_TWO, **model))
    assert (len(fit.components), fit.parameter_count) == (2, 7)
    value = made.log_likelihood(rows, parts_of(fit), effects_of(fit))
    assert fit.log_likelihood == approx(value, abs=1e-7)
    assert effects_of(fit) == approx([made.SUPPLIER_B, made.LOAD], abs=0.08)
    assert [each.bic for each in fit.candidates if each.chosen] == [fit.bic] * (
        "components" in model
    )
    lives = [fit.quantile([0.05, 0.8], covariates={"supplier": s, "load": 2}) for s in "AB"]
    assert lives[1] / lives[0] == approx(fit.effects[0].life_ratio.estimate)


def test_one_mode_gives_no_spike():
    for seed in range(4):
        rows = made.records(*made.lives(np.random.default_rng(seed), 30))
        assert len(wearout.fit(made.request(rows, components="auto")).components) == 1
        fit = wearout.fit(made.request(rows, components=2))
        assert codes(fit) & {"no_proper_fit", "unsupported_component"}
        assert max(each.shape for each in fit.components) < 30


def test_a_level_with_no_failure_gets_a_lower_bound():
    """With the shape known and the other level all but known, the profile has a closed form."""
    old = [{"time": time, "count": 10**6, "covariates": {"design": "old"}} for time in (600, 1400)]
    new = {"time": 900, "status": "suspended", "count": 20, "covariates": {"design": "new"}}
    fit = wearout.fit(made.request([*old, new], ["design"], fixed_shape=2))
    (effect,), scale = fit.effects, np.sqrt((600**2 + 1400**2) / 2)
    assert fit.regression.reference == {"design": "old"}
    assert fit.components[0].scale == approx(scale)
    least = np.sqrt(20 * 900**2 / (stats.chi2.ppf(0.9, 1) / 2)) / scale
    assert list(dict(effect.life_ratio).values()) == [None, approx(least, rel=1e-3), None]
    assert effect.p_value < 1e-6
    (warning,) = [each for each in fit.warnings if each.code == "level_without_failures"]
    assert '"design" level "new"' in warning.message
    with pytest.raises(wearout.NoEstimateError, match='"design" level "new"'):
        fit.predict(covariates={"design": "new"})


@pytest.mark.parametrize("family", ["weibull", "normal"])
def test_units_order_and_reference_change_nothing(family):
    time, columns = made.lives(np.random.default_rng(6), 40, family)
    fit = wearout.fit(made.request(made.records(time, columns, 1100), family=family))
    rows = made.records(time * 1e-7, columns | {"load": 1e6 * columns["load"] + 1e9}, 1100e-7)
    from_b = [{"name": "supplier", "reference": "B"}, "load"]
    other = wearout.fit(made.request(rows[::-1], from_b, family=family))
    for own, theirs in zip(fit.effects, other.effects, strict=True):
        assert own.p_value == approx(theirs.p_value, rel=1e-3)
    first = fit.b_life(10, covariates={"supplier": "A", "load": 1.5})
    second = other.b_life(10, covariates={"supplier": "A", "load": 1e9 + 1.5e6})
    assert second.estimate * 1e7 == approx(first.estimate)


def test_each_transform_has_a_step_that_a_reader_can_picture():
    time, columns = made.lives(np.random.default_rng(7), 60)
    rows = made.records(time, {"x": 40 * columns["load"]})
    for transform, before, after in (("linear", 50, 51), ("log", 45, 90), ("arrhenius", 70, 80)):
        asked = [{"name": "x", "transform": transform, "reference": 70}]
        fit = wearout.fit(made.request(rows, asked))
        first, second = (fit.b_life(10, covariates={"x": x}).estimate for x in (before, after))
        ratio = fit.effects[0].life_ratio
        assert ratio.estimate == approx(second / first)
        assert ratio.lower < ratio.estimate < ratio.upper < 1


def test_with_few_failures_the_bounds_on_a_life_are_exact():
    """Those of a normal regression's tolerance limits, from the noncentral t."""
    time, columns = made.lives(np.random.default_rng(8), 10, "lognormal")
    fit = wearout.fit(made.request(made.records(time, columns), family="lognormal"))
    design = np.column_stack([np.ones(10), columns["supplier"] == "B", columns["load"]])
    solution, (squares,), *_ = np.linalg.lstsq(design, np.log(time))
    row = np.array([1, 1, 2.5])
    lever = np.sqrt(row @ np.linalg.inv(design.T @ design) @ row)
    b10 = fit.b_life(10, covariates={"supplier": "B", "load": 2.5})
    pivots = (row @ solution - np.log([b10.lower, b10.upper])) / (lever * np.sqrt(squares / 7))
    assert stats.nct.cdf(pivots, 7, stats.norm.ppf(0.9) / lever) == approx([0.95, 0.05], abs=0.015)
    assert fit.bounds_method == "posterior"


def test_bounds_and_tests_keep_their_levels_with_few_failures():
    """`benchmarks.covariates` has more samples and settings. These margins are 2.5 errors."""
    found = rates("weibull", 14, 0.8, 150)
    assert found["fitted"] == 1
    assert (found["effect"], found["B10"]) == approx((0.9, 0.9), abs=0.06)
    assert 0 < found["test"] < 0.095


@pytest.mark.parametrize("size", [40, 900, 9000])
def test_each_bound_lies_where_scipys_profile_has_fallen(size):
    time, columns = made.lives(np.random.default_rng(9), size)
    fit = wearout.fit(time, covariates=columns, percentiles=[])
    design, logs = np.array([np.ones(size), columns["load"] - 2]), np.log(time)

    def deviance(effect):
        def loss(at):
            line = at[:2] @ design + effect * (columns["supplier"] == "B")
            return -(stats.gumbel_l.logpdf(logs, line, np.exp(at[2])) - logs).sum()

        return 2 * (fit.log_likelihood + optimize.minimize(loss, [7, -0.4, -0.7]).fun)

    root = np.sqrt(size * np.log1p(stats.t.ppf(0.95, size - 3) ** 2 / (size - 3)))
    ends = fit.effects[0].coefficient
    assert np.sqrt([deviance(ends.lower), deviance(ends.upper)]) == approx(root, rel=0.01)
