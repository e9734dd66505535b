import numpy as np
import pytest
from scipy.stats import weibull_min

from tests.support.samples import TWO_MODES, as_life_data, every_kind_of_record, mixture_times
from wearout.data.positions import plotting_positions
from wearout.likelihood.in_numpy import log_likelihood
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models.weibull import WeibullMixture

RNG = np.random.default_rng(1)
RECORDS = every_kind_of_record(RNG, mixture_times(RNG, 90, **TWO_MODES))
DATA = as_life_data(RECORDS)


def random_mixture(components, seed):
    rng = np.random.default_rng(seed)
    return (
        rng.dirichlet(np.full(components, 3)),
        rng.uniform(200, 2500, components),
        rng.uniform(0.5, 3, components),
    )


def scipy_log_likelihood(weights, scales, shapes):
    parts = weibull_min(shapes, scale=scales)
    value = 0
    for row in RECORDS["records"]:
        chance = {
            "failed": parts.pdf(row["time"] or 1),
            "suspended": parts.sf(row["time"]),
            "interval": parts.sf(row["time"]) - parts.sf(row.get("time_end", 0)),
        }[row.get("status", "failed")]
        value += row["count"] * np.log(weights @ chance / (weights @ parts.sf(row["entry"])))
    return value


def central_differences(function, vector):
    steps = 1e-5 * np.eye(len(vector))
    return np.array([(function(vector + h) - function(vector - h)) / 2e-5 for h in steps])


@pytest.mark.parametrize("components", [1, 2, 3, 6])
def test_likelihood_and_derivatives_for_every_kind_of_record(components):
    parameters = random_mixture(components, seed=components)
    model = WeibullMixture.from_arrays(*parameters)
    problem = MixtureProblem.for_likelihood(DATA)
    value, gradient, hessian = problem.evaluate(model.vector)

    assert -value == pytest.approx(scipy_log_likelihood(*parameters), rel=1e-11)
    assert -value == pytest.approx(log_likelihood(model, DATA), rel=1e-11)
    slopes = central_differences(lambda v: problem.evaluate(v)[0], model.vector)
    np.testing.assert_allclose(gradient, slopes, rtol=1e-6, atol=1e-6)
    curvatures = central_differences(lambda v: problem.evaluate(v)[1], model.vector)
    np.testing.assert_allclose(hessian, curvatures, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("components", [1, 3])
def test_least_squares_equals_the_sum_over_expanded_ties(components):
    times = np.sort(np.ceil(mixture_times(np.random.default_rng(2), 70, **TWO_MODES) / 50) * 50)
    positions = plotting_positions(as_life_data({"failures": times}), "empirical")
    problem = MixtureProblem.for_least_squares(positions, centre=5.0)
    weights, scales, shapes = random_mixture(components, seed=3)
    vector = WeibullMixture.from_arrays(weights, scales, shapes).vector
    value, gradient, _ = problem.evaluate(vector)

    errors = weibull_min.cdf(times[:, None], shapes, scale=scales) @ weights - np.arange(1, 71) / 70
    assert value == pytest.approx(errors @ errors, rel=1e-11)
    slopes = central_differences(lambda v: problem.evaluate(v)[0], vector)
    np.testing.assert_allclose(gradient, slopes, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    ("scale", "shape"), [(1e-30, 0.02), (1e30, 0.02), (1e-30, 900), (1e30, 900), (1400, 900)]
)
def test_an_extreme_component_leaves_everything_finite_and_right(scale, shape):
    model = WeibullMixture.from_arrays([0.3, 0.7], [scale, 1000], [shape, 1.2])
    value, gradient, hessian = MixtureProblem.for_likelihood(DATA).evaluate(model.vector)

    assert -value == pytest.approx(log_likelihood(model, DATA), rel=1e-10)
    assert np.isfinite(gradient).all() and np.isfinite(hessian).all()
