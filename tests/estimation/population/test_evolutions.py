import json

import numpy as np
import pytest

from tests.support.fleets import answer
from tests.support.papers import SPINDLE, TEN_POINTS, column, fitted
from tests.support.results import codes
from tests.support.samples import TWO_MODES, mixture_times, suspended_at_random
from wearout.estimation.settings import POPULATION_DEFAULTS
from wearout.running import Runner

every_optimizer = pytest.mark.parametrize("optimizer", POPULATION_DEFAULTS)
BRIEF = {"evolutions": 3, "population": 30, "max_iterations": 60}


class BackwardRunner(Runner):
    """Runs the units last to first, and passes their outputs through JSON as the workers do."""

    def map(self, stage, count, unit, seconds_each):
        outputs = [unit(index) for index in reversed(range(count))]
        return json.loads(json.dumps(outputs[::-1], allow_nan=False))


class Cancelled(BaseException):
    pass


class CancellingRunner(Runner):
    def checkpoint(self, progress=None):
        if progress and len(self.logs) == 1:
            raise Cancelled


@every_optimizer
def test_a_seed_decides_the_result_however_the_evolutions_are_run(optimizer):
    def run(seed, runner=None):
        return answer(fitted(SPINDLE, 2, runner, optimizer=optimizer, seed=seed, **BRIEF))

    first = run(1)
    assert run(1, BackwardRunner()) == first
    assert run(2)["evolutions"] != first["evolutions"]
    assert len({row["value"] for row in first["evolutions"]}) == 3


@pytest.mark.parametrize(
    "method",
    [*({"optimizer": name, **BRIEF} for name in POPULATION_DEFAULTS), {"objective": "minimax"}],
    ids=str,
)
def test_cancellation_interrupts_an_evolution_and_keeps_the_earlier_logs(method):
    runner = CancellingRunner()
    with pytest.raises(Cancelled):
        fitted(SPINDLE, 2, runner, **method)
    assert list(runner.logs) == [0]


def test_a_long_evolution_is_logged_while_it_runs_and_in_few_points():
    class Watcher(Runner):
        def log(self, index, iterations, best):
            assert len(iterations) == len(best) <= 200
            if iterations[-1] < 100_000:
                raise Cancelled

    with pytest.raises(Cancelled):
        fitted(SPINDLE, 2, Watcher(), optimizer="pso", max_iterations=100_000, patience=100_000)


@pytest.mark.parametrize("polish", [False, True])
@every_optimizer
def test_a_tie_is_never_returned_as_a_failure_mode(optimizer, polish):
    times = 100 * np.random.default_rng(0).weibull(1.5, 25)
    data = {"failures": [*times.tolist(), *[90.0] * 12]}
    result = fitted(data, 2, optimizer=optimizer, polish=polish, evolutions=2, max_iterations=500)
    spikes = [row for row in result.evolutions if max(column(row, "shape")) > 100]
    assert spikes
    assert not any(row.converged for row in spikes)
    assert max(column(result, "shape")) < 20
    assert {"no_proper_evolution", "improper_evolution"} & codes(result)


def test_a_steep_component_on_many_failures_is_found():
    times = mixture_times(np.random.default_rng(0), 80, [0.6, 0.4], [30, 85], [0.9, 70])
    result = fitted({"failures": times.tolist()}, 2, optimizer="pso", evolutions=2)
    assert result.components[1].shape == pytest.approx(70, rel=0.3)
    assert "no_proper_evolution" not in codes(result)


def test_a_distance_optimum_on_too_few_failures_is_returned_with_a_warning():
    result = fitted(TEN_POINTS, 2, objective="minimax", evolutions=2)
    assert min(column(result, "failures")) < 2.5
    assert "improper_component" in codes(result)


def test_an_unfinished_search_says_so():
    result = fitted(
        SPINDLE, 1, optimizer="ga", population=3, max_iterations=1, evolutions=1, polish=False
    )
    assert {"not_converged", "short_of_optimum"} <= codes(result)
    assert result.objective.value == result.evolutions[0].value


@every_optimizer
@pytest.mark.parametrize("family", ["weibull", "weibull_3p", "defective_weibull"])
def test_a_fixed_shape_stays_fixed(optimizer, family):
    result = fitted(SPINDLE, family=family, fixed_shape=1.3, optimizer=optimizer, **BRIEF)
    for found in (result, *result.evolutions):
        assert column(found, "shape") == pytest.approx([1.3])
    expected = fitted(SPINDLE, family=family, fixed_shape=1.3).log_likelihood
    assert result.log_likelihood == pytest.approx(expected, abs=1e-3)


def test_labelled_risks_keep_their_labels():
    lives = np.array([[900], [400]]) * np.random.default_rng(0).weibull([[0.8], [3]], (2, 60))
    records = [{"time": pair.min(), "mode": "ab"[pair.argmin()]} for pair in lives.T]
    results = [
        fitted({"records": records}, family="competing_weibull", **method)
        for method in ({"optimizer": "pso", **BRIEF}, {})
    ]
    assert column(results[0], "mode") == column(results[1], "mode")
    assert column(results[0], "shape") == pytest.approx(column(results[1], "shape"), rel=1e-4)


@pytest.mark.parametrize("objective", ["mle", "least_squares", "minimax"])
def test_many_records_are_searched_in_part_and_scored_in_full(objective):
    rng = np.random.default_rng(0)
    data = suspended_at_random(rng, mixture_times(rng, 9000, **TWO_MODES), 0.2)
    brief = {"evolutions": 1, "population": 250, "max_iterations": 15}
    result = fitted(data, 2, objective=objective, optimizer="pso", **brief)
    fit = result.goodness_of_fit
    reported = {"mle": -result.log_likelihood, "least_squares": fit.sse, "minimax": fit.max_error}
    assert result.objective.value == pytest.approx(reported[objective])
    assert column(result, "shape") == pytest.approx(TWO_MODES["shapes"], rel=0.06)
