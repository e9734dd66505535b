"""Kececioglu and Wang (1998): the Bayesian split."""

import numpy as np
import pytest

from tests.support.papers import KECECIOGLU_PRINTED as PRINTED
from tests.support.papers import TEN_POINTS, column, fitted, measured
from tests.support.results import codes
from tests.support.samples import as_life_data
from wearout.estimation.probability_paper.split_sample import SplitSample

DATA = as_life_data(TEN_POINTS)


@pytest.mark.parametrize(
    ("estimate", "distance", "correlations"),
    [("split", 0.0307, 1.9893), ("graphical", 0.0750, 1.9962)],
)
def test_figures_at_the_printed_parameters(estimate, distance, correlations):
    model = PRINTED[estimate]
    largest = np.abs(model.cdf(DATA.time) - np.arange(1, 11) / 10.4).max()
    assert largest == pytest.approx(distance, abs=5e-5)
    assert SplitSample(DATA).correlations(model.vector) == pytest.approx(correlations, abs=5e-5)


def test_separation_plotting_gives_the_printed_graphical_estimate():
    result = fitted(TEN_POINTS, 2, objective="graphical")
    assert column(result, "weight") == pytest.approx([0.3, 0.7])
    assert column(result, "scale") == pytest.approx([39.4, 233.5], rel=0.02)
    assert column(result, "shape") == pytest.approx([0.6, 2.3], abs=0.05)


def test_the_preset_reaches_the_highest_correlations():
    result = fitted(TEN_POINTS, preset="kececioglu_wang")
    assert result.objective.value == pytest.approx(-1.9988, abs=5e-5)
    assert column(result, "weight") == pytest.approx([0.273, 0.727], abs=5e-4)
    assert column(result, "scale") == pytest.approx([46.8, 203.6], abs=0.1)
    assert column(result, "shape") == pytest.approx([0.348, 1.860], abs=5e-4)
    assert result.goodness_of_fit.max_error == pytest.approx(0.0246, abs=5e-5)
    assert measured(PRINTED["split"], TEN_POINTS).max_error == pytest.approx(0.0486, abs=5e-5)
    assert "weighted_split" not in codes(result)


def test_plain_iteration_runs_away_from_the_start():
    sample, model = SplitSample(DATA), PRINTED["graphical"]
    for _ in range(200):
        model = sample.regression(model.vector) or model
    assert (
        measured(model, TEN_POINTS).max_error
        > 2 * measured(PRINTED["graphical"], TEN_POINTS).max_error
    )


@pytest.mark.parametrize("optimizer", ["pso", "ga", "aco", "annealing"])
def test_no_likelihood_search_returns_the_spike_on_the_first_point(optimizer):
    result = fitted(TEN_POINTS, 2, optimizer=optimizer, evolutions=3)
    assert max(column(result, "shape")) < 15
    assert min(column(result, "failures")) >= 2.5
