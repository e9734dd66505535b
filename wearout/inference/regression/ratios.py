"""Tests and bounds by likelihood ratio, corrected for small samples.

In a complete normal sample of m units with v to spare, (exp(deviance / m) - 1) v / q follows
F(q, v) exactly. The same relation serves the other families, and censored samples with an m that
lies between their failures and their units.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri, stdtrit

from wearout.arrays import Array, IntArray
from wearout.data.life_data import LifeData
from wearout.likelihood.region import distances_to_edge
from wearout.likelihood.regression import RegressionLikelihood
from wearout.likelihood.regression_peaks import NEAR, Peak, climb
from wearout.schemas.covariates import RatioTest

# A secant step on the root of the deviance that starts this close ends far closer.
_CLOSE = 0.03
# A profile that has not fallen at so many times Fisher's bound never will.
_FARTHEST = 1024.0


def effective_size(failures: float, units: float) -> float:
    return 3 * failures * units / (2 * failures + units)


class Ratios:
    def __init__(self, likelihood: RegressionLikelihood, peak: Peak, data: LifeData) -> None:
        self.likelihood, self.peak = likelihood, peak
        slopes = [term.first + term.slope for term in likelihood.terms if term.slope >= 0]
        self.has_spread = bool(peak.free[slopes].any())
        self.sample = effective_size(data.failures, data.units)
        self.spare = max(self.sample - peak.free.sum() + 1, 1.0)
        self.covariance = peak.covariance()

    def p_value(self, deviance: float, degrees: int, added: int = 0) -> float:
        """`added` is how many parameters the larger model has beyond the fitted one."""
        if not self.has_spread:
            return float(chdtrc(degrees, deviance))
        spare = max(self.spare - added, 1.0)
        ratio = math.expm1(min(deviance / self.sample, 600)) * spare / degrees
        return float(fdtrc(degrees, spare, ratio))

    def critical_root(self, confidence: float) -> float:
        """The root of the deviance at a bound."""
        if not self.has_spread:
            return float(ndtri(0.5 + confidence / 2))
        t = stdtrit(self.spare, 0.5 + confidence / 2)
        return math.sqrt(self.sample * math.log1p(t * t / self.spare))

    def test(self, other: float, degrees: int) -> RatioTest:
        deviance = 2 * abs(self.peak.value - other)
        return RatioTest(
            log_likelihood=other,
            statistic=deviance,
            degrees_of_freedom=degrees,
            p_value=self.p_value(deviance, degrees),
        )

    def without(self, held: Sequence[int], plain: Array) -> RatioTest | None:
        """Of these effects all being 0. `plain` is a start that fits any data tolerably."""
        fallback = plain.copy()
        fallback[held] = 0.0
        start = self.peak.moved(held, 0.0)
        move = start - self.peak.point
        expected = max(float(-move @ self.peak.hessian @ move), 1.0)
        # A large deviance needs fewer digits.
        tolerance, near = NEAR * min(expected, 1e4), self.peak.value - expected
        found = climb(self.likelihood, [start, fallback], self.peak.free_but(held), tolerance, near)
        is_spike = not found.converged or found.value > self.peak.value + 10 * NEAR
        if found.value == -np.inf or (is_spike and self.likelihood.model.size > 1):
            return None
        return self.test(min(found.value, self.peak.value), len(held))

    def bounds(self, indices: IntArray, root: float) -> Array:
        """A row of lower and upper for each coordinate; NaN where the profile never falls."""
        margins = root * np.sqrt(self.covariance.diagonal()[indices])
        twice, moves = indices.repeat(2), np.outer(margins, [-1, 1]).ravel()
        return self._edges(twice, self.peak.point[twice], moves, root).reshape(-1, 2)

    def _edges(
        self, indices: IntArray, origins: Array, moves: Array, root: float, close: float = _CLOSE
    ) -> Array:
        """Where each coordinate's profile has fallen by root^2 / 2, from about a move away."""
        inside: dict[int, Peak] = {}

        def fallen(row: int, at: float) -> float:
            held = [indices[row]]
            free, starts = self.peak.free_but(held), [inside.get(row, self.peak).moved(held, at)]
            if row in inside:
                starts.append(np.where(free, inside[row].point, starts[0]))
            found = climb(self.likelihood, starts, free, 100 * NEAR)
            if found.converged and 2 * (self.peak.value - found.value) < root**2:
                inside[row] = found
            return self.peak.value - found.value

        def fall(offsets: Array, rows: IntArray) -> Array:
            return np.array([*map(fallen, rows, origins[rows] + offsets.ravel())])[:, None]

        times = distances_to_edge(fall, moves[:, None], root, _FARTHEST, close)
        return np.where(times < _FARTHEST, origins + times * moves, np.nan)

    def floor(self, index: int, unit: float, root: float) -> float:
        """The lower bound for a level with no failure. `unit` is the spread of life."""
        peak, blocks = self.peak, self.likelihood.blocks
        own = len(self.likelihood.model.vector)
        # From where the level's oldest unit would be young, the profile is still all but flat.
        local = np.append(peak.point[0], peak.point[own:])
        local[1 + index - own] = 0.0
        ages = (
            (each.places[-1] - local @ each.columns)[each.columns[1 + index - own] > 0]
            for each in blocks
        )
        oldest, young = max(each.max(initial=-np.inf) for each in ages), np.array([30 * unit])
        return float(self._edges(np.array([index]), oldest + young, -young, root, _CLOSE / 10)[0])
