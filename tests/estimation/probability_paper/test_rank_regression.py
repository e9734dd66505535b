import numpy as np
import pytest
from scipy.stats import linregress, norm

from tests.support.papers import fitted
from tests.support.results import codes
from wearout.errors import InputError

TIMES = np.sort(100 * np.random.default_rng(0).weibull(2, 25))
DATA = {"failures": TIMES.tolist()}
RANKS = (np.arange(1, 26) - 0.3) / 25.4


def heights(ranks):
    return np.log(-np.log(1 - np.asarray(ranks)))


def line(x, y, regress_on):
    """Its slope, and where it crosses y = 0."""
    if regress_on == "x":
        fit = linregress(y, x)
        return 1 / fit.slope, fit.intercept
    fit = linregress(x, y)
    return fit.slope, -fit.intercept / fit.slope


def regressed(data, **options):
    return fitted(data, objective="rank_regression", **options).components[0]


@pytest.mark.parametrize("regress_on", ["x", "y"])
class TestOnEitherAxis:
    def test_weibull(self, regress_on):
        part = regressed(DATA, regress_on=regress_on)
        expected = line(np.log(TIMES), heights(RANKS), regress_on)
        assert (part.shape, np.log(part.scale)) == pytest.approx(expected)

    @pytest.mark.parametrize(("family", "x"), [("normal", TIMES), ("lognormal", np.log(TIMES))])
    def test_normal_paper(self, regress_on, family, x):
        part = regressed(DATA, family=family, regress_on=regress_on)
        assert (1 / part.sigma, part.mu) == pytest.approx(line(x, norm.ppf(RANKS), regress_on))

    def test_an_exponential_line_passes_through_the_origin(self, regress_on):
        hazards = -np.log(1 - RANKS)
        known, wanted = (hazards, TIMES) if regress_on == "x" else (TIMES, hazards)
        slope = np.linalg.lstsq(known[:, None], wanted)[0][0]
        part = regressed(DATA, family="exponential", regress_on=regress_on)
        assert part.scale == pytest.approx(slope if regress_on == "x" else 1 / slope)

    def test_a_fixed_shape_moves_only_the_scale(self, regress_on):
        part = regressed(DATA, fixed_shape=3, regress_on=regress_on)
        assert part.shape == pytest.approx(3)
        assert np.log(part.scale) == pytest.approx((np.log(TIMES) - heights(RANKS) / 3).mean())

    @pytest.mark.parametrize("fixed_shape", [None, 1.5])
    def test_a_threshold_straightens_the_plot(self, regress_on, fixed_shape):
        data = {"failures": (40 + 100 * np.exp(heights(RANKS) / 1.5)).tolist()}
        part = regressed(data, family="weibull_3p", regress_on=regress_on, fixed_shape=fixed_shape)
        assert (part.threshold, part.scale, part.shape) == pytest.approx((40, 100, 1.5))

    def test_suspensions_adjust_the_ranks_and_ties_take_successive_ones(self, regress_on):
        data = {"failures": [30, 49, 49, 90], "suspensions": [10, 45, 100]}
        # Johnson's rule by hand, for S F S F F F S.
        orders = np.cumsum([8 / 7, 48 / 35, 48 / 35, 48 / 35])
        expected = line(np.log(data["failures"]), heights((orders - 0.3) / 7.4), regress_on)
        part = regressed(data, regress_on=regress_on)
        assert (part.shape, np.log(part.scale)) == pytest.approx(expected)


def test_one_failure_is_enough_only_with_a_fixed_shape():
    data = {"failures": [50], "suspensions": [80, 90]}
    assert regressed(data, fixed_shape=2).scale == pytest.approx(
        50 / np.exp(heights(0.7 / 3.4) / 2)
    )
    with pytest.raises(InputError, match="fixed_shape"):
        regressed(data)


def test_a_threshold_at_the_first_failure_is_warned_of():
    data = {"failures": (50 + 100 * np.exp(heights(RANKS) / 0.1)).tolist()}
    result = fitted(data, family="weibull_3p", objective="rank_regression")
    assert "threshold_at_first_failure" in codes(result)
