"""Li, Cui, Li and Cui: three parameters by profile, swarm and ant colony."""

import numpy as np
import pytest
from scipy.stats import weibull_min

from tests.support.papers import fitted
from tests.support.reference import reference_data
from tests.support.results import codes
from wearout.inference.goodness_of_fit import observed_significance_level

METHODS = pytest.mark.parametrize(
    ("method", "margin"),
    [
        ({"optimizer": "profile"}, 0.01),
        ({"preset": "li_pso"}, 0.01),
        ({"preset": "li_aco"}, 0.2),
        ({"preset": "li_aco", "position_update": "neighbourhood", "evolutions": 1}, 0.01),
    ],
    ids=["profile", "swarm", "whole area", "neighbourhood"],
)


def sample(shape, scale, threshold, size):
    return threshold + scale * np.random.default_rng(4).weibull(shape, size)


@METHODS
def test_the_alloy(method, margin):
    result = fitted(reference_data("field/alloy_t7987.csv"), **method)
    assert result.family == "weibull_3p"
    assert -1e-4 < -363.9429 - result.log_likelihood < margin


@METHODS
@pytest.mark.parametrize("truth", [(2, 1000, 100, 100), (1.3, 2200, 50, 20)])
def test_samples_with_the_papers_parameters(method, margin, truth):
    times = sample(*truth)
    shape, scale, threshold, _ = truth
    optimum = weibull_min.fit(times, shape, loc=threshold, scale=scale)
    assert optimum[0] > 1, "this sample has no maximum"
    best = -weibull_min.nnlf(optimum, times)
    result = fitted({"failures": times.tolist()}, **method)
    assert best - margin < result.log_likelihood < best + 1e-3


def test_the_papers_three_indices():
    assert observed_significance_level(0.2458, 100) == pytest.approx(0.6665, abs=1e-4)
    times, ranks = np.sort(sample(2, 1000, 100, 100)), np.arange(1, 101)
    result = fitted({"failures": times.tolist()}, preset="li_pso")
    part, fit = result.components[0], result.goodness_of_fit
    life = weibull_min(part.shape, part.threshold, part.scale)
    heights = np.log(-np.log(1 - (ranks - 0.3) / 100.4))
    statistic = (1 - 2 * ranks) @ (life.logcdf(times) + life.logsf(times[::-1])) / 100 - 100
    assert fit.correlation == pytest.approx(
        np.corrcoef(np.log(times - part.threshold), heights)[0, 1]
    )
    assert fit.anderson_darling == pytest.approx(statistic)
    assert fit.osl == pytest.approx(observed_significance_level(statistic, 100))


@pytest.mark.parametrize("preset", ["li_pso", "li_aco"])
def test_a_shape_below_one_gets_the_product_of_spacings_and_a_warning(preset):
    data = {"failures": sample(0.6, 1000, 100, 60).tolist()}
    result = fitted(data, preset=preset, evolutions=3)
    assert {"no_proper_evolution", "unbounded_likelihood"} <= codes(result)
    assert result.components == fitted(data, optimizer="profile").components
    assert not any(row.converged for row in result.evolutions)
