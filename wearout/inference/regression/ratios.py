"""Tests and bounds by likelihood ratio, corrected for small samples.

In a complete normal sample of m units with v to spare, (exp(deviance / m) - 1) v / q follows
F(q, v) exactly. The same relation serves the other families, and censored samples with an m that
lies between their failures and their units.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri, stdtrit

from wearout.arrays import Array, BoolArray
from wearout.data.life_data import LifeData
from wearout.likelihood.regression import RegressionLikelihood
from wearout.likelihood.regression_peaks import NEAR, Peak, climb
from wearout.models.base import quietly
from wearout.schemas.covariates import RatioTest

_MOST_TRIES = 60
# A Newton step on the root of the deviance that starts this close ends far closer.
_CLOSE = 0.05
_MANY_FAILURES, _SLIGHT = 400, 0.03


def effective_size(failures: float, units: float) -> float:
    return 3 * failures * units / (2 * failures + units)


class Ratios:
    def __init__(self, likelihood: RegressionLikelihood, peak: Peak, data: LifeData) -> None:
        self.likelihood, self.peak = likelihood, peak
        slopes = [term.first + term.slope for term in likelihood.terms if term.slope >= 0]
        self.has_spread = bool(peak.free[slopes].any())
        self.sample = effective_size(data.failures, data.units)
        self.spare = max(self.sample - peak.free.sum() + 1, 1.0)
        self._is_large = data.failures >= _MANY_FAILURES and likelihood.model.size == 1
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

    def _others(self, held: Sequence[int]) -> BoolArray:
        free = self.peak.free.copy()
        free[held] = False
        return free

    def without(self, held: Sequence[int], plain: Array) -> RatioTest | None:
        """Of these effects all being 0. `plain` is a start that fits any data tolerably."""
        fallback = plain.copy()
        fallback[held] = 0.0
        start = self.peak.moved(held, 0.0)
        move = start - self.peak.point
        expected = max(float(-move @ self.peak.hessian @ move), 1.0)
        # A large deviance needs fewer digits.
        tolerance, near = NEAR * min(expected, 1e4), self.peak.value - expected
        found = climb(self.likelihood, [start, fallback], self._others(held), tolerance, near)
        is_spike = not found.converged or found.value > self.peak.value + 10 * NEAR
        if found.value == -np.inf or (is_spike and self.likelihood.model.size > 1):
            return None
        return self.test(min(found.value, self.peak.value), len(held))

    def bounds(self, index: int, root: float) -> tuple[float | None, float | None]:
        lower, margin = (
            self._bound(index, -1, root),
            root * math.sqrt(self.covariance[index, index]),
        )
        if lower is not None and self._is_large:
            # A slight skew moves both ends the same way.
            skew = lower + margin - self.peak.point[index]
            if abs(skew) < _SLIGHT * margin:
                return lower, lower + 2 * margin
        return lower, self._bound(index, 1, root)

    @quietly
    def _bound(self, index: int, side: int, root: float) -> float | None:
        """Where a coordinate's profile has fallen by root^2 / 2. None if it never does."""
        peak = self.peak
        step = side * root * math.sqrt(self.covariance[index, index])
        return self._crossing(index, peak, peak.point[index], peak.point[index] + step, root)

    @quietly
    def floor(self, index: int, unit: float, root: float) -> float | None:
        """The lower bound for a level with no failure. `unit` is the spread of life."""
        peak, blocks = self.peak, self.likelihood.blocks
        own = len(self.likelihood.model.vector)
        # From where the level's oldest unit would be young, the profile is still all but flat.
        local = np.append(peak.point[0], peak.point[own:])
        local[1 + index - own] = 0.0
        ages = (
            (each.place - local @ each.columns)[each.columns[1 + index - own] > 0]
            for each in blocks
        )
        oldest = max(each.max(initial=-np.inf) for each in ages)
        return self._crossing(index, peak, oldest + 60 * unit, oldest + 8 * unit, root, 2 * unit)

    def _crossing(
        self, index: int, last: Peak, inside: float, at: float, root: float, most: float = math.inf
    ) -> float | None:
        """Safeguarded Newton steps from `at`. No step outwards is longer than `most`."""
        origin, outside, free = inside, None, self._others([index])
        for _ in range(_MOST_TRIES):
            starts = [last.moved([index], at)]
            if last is not self.peak:
                starts.append(np.where(free, last.point, starts[0]))
            found = climb(self.likelihood, starts, free, 100 * NEAR)
            reached = math.sqrt(2 * max(self.peak.value - found.value, 0.0))
            target = at + (reached - root) * reached / found.gradient[index]
            if abs(reached - root) < _CLOSE:
                return float(target) if found.converged else at
            if reached < root:
                inside, last = at, found if found.converged else last
            else:
                outside = at
            if outside is None:
                furthest = at + math.copysign(min(abs(at - origin), most), at - origin)
                at = target if 0 < (target - at) / (furthest - at) < 1 else furthest
                if not found.converged and reached < root / 2:
                    return None
            else:
                is_between = 0.01 < (target - inside) / (outside - inside) < 1
                at = target if is_between else (inside + outside) / 2
        return outside
