from itertools import combinations, pairwise

import numpy as np
import pytest

from tests.support.papers import column, fitted
from tests.support.samples import TWO_MODES, as_life_data, mixture_times, suspended_at_random
from wearout.errors import NoEstimateError
from wearout.estimation.probability_paper.graphical import graphical_model
from wearout.estimation.probability_paper.lines import segment_edges


@pytest.mark.parametrize("segments", [1, 2, 3, 4])
def test_segmented_regression_finds_the_best_of_all_cuts(segments):
    rng = np.random.default_rng(segments)
    x, y, weight = np.sort(rng.random(15)), rng.random(15), rng.integers(1, 4, 15).astype(float)

    def error(edges):
        runs = [slice(*ends) for ends in pairwise(edges)]
        return sum(np.polyfit(x[r], y[r], 1, w=weight[r] ** 0.5, full=True)[1][0] for r in runs)

    cuts = [(0, *inner, 15) for inner in combinations(range(3, 13), segments - 1)]
    best = min((edges for edges in cuts if np.diff(edges).min() >= 3), key=error)
    assert tuple(segment_edges(x, y, weight, segments, 3)) == best


@pytest.mark.parametrize("suspended", [0, 0.3])
@pytest.mark.parametrize("size", [180, 5000])
def test_separate_modes_are_read_from_the_plot(size, suspended):
    rng = np.random.default_rng(0)
    data = suspended_at_random(rng, mixture_times(rng, size, **TWO_MODES), suspended)
    result, likeliest = fitted(data, 2, objective="graphical"), fitted(data, 2)
    for name in ("weight", "scale", "shape"):
        assert column(result, name) == pytest.approx(column(likeliest, name), rel=0.15)
    assert result.objective.value == pytest.approx(result.goodness_of_fit.sse)


def test_each_line_needs_two_points():
    with pytest.raises(NoEstimateError, match="at least 4 distinct failure times"):
        graphical_model(as_life_data({"failures": [1, 2, 2, 3]}), 2)
