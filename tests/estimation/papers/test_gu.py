"""Gu, Wang, Shen, Zhang and Zhao (2016): a graphical start and a genetic algorithm."""

import numpy as np
import pytest

from tests.support.papers import GU_PRINTED, SPINDLE, column, fitted, measured
from tests.support.samples import as_life_data
from wearout.estimation.distances import Distances
from wearout.estimation.population.boxes import loosened
from wearout.estimation.population.objectives import compiled_distance
from wearout.optimizers.base import Box, Problem
from wearout.optimizers.ga import GeneticAlgorithm
from wearout.optimizers.loop import Stopping, evolve

TIMES = np.sort([record["time"] for record in SPINDLE["records"]])
RANKS = (np.arange(1, 50) - 0.3) / 49.4
PAPERS_BOX = loosened(np.array([[0.5, 0.5], [1668, 2355], [0.7992, 3.2901]]), 0.8)


@pytest.fixture(scope="module")
def result():
    return fitted(SPINDLE, preset="gu_ga", evolutions=3)


@pytest.mark.parametrize(
    ("model", "largest"),
    [("ga", 0.1083), ("graphical", 0.1166), ("piecewise", 0.1498), ("single", 0.2219)],
)
def test_error_measures_at_the_printed_parameters(model, largest):
    fit, errors = measured(GU_PRINTED[model], SPINDLE), GU_PRINTED[model].cdf(TIMES) - RANKS
    assert fit.max_error == pytest.approx(largest, abs=5e-5)
    assert (fit.mean_error, fit.mse) == pytest.approx((abs(errors).mean(), (errors**2).mean()))


def test_neither_printed_estimate_gives_the_printed_mtbf_of_1744():
    assert GU_PRINTED["ga"].mean() == pytest.approx(1772, abs=0.5)
    assert GU_PRINTED["table 3"].mean() == pytest.approx(1720, abs=0.5)


def test_the_printed_pieces_meet_at_the_printed_break():
    model = GU_PRINTED["piecewise"]
    start = model.components()[1]["start"]
    assert start == pytest.approx(940, abs=1)
    late = TIMES > 940
    printed = 0.786 * np.exp(-((TIMES[late] / 2311) ** 2.9547))
    assert model.reliability(TIMES[late]) == pytest.approx(printed, rel=1e-3)
    # With its rounded 0.786 the printed formula is a little further off than the exact one.
    assert np.abs(1 - printed - RANKS[late]).max() == pytest.approx(0.1499, abs=5e-5)
    for curve in (model.reliability, model.hazard):
        assert curve([start - 1e-6]) == pytest.approx(curve([start + 1e-6]))


def test_the_loose_coefficient_gives_the_printed_box():
    np.testing.assert_allclose(PAPERS_BOX.lower, [[0, 0], [333.6, 471], [0.1598, 1]], atol=1e-4)
    np.testing.assert_allclose(PAPERS_BOX.upper, [[1, 1], [3002.4, 4239], [1, 5.9222]], atol=1e-4)


def test_the_optimum_inside_the_printed_box():
    lower, upper = np.maximum(PAPERS_BOX.lower.ravel(), 1e-9), PAPERS_BOX.upper.ravel()
    largest = compiled_distance(Distances.on(as_life_data(SPINDLE), "bernard"), False, True)
    problem = Problem(largest, Box(lower, upper, lower, upper, shares=2))
    solver, rng = GeneticAlgorithm(200, "rank", 0.7, 0.01, 0.9, 1), np.random.default_rng(0)
    best = min(evolve(solver, problem, Stopping(500, 100, 1e-7), rng).value for _ in range(3))
    assert best == pytest.approx(0.0628, abs=1e-4)


def test_the_preset_beats_the_paper_from_inside_its_own_box(result):
    assert result.objective.value == pytest.approx(result.goodness_of_fit.max_error)
    assert result.objective.value < 0.075
    assert result.objective.critical_value == pytest.approx(1.22 / 7)
    assert result.components[0].shape <= 1 <= result.components[1].shape
    graphical = fitted(SPINDLE, 2, objective="graphical")
    assert graphical.goodness_of_fit.max_error < 0.1166
    assert column(result.starting_values, "scale") == pytest.approx(column(graphical, "scale"))
    for part, start in zip(result.components, result.starting_values.components, strict=True):
        assert start.bounds["scale"].upper == pytest.approx(1.8 * start.scale)
        assert start.bounds["scale"].lower <= part.scale <= start.bounds["scale"].upper


def test_the_chi_square_interval(result):
    mtbf = result.constant_hazard_mtbf
    assert mtbf.estimate == pytest.approx(86236 / 49)
    assert (mtbf.lower, mtbf.upper) == pytest.approx((1387.1, 2264.5), abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_minimax_by_auto_is_not_held_to_the_box(seed):
    assert fitted(SPINDLE, 2, objective="minimax", seed=seed).objective.value < 0.0606


@pytest.mark.parametrize(
    ("family", "printed"), [("piecewise_weibull", 0.1499), ("weibull", 0.2219)]
)
def test_minimax_improves_on_the_printed_rivals(family, printed):
    size = 1 if family == "weibull" else 2
    result = fitted(SPINDLE, size, family=family, objective="minimax", evolutions=2)
    assert result.goodness_of_fit.max_error < 0.8 * printed


def test_the_best_likelihood_of_two_components():
    assert fitted(SPINDLE, 2, optimizer="ga").log_likelihood == pytest.approx(-393.3942, abs=1e-4)
