import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar

import wearout
from tests.support import independent
from tests.support.independent import EXAMPLES
from tests.support.results import codes
from tests.support.samples import TWO_MODES, mixture_times, suspended_at_random
from wearout.models import FAMILIES, build_model

HALF_CHI_SQUARE = stats.chi2.ppf(0.9, 1) / 2


def two_modes(size, seed=0):
    rng = np.random.default_rng(seed)
    return suspended_at_random(rng, mixture_times(rng, size, **TWO_MODES), 0.3)


def every_bound(result):
    lives = [result.mean_life, *result.b_lives.values(), *result.reliability]
    bounds = [each for part in result.components for each in part.bounds.values()]
    return np.array([(each.lower, each.upper) for each in [*bounds, *lives]], dtype=float)


def test_fisher_bounds_of_a_mixture_match_finite_differences_of_scipys_likelihood():
    data = two_modes(150)
    result = wearout.fit({"data": data, "inference": {"times": [900], "bounds": "fisher"}})
    model, steps = result.life_model(), 1e-4 * np.eye(5)

    def at(offset):
        return independent.log_likelihood(
            "weibull", model.at(model.vector + offset).components(), data
        )

    hessian = [[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps]
    covariance = np.linalg.inv(-np.array(hessian) / 4e-8)

    def margin(quantity):
        moved = [quantity(model.at(model.vector + sign * steps)).ravel() for sign in (1, -1)]
        slope = (moved[0] - moved[1]) / 2e-4
        return stats.norm.ppf(0.95) * np.sqrt(slope @ covariance @ slope)

    b10, point = result.b_lives["10"], result.reliability[0]
    assert np.log(b10.upper / b10.estimate) == pytest.approx(
        margin(lambda stack: np.log(stack.quantile([0.1]))), rel=1e-4
    )
    assert np.log(np.log(point.lower) / np.log(point.estimate)) == pytest.approx(
        margin(lambda stack: np.log(-stack.log_reliability([900]))), rel=1e-4
    )


def test_likelihood_ratio_bounds_on_b10_are_where_the_profile_crosses_chi_square():
    rng = np.random.default_rng(1)
    data = suspended_at_random(rng, 100 * rng.weibull(2, 15), 0.4)
    result = wearout.fit({"data": data, "inference": {"bounds": "likelihood_ratio"}})
    for age in (result.b_lives["10"].lower, result.b_lives["10"].upper):

        def objective(shape, age=age):
            part = {"shape": shape, "scale": age / (-np.log(0.9)) ** (1 / shape)}
            return -independent.log_likelihood("weibull", [part], data)

        profile = -minimize_scalar(objective, bounds=(0.5, 5)).fun
        assert result.log_likelihood - profile == pytest.approx(HALF_CHI_SQUARE, abs=1e-4)


def test_likelihood_ratio_bounds_on_a_mixtures_shape_are_on_its_profile():
    data = two_modes(80)
    result = wearout.fit({"data": data, "inference": {"bounds": "likelihood_ratio"}})
    model = result.life_model()
    for _, shape in result.components[1].bounds["shape"]:

        def objective(others, shape=shape):
            parts = model.at(np.insert(others, 3, np.log(shape))).components()
            return -independent.log_likelihood("weibull", parts, data)

        profile = -independent.best_near(objective, np.delete(model.vector, 3)).fun
        assert result.log_likelihood - profile == pytest.approx(HALF_CHI_SQUARE, abs=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_three_methods_agree_on_a_large_sample(family):
    rng = np.random.default_rng(2)
    times = build_model(family, EXAMPLES[family]).sample(rng, 300)
    data = {"failures": times[times < 300], "suspensions": np.full((times >= 300).sum(), 300.0)}
    widths = {}
    for method in ("fisher", "likelihood_ratio", "bootstrap"):
        inference = {
            "bounds": method,
            "percentiles": [20],
            "times": [150],
            "bootstrap_samples": 100,
        }
        model = {"family": family, "components": len(EXAMPLES[family])}
        result = wearout.fit({"data": data, "model": model, "inference": inference})
        assert result.inference.bounds == result.uncertainty.method == method
        widths[method] = np.diff(every_bound(result)[-2:])
    assert widths["likelihood_ratio"] == pytest.approx(widths["fisher"], rel=0.1)
    assert widths["bootstrap"] == pytest.approx(widths["fisher"], rel=0.45)


def test_fisher_bounds_on_b10_cover_the_truth():
    truth = build_model("weibull", EXAMPLES["weibull"])
    rng, b10 = np.random.default_rng(3), truth.quantile([0.1])[0]
    model = {"components": 2}
    fits = [
        wearout.fit({"data": {"failures": truth.sample(rng, 150)}, "model": model})
        for _ in range(300)
    ]
    covered = np.mean([fit.b_lives["10"].lower <= b10 <= fit.b_lives["10"].upper for fit in fits])
    assert 0.86 <= covered <= 0.94


def test_a_region_that_never_closes_gives_null_and_a_warning():
    data = {"failures": np.random.default_rng(4).weibull(1.5, 80)}
    inference = {"bounds": "likelihood_ratio", "times": [1]}
    result = wearout.fit({"data": data, "model": {"components": 2}, "inference": inference})
    assert "open_bounds" in codes(result)
    assert np.isnan(every_bound(result)).any()
    assert 0 < result.reliability[0].lower < result.reliability[0].upper < 1


def test_a_bootstrap_is_seeded_and_is_the_default_off_the_likelihood():
    request = {"data": two_modes(60), "method": {"objective": "least_squares"}}
    request["inference"] = {"bootstrap_samples": 30}
    first, again, other = (wearout.fit(request | {"seed": seed}) for seed in (1, 1, 2))
    assert (first.inference.bounds, first.inference.bootstrap_samples) == ("bootstrap", 30)
    assert first.b_lives == again.b_lives != other.b_lives


def test_fisher_bounds_off_the_likelihood_are_replaced_openly():
    inference = {"bounds": "fisher", "bootstrap_samples": 20}
    method = {"objective": "rank_regression"}
    result = wearout.fit({"data": two_modes(30), "method": method, "inference": inference})
    assert result.inference.bounds == "bootstrap"
    assert "bounds_method_changed" in codes(result)


def test_no_bounds_on_request():
    result = wearout.fit({"data": two_modes(60), "inference": {"bounds": "none"}})
    assert result.uncertainty is result.mean_life.lower is result.components[0].bounds is None


def test_memberships_are_bayes_rule():
    result = wearout.fit({"data": two_modes(60), "inference": {"memberships": True}})
    times = np.array([row.time for row in result.memberships])
    densities = np.array(
        [p.weight * stats.weibull_min.pdf(times, p.shape, scale=p.scale) for p in result.components]
    )
    found = np.array([row.probabilities for row in result.memberships]).T
    assert len(times) == result.data_summary.failures
    assert found == pytest.approx(densities / densities.sum(axis=0))
    assert [part.failures for part in result.components] == pytest.approx(found.sum(axis=1))


@pytest.mark.parametrize("bounds", [None, "fisher", "posterior", "likelihood_ratio", "bootstrap"])
def test_every_unit_works_at_age_zero(bounds):
    inference = {"times": [0], "bounds": bounds, "bootstrap_samples": 20}
    (point,) = wearout.fit({"data": two_modes(40), "inference": inference}).reliability
    assert (point.estimate, point.lower, point.upper) == (1, 1, 1)
