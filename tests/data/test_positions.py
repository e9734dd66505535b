import numpy as np
import pytest
from scipy import stats

from tests.support.samples import TWO_MODES, as_life_data, mixture_times, suspended_at_random
from wearout.data.condensing import MOST_ROWS_SEARCHED, condensed
from wearout.data.positions import nonparametric_cdf, plotting_positions
from wearout.likelihood.in_numpy import log_likelihood
from wearout.models.weibull import WeibullMixture


def test_tied_failures_take_successive_ranks():
    data = as_life_data({"failures": [5, 2, 5, 9, 5]})
    ranks = np.arange(1, 6)
    assert plotting_positions(data, "empirical").points()[1] == pytest.approx(ranks / 5)
    assert plotting_positions(data, "bernard").points()[1] == pytest.approx((ranks - 0.3) / 5.4)


def test_adjusted_ranks_follow_johnsons_recursion():
    rng = np.random.default_rng(0)
    data = suspended_at_random(rng, rng.weibull(2, 30), 0.4)
    units = sorted(
        [(t, True) for t in data["failures"]] + [(t, False) for t in data["suspensions"]]
    )
    rank, ranks = 0.0, []
    for position, (_, failed) in enumerate(units):
        if failed:
            rank += (31 - rank) / (1 + 30 - position)
            ranks.append(rank)
    found = plotting_positions(as_life_data(data), "bernard").probability
    assert found == pytest.approx((np.array(ranks) - 0.3) / 30.4)


def test_kaplan_meier_matches_scipy():
    rng = np.random.default_rng(1)
    data = suspended_at_random(rng, np.ceil(20 * rng.weibull(2, 80)), 0.3)
    time, failed = nonparametric_cdf(as_life_data(data))
    expected = stats.ecdf(stats.CensoredData(data["failures"], right=data["suspensions"]))
    assert failed == pytest.approx(expected.cdf.evaluate(time))


def test_late_entrants_join_the_risk_set_only_once_watched():
    records = [{"time": 1}, {"time": 4}, {"time": 3, "entry": 2}, {"time": 5, "entry": 2}]
    _, failed = nonparametric_cdf(as_life_data({"records": records}))
    assert 1 - failed == pytest.approx([1 / 2, 1 / 3, 1 / 6, 0])


def test_turnbull_on_single_inspections_is_the_isotonic_regression():
    found_failed = {1: 2, 2: 5, 3: 3, 4: 8}
    records = []
    for age, count in found_failed.items():
        records.append({"time": 0, "time_end": age, "status": "interval", "count": count})
        records.append({"time": age, "status": "suspended", "count": 10 - count})
    time, failed = nonparametric_cdf(as_life_data({"records": records}))
    assert failed[time.searchsorted([1, 2, 3, 4], "right") - 1] == pytest.approx(
        [0.2, 0.4, 0.4, 0.8], abs=1e-4
    )


def test_condensed_data_keep_their_units_and_nearly_their_likelihood():
    rng = np.random.default_rng(2)
    data = as_life_data(suspended_at_random(rng, mixture_times(rng, 20_000, **TWO_MODES), 0.3))
    few, truth = condensed(data), WeibullMixture.from_arrays(*TWO_MODES.values())
    assert len(few) <= MOST_ROWS_SEARCHED
    assert few.units_by_status == data.units_by_status
    assert log_likelihood(truth, few) == pytest.approx(log_likelihood(truth, data), abs=2)
