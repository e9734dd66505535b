"""The published estimators answer alike in any unit, row order, or way of writing repeats."""

import numpy as np
import pytest

from tests.support.fleets import answer
from tests.support.papers import fitted
from tests.support.samples import mixture_times

BRIEF = {"evolutions": 1, "population": 30, "max_iterations": 50}
METHODS = {
    "lu_pso": {"preset": "lu_pso", "components": 2, **BRIEF},
    "gu_ga": {"preset": "gu_ga", **BRIEF},
    "li_pso": {"preset": "li_pso", **BRIEF},
    "li_aco": {"preset": "li_aco", **BRIEF},
    "kececioglu_wang": {"preset": "kececioglu_wang"},
    "annealing": {"optimizer": "annealing", "components": 2, **BRIEF},
    "normal by ga": {"optimizer": "ga", "family": "normal", **BRIEF},
    "minimax": {"objective": "minimax", "components": 2, "evolutions": 1},
    "graphical": {"objective": "graphical", "components": 2},
    "rank_regression": {"objective": "rank_regression", "family": "weibull_3p"},
}
_rng = np.random.default_rng(0)
RECORDS = [
    {
        "time": time,
        "count": int(_rng.integers(1, 4)),
        "status": "failed" if row % 5 else "suspended",
    }
    for row, time in enumerate(100 + mixture_times(_rng, 50, [0.4, 0.6], [250, 900], [2, 4]))
]


@pytest.fixture(scope="module", params=METHODS)
def case(request):
    return METHODS[request.param], fitted({"records": RECORDS}, **METHODS[request.param])


def test_shuffled_rows_in_place_of_counts_change_nothing(case):
    method, expected = case
    rows = [record | {"count": 1} for record in RECORDS for _ in range(record["count"])]
    np.random.default_rng(1).shuffle(rows)
    assert answer(fitted({"records": rows}, **method)) == answer(expected)


@pytest.mark.parametrize("factor", [1e-9, 3600.0])
def test_a_change_of_unit_only_rescales_the_lives(case, factor):
    method, expected = case
    result = fitted(
        {"records": [row | {"time": factor * row["time"]} for row in RECORDS]}, **method
    )
    for percent, life in expected.b_lives.items():
        assert result.b_lives[percent].estimate / factor == pytest.approx(life.estimate, rel=1e-3)
