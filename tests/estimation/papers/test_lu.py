"""Lu, Dong and Zhou (2019): least squares by particle swarm."""

import numpy as np
import pytest

from tests.support.papers import LU, LU_PRINTED, column, fitted, measured, mixture
from tests.support.results import codes
from wearout.estimation.population.boxes import ranges_around


def reached(result):
    return sum(row.value < 0.01 for row in result.evolutions)


@pytest.fixture(scope="module")
def results():
    return [fitted(LU, 3, preset="lu_pso", seed=seed) for seed in range(3)]


@pytest.mark.parametrize(
    ("estimate", "sse", "mean_error", "max_error"),
    [
        ("swarm", 0.01402, 0.0067, 0.0237),
        ("ga", 0.13884, 0.0222, 0.0550),
        ("likelihood", 1.54000, 0.0742, 0.1538),
    ],
)
def test_error_measures_at_the_printed_parameters(estimate, sse, mean_error, max_error):
    fit = measured(LU_PRINTED[estimate], LU, "empirical")
    assert fit.sse == pytest.approx(sse, abs=5e-6)
    assert (fit.mean_error, fit.max_error) == pytest.approx((mean_error, max_error), abs=5e-5)


def test_the_printed_approximate_values_give_the_printed_bounds():
    ranges = ranges_around(*np.array([[0.18, 0.72, 0.1], [214, 1102, 3546], [0.37, 1.75, 0.5]]))
    lower = [[0, 0.52, 0], [193, 658, 2324], [0.19, 0.88, 0.25]]
    upper = [[0.38, 0.92, 0.3], [658, 2324, 3901], [0.56, 2.63, 0.75]]
    np.testing.assert_allclose([ranges.lower, ranges.upper], [lower, upper], rtol=3e-3, atol=0.0051)


def test_segmented_regression_finds_the_lines_that_the_paper_drew_by_eye(results):
    start = results[0].starting_values
    assert column(start, "weight") == pytest.approx([0.18, 0.72, 0.1], abs=0.02)
    assert column(start, "scale") == pytest.approx([214, 1102, 3546], rel=0.3)
    assert column(start, "shape") == pytest.approx([0.37, 1.75, 0.5], rel=0.2)
    for part in start.components:
        assert part.bounds["shape"].upper == pytest.approx(1.5 * part.shape)


def test_seventeen_of_twenty_evolutions_reach_the_threshold_on_most_seeds(results):
    assert np.median([reached(result) for result in results]) >= 17
    for result in results:
        assert [row.index for row in result.evolutions] == list(range(20))
        assert result.objective.value == min(row.value for row in result.evolutions) < 0.0098
        assert result.goodness_of_fit.sse == pytest.approx(result.objective.value)
        assert all(row.converged or row.iterations == 1000 for row in result.evolutions)


def test_the_average_is_that_of_the_converged_evolutions_and_is_worse_than_the_best(results):
    result, names = results[0], ("weight", "scale", "shape")
    rows = [[column(row, name) for name in names] for row in result.evolutions if row.converged]
    average, mean = result.evolution_average, np.mean(rows, axis=0)
    assert average.evolutions == len(rows) == reached(result)
    np.testing.assert_allclose([column(average, name) for name in names], mean)
    assert average.value == pytest.approx(measured(mixture(*mean), LU, "empirical").sse)
    assert average.value > result.objective.value


def test_polish_reaches_the_global_optimum():
    result = fitted(LU, 3, preset="lu_pso", polish=True, evolutions=4)
    assert result.objective.value == pytest.approx(0.009208, abs=5e-7)
    assert column(result, "weight") == pytest.approx([0.223, 0.293, 0.484], abs=1e-3)
    assert column(result, "scale") == pytest.approx([769.1, 1018.9, 1232.9], abs=0.2)
    assert column(result, "shape") == pytest.approx([0.396, 3.51, 1.984], rel=2e-3)


def test_two_components_cannot_reach_the_threshold_and_the_result_says_so():
    result = fitted(LU, 2, preset="lu_pso", evolutions=2)
    assert result.objective.value == pytest.approx(0.015378, abs=5e-7)
    assert "target_not_reached" in codes(result)
    assert result.evolution_average is None


def test_outside_the_preset_a_swarm_stops_when_its_gains_do():
    result = fitted(LU, 2, objective="least_squares", optimizer="pso", evolutions=2)
    assert result.objective.value == pytest.approx(0.015378, abs=5e-7)
    assert all(row.converged and row.iterations < 500 for row in result.evolutions)


def test_a_swarm_finds_the_best_likelihoods():
    assert fitted(LU, 2, optimizer="pso", evolutions=2).log_likelihood == pytest.approx(
        -1569.1296, abs=1e-4
    )
    assert fitted(LU, 3, optimizer="pso").log_likelihood >= -1566.8685


@pytest.mark.parametrize(
    ("random_factors", "repair", "fewest", "most"),
    [
        ("per_coordinate", "particle", 0, 0),
        ("per_coordinate", "coordinate", 3, 6),
        ("per_coordinate", "coordinate_and_stop", 3, 6),
        ("per_particle", "particle", 1, 5),
        ("per_particle", "coordinate", 4, 6),
    ],
)
def test_what_the_paper_leaves_open_decides_how_many_of_six_succeed(
    random_factors, repair, fewest, most
):
    options = {"random_factors": random_factors, "repair": repair, "evolutions": 6}
    assert fewest <= reached(fitted(LU, 3, preset="lu_pso", **options)) <= most
