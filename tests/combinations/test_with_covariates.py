"""Averaging, a prior and pooling, each with covariates, against a known truth."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import wearout
from tests.support import regressions as made
from tests.support.fleets import pooled
from tests.support.results import codes
from wearout.schemas.fit_result import FitResult

HARD = {"supplier": "B", "load": 2.8}
COSTS = {"preventive_cost": 1, "failure_cost": 6}


def true_b_life(family, percent, given=HARD, spread=0.5):
    shift = made.SUPPLIER_B * (given["supplier"] == "B") + made.LOAD * (given["load"] - 2)
    return 1000 * np.exp(shift + spread * made.CURVES[family].ppf(percent / 100))


def holds(bounded, truth):
    return bounded.lower < truth < bounded.upper


@pytest.fixture(scope="module")
def lognormal():
    time, columns = made.lives(np.random.default_rng(0), 300, "lognormal")
    request = made.request(made.records(time, columns, 2000))
    return request, wearout.fit(request, averaging=True, **COSTS)


def test_averaging_finds_the_family_that_the_default_misses(lognormal):
    request, fit = lognormal
    plain, truth = wearout.fit(request), true_b_life("lognormal", 1)
    assert (fit.averaging, plain.averaging, plain.alternatives) == (True, False, [])
    assert (fit.effects, fit.log_likelihood) == (plain.effects, plain.log_likelihood)
    stored = FitResult.model_validate_json(fit.model_dump_json())
    assert holds(stored.b_life(1, covariates=HARD), truth)
    assert not holds(plain.b_life(1, covariates=HARD), truth)
    at_reference = fit.b_life(10, covariates=fit.regression.reference)
    assert dict(at_reference) == approx(dict(fit.b_lives[10]), rel=1e-3)
    policy = fit.plan_replacement(covariates=fit.regression.reference, **COSTS)
    assert policy.optimal_age == approx(fit.replacement_policy.optimal_age, rel=0.01)


def test_each_candidate_is_its_own_regression(lognormal):
    request, fit = lognormal
    for family in ("weibull", "lognormal"):
        own = wearout.fit(request, family=family)
        weighed = next(x for x in fit.alternatives if (x.family, x.components) == (family, 1))
        assert weighed.log_likelihood == approx(own.log_likelihood, abs=0.01)
        assert weighed.b10 == approx(own.b_lives[10].estimate, rel=2e-3)
    assert not {"normal", "weibull_3p"} & {each.family for each in fit.alternatives}


def test_an_averaged_regression_is_drawn_and_told(lognormal):
    _, fit = lognormal
    (axes,) = fit.plot().axes
    assert len([line for line in axes.lines if line.get_gid() == "failures"]) == 2
    assert "supplier A, load 2" in " ".join(fit.summary().split())


def test_the_posterior_under_a_range_for_the_shape_is_that_of_quadrature():
    """Two levels of complete lives: at each shape, each level's scale integrates by itself."""
    time, columns = made.lives(np.random.default_rng(1), 8, load=0.0)
    request = made.request(made.records(time, columns), ["supplier"])
    fit = wearout.fit(request, prior={"shape": {"lower": 1.7, "upper": 2.4}})
    log_shape = np.linspace(-1, 2.2, 161)[:, None, None]
    first, effect = np.linspace(5, 9, 121)[:, None], np.linspace(-3, 2, 121)
    spread = np.log(2.4 / 1.7) / 2 / stats.norm.ppf(0.95)
    weight = 0.98 * stats.norm.pdf(log_shape, np.log(1.7 * 2.4) / 2, spread)
    weight = (weight + 0.02 * stats.norm.pdf(log_shape, np.log(2), 1)) * stats.norm.pdf(effect)
    for age, level in zip(time, columns["supplier"], strict=True):
        z = np.exp(log_shape) * (np.log(age) - first - effect * (level == "B"))
        weight = weight * np.exp(log_shape + z - np.exp(z))
    cdf = integrate.cumulative_trapezoid(weight.sum(axis=(0, 1)), initial=0)
    found = fit.effects[0].coefficient
    assert np.interp([found.lower, found.upper], effect, cdf / cdf[-1]) == approx(
        [0.05, 0.95], abs=0.025
    )
    assert fit.components[0].shape == approx(2, rel=0.12)
    assert holds(
        fit.b_life(10, covariates={"supplier": "B"}), true_b_life("weibull", 10, HARD | {"load": 2})
    )
    assert fit.pooling.borrowed > 0.2


def test_a_prior_answers_for_a_level_that_has_not_failed():
    rows = made.records(*made.lives(np.random.default_rng(2), 30), np.resize([300, 2000], 30))
    rows = [
        row | {"status": "suspended"} if row["covariates"]["supplier"] == "A" else row
        for row in rows
    ]
    fit = wearout.fit(made.request(rows), prior={"shape": {"lower": 1.5, "upper": 3}})
    assert "level_without_failures" in codes(fit)
    easy = {"supplier": "A", "load": 2}
    assert holds(fit.b_life(10, covariates=easy), true_b_life("weibull", 10, easy))


def test_a_pool_shares_its_shape_and_its_effects_with_thin_parts():
    rng, items = np.random.default_rng(3), []
    scales = rng.lognormal(0, 0.3, 25)
    for scale in scales:
        time, columns = made.lives(rng, 16, spread=1 / 3)
        items.append(made.request(made.records(scale * time, columns, rng.uniform(200, 900, 16))))
    items.append(made.request(made.records(*made.lives(rng, 6, spread=1 / 3), 50)))
    pool, fits = pooled(items)
    (own,), (supplier, load) = pool.classes, sorted(pool.effects, key=lambda x: x.name == "load")
    assert own.shape == approx(3, rel=0.2)
    assert (supplier.mean, load.mean) == approx((made.SUPPLIER_B, made.LOAD), abs=0.13)
    assert not any("not_pooled" in codes(fit) for fit in fits)
    lives = [fit.b_life(10, covariates=HARD) for fit in fits]
    truths = np.append(scales, 1) * true_b_life("weibull", 10, spread=1 / 3)
    assert np.mean([*map(holds, lives, truths)]) > 0.8
    assert np.abs(np.log([life.estimate for life in lives] / truths)).mean() < 0.2
    assert "prior_only" in codes(fits[-1])


def test_a_pooled_part_is_fitted_without_a_covariate_that_all_its_units_share():
    rng = np.random.default_rng(4)
    items = [made.request(made.records(*made.lives(rng, 30), 900)) for _ in range(3)]
    for row in items[0]["data"]["records"]:
        row["covariates"]["supplier"] = "A"
    first, second, _ = pooled(items)[1]
    assert [each.name for each in first.effects] == ["load"]
    assert len(second.effects) == 2
    assert "covariates_ignored" in codes(first)
    assert "not_pooled" not in codes(first)
