"""The likelihood of histories under a Weibull hazard that runs on a virtual age.

Every model here is that one: q is 0 for a renewal process and 1 for a power law, and a constant
rate has a shape of 1. For a given q the best scale has a closed form, and what is left is concave
in the shape. So only q can have several peaks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import exp, log, sqrt
from typing import Literal

import numpy as np
import scipy  # Loads a subpackage on first use, which spares the web process its memory.

from wearout.arrays import Array
from wearout.data.histories import Histories

Kijima = Literal[1, 2]
FLATTEST, STEEPEST = 0.01, 200.0


def virtual_ages(histories: Histories, kijima: Kijima, q: float) -> Array:
    """At the start of each spell. A repair moves v to v + q x (type 1), or to q (v + x).

    Before a late watch, repairs are taken to have come at the mean gap, the last half a gap ago.
    """
    late, mean_gap = histories.joined_late, histories.exposure / histories.failures
    since = np.minimum(histories.start[late], mean_gap / 2)
    ages, repairs = q * histories.start, histories.repairs
    if kijima == 1 or q in (0, 1):
        ages[late] += (1 - q) * since
        return ages
    unseen = (histories.start[late] - since) / mean_gap
    ages[late] = since + mean_gap * q * (1 - q**unseen) / (1 - q)
    ages[1:] = np.where(repairs[1:] > 0, q * histories.gap[:-1], ages[1:])
    # Each pass doubles the number of earlier spells that are summed.
    reach, most = 1, repairs.max()
    while reach <= most and q**reach > 1e-18:
        ages[reach:] += q**reach * ages[:-reach] * (repairs[reach:] >= reach)
        reach *= 2
    return ages


@dataclass(frozen=True)
class Peak:
    """The best shape and scale for one q, and how the likelihood falls away from them."""

    q: float
    shape: float
    log_likelihood: float
    failures: int
    log_unit: float
    log_exposure: tuple[float, float, float]
    """The log of the sum over spells of stop^shape - start^shape, in that unit; two derivatives."""
    shape_error: float
    """Of the log of the shape; 0 when it is fixed."""

    def log_scale_at(self, shape: Array | float, count: Array | float) -> Array:
        """The scale at which a nearby shape expects `count` failures in these histories."""
        value, slope, curvature = self.log_exposure
        change = shape - self.shape
        exposure = value + change * (slope + change * curvature / 2)
        return self.log_unit + (exposure - np.log(count)) / shape

    @property
    def log_scale(self) -> float:
        return float(self.log_scale_at(self.shape, self.failures))

    @property
    def scale_error(self) -> float:
        """Of the log of the scale. The shape and the expected count are uncorrelated."""
        by_shape = self.log_exposure[1] - (self.log_scale - self.log_unit)
        return sqrt(1 / (self.failures * self.shape**2) + (by_shape * self.shape_error) ** 2)

    @property
    def is_bounded(self) -> bool:
        return FLATTEST < self.shape < STEEPEST and abs(self.log_scale) < 600


class Likelihood:
    def __init__(self, histories: Histories, kijima: Kijima) -> None:
        self.histories, self.kijima = histories, kijima
        self._lasting = np.flatnonzero(histories.gap > 0)
        self._failed = np.flatnonzero(histories.failed)
        # A failure at the instant of a perfect repair would have an infinite hazard, or none.
        # It is taken to have come halfway to the shortest gap that the records show.
        self._youngest = histories.gap[self._failed][histories.gap[self._failed] > 0].min() / 2
        self._last_shape = 1.0

    def peak(self, q: float, shape: float | None = None) -> Peak:
        gap, failures = self.histories.gap, len(self._failed)
        start = virtual_ages(self.histories, self.kijima, q)
        stop = start + gap
        log_unit = log(max(stop.max(), self._youngest))
        at_failures = np.log(np.maximum(stop[self._failed], self._youngest)).mean() - log_unit
        start, stop = start[self._lasting], stop[self._lasting]
        logs = np.log(np.concatenate([stop, start[start > 0]])) - log_unit
        powers = np.array([np.ones(len(logs)), logs, logs**2])
        powers[:, len(stop) :] *= -1

        @lru_cache(1)
        def log_exposure(shape: float) -> tuple[float, float, float]:
            total, first, second = (powers @ np.exp(shape * logs)).tolist()
            return log(total), first / total, second / total - (first / total) ** 2

        def score(log_shape: float) -> float:
            shape = _within_range(log_shape)
            return 1 + shape * (at_failures - log_exposure(shape)[1])

        def slope(log_shape: float) -> float:
            shape = _within_range(log_shape)
            return -max(1 + shape**2 * log_exposure(shape)[2], 1e-9)

        error = 0.0
        if shape is None:
            root = _root(score, slope, log(self._last_shape))
            shape, error = _within_range(root), 1 / sqrt(-failures * slope(root))
            self._last_shape = shape if FLATTEST < shape < STEEPEST else 1.0
        exposure = log_exposure(shape)
        each = log(shape * failures) - exposure[0] - 1 + (shape - 1) * at_failures - log_unit
        return Peak(q, shape, float(failures * each), failures, log_unit, exposure, error)


_LOW, _HIGH = log(FLATTEST), log(STEEPEST)


def _within_range(log_shape: float) -> float:
    return FLATTEST if log_shape <= _LOW else STEEPEST if log_shape >= _HIGH else exp(log_shape)


def _root(score: Callable[[float], float], slope: Callable[[float], float], start: float) -> float:
    """From a neighbour's root, Newton's method takes about three steps. Brent's is the fallback."""
    root, report = scipy.optimize.newton(
        score, start, slope, tol=1e-4, maxiter=8, full_output=True, disp=False
    )
    if report.converged and _LOW < root < _HIGH:
        return float(root)
    if score(_HIGH) >= 0:
        return _HIGH
    return _LOW if score(_LOW) <= 0 else float(scipy.optimize.brentq(score, _LOW, _HIGH, xtol=1e-9))
