"""Every population method, with every objective and family, on every kind of record."""

from functools import cache

import numpy as np
import pytest

from tests.support.papers import fitted
from tests.support.samples import every_kind_of_record, mixture_times
from wearout.estimation.settings import POPULATION_DEFAULTS
from wearout.models import FAMILIES
from wearout.running import Runner

_rng = np.random.default_rng(0)
DATA = every_kind_of_record(_rng, mixture_times(_rng, 50, [0.4, 0.6], [200, 1000], [1.5, 4]))
BRIEF = {"evolutions": 3, "population": 24, "max_iterations": 25}


def size_of(family):
    return 2 if family in ("weibull", "competing_weibull") else None


@cache
def best_value(family, objective):
    return fitted(DATA, size_of(family), family=family, objective=objective).objective.value


@pytest.mark.parametrize("optimizer", POPULATION_DEFAULTS)
@pytest.mark.parametrize("objective", ["mle", "least_squares", "minimax"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_brief_polished_search_agrees_with_auto(family, objective, optimizer):
    runner, method = Runner(), {"objective": objective, "optimizer": optimizer, **BRIEF}
    if family in ("weibull", "defective_wearout"):
        method["evolutions"] = 12  # A mixture has several optima.
    result = fitted(DATA, size_of(family), runner, family=family, **method)
    fit = result.goodness_of_fit
    reported = {"mle": -result.log_likelihood, "least_squares": fit.sse, "minimax": fit.max_error}
    assert result.objective.value == pytest.approx(reported[objective])
    for row in result.evolutions:
        iterations, best = runner.logs[row.index]
        assert (iterations[-1], best[-1]) == (row.iterations, pytest.approx(row.value))
        assert (np.diff(best) <= 0).all()
    assert any(best[-1] < best[0] for _, best in runner.logs.values())

    if (family, objective, optimizer) == ("weibull", "minimax", "ga"):
        pytest.xfail("crossover draws the population into the broad basin, which is 4% higher")
    # The likelihood of a break has a corner, and so a small optimum, at every failure.
    is_rough = (family, objective) == ("piecewise_weibull", "mle")
    margin = {"rel": 2e-3} if objective == "minimax" or is_rough else {"rel": 1e-6}
    assert result.objective.value == pytest.approx(best_value(family, objective), **margin)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_auto_finds_the_narrow_minimax_basin_from_any_seed(seed):
    result = fitted(DATA, 2, objective="minimax", seed=seed)
    assert result.objective.value == pytest.approx(best_value("weibull", "minimax"), rel=1e-3)
    assert result.objective.value < 0.98 * np.median([row.value for row in result.evolutions])
