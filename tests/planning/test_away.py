import numpy as np
import pytest
from scipy import stats

from wearout.planning.away import Away

COUNTS = [
    stats.poisson(0.02),
    stats.poisson(37.5),
    stats.nbinom(0.3, 0.05),
    stats.nbinom(12, 0.7),
    stats.binom(1, 0.4),
    stats.binom(20, 0.35),
]


@pytest.mark.parametrize("count", COUNTS, ids=lambda count: f"{count.dist.name}{count.args}")
def test_two_moments_give_scipys_tail_quantiles_and_backorders(count):
    away, stock, values = Away.of(count.mean(), count.var()), np.arange(60), np.arange(3000)
    assert away.sf(stock) == pytest.approx(count.sf(stock), abs=1e-12)
    summed = np.maximum(values - stock[:, None], 0) @ count.pmf(values)
    assert away.backorders(stock) == pytest.approx(summed, abs=1e-10)
    for level in (0.01, 0.5, 0.95, 1 - 1e-9):
        assert away.quantile(level) == count.ppf(level)


def test_parts_of_each_kind_go_together_and_one_never_removed_needs_nothing():
    away = Away.of([0, 3, 3, 3, 3], [0, 0, 1.5, 3, 9])
    assert away.quantile(0.95).tolist() == [0, 3, 5, 6, 9]
    assert away.backorders(0) == pytest.approx(away.mean)
