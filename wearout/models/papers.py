"""Standard curves, and the probability papers on which their families are straight lines."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, gammainc, gammainccinv, gammaincinv, log_expit, log_ndtr, ndtri_exp

from wearout.arrays import Array

# Infinite logs and hazards are right answers at age 0 and far into the tail.
quietly = np.errstate(divide="ignore", over="ignore", invalid="ignore")


@dataclass(frozen=True)
class Curve:
    """The distribution of a score z, with no parameters."""

    log_survival: Callable[[Array], Array]
    log_hazard: Callable[[Array], Array]
    score_at: Callable[[Array], Array]
    """From a cumulative hazard to its score."""
    compiled_as: int | None = None
    """Its number in `kernels.standard_curves`. Without one, NumPy does the work."""

    @cached_property
    def quartile_gap(self) -> float:
        return float(np.diff(self.score_at(QUARTILE_HAZARDS))[0])


def _normal_log_hazard(z: Array) -> Array:
    early = -0.5 * (z**2 + np.log(2 * np.pi)) - log_ndtr(-z)
    # The same ratio through the scaled error function, which keeps its digits in the tail.
    return np.where(z < 0, early, 0.5 * np.log(2 / np.pi) - np.log(erfcx(z / np.sqrt(2))))


def _log_of_cubic(log_u: Array) -> Array:
    """ln(1 + u + u^2 / 2 + u^3 / 6). Less u, it is ln R of a gamma of shape 4."""
    u = np.exp(np.minimum(log_u, 200.0))
    return np.log1p(u * (1 + u * (1 / 2 + u / 6))) + 3 * np.clip(log_u - 200.0, 0, 1e300)


def _gamma_log_survival(z: Array) -> Array:
    log_u = np.log(4) + np.asarray(z) / 2
    u = np.exp(log_u)
    log_r = np.asarray(_log_of_cubic(log_u) - u)
    # That difference loses the digits of the early tail.
    early = u < 0.5
    log_r[early] = np.log1p(-gammainc(4, u[early]))
    return log_r


def _gamma_log_hazard(z: Array) -> Array:
    log_u = np.log(4) + z / 2
    return 4 * log_u - np.log(12) - _log_of_cubic(log_u)


def _gamma_score_at(h: Array) -> Array:
    u = np.where(h < 1, gammaincinv(4, -np.expm1(-h)), gammainccinv(4, np.exp(-h)))
    if (h > 600).any():
        # R underflows there, and u = h + ln cubic(u) converges in a few steps.
        far = h
        for _ in range(6):
            far = h + _log_of_cubic(np.log(far))
        u = np.where(h > 600, far, u)
    return 2 * np.log(u / 4)


QUARTILE_HAZARDS = -np.log([0.75, 0.25])
EXTREME_VALUE = Curve(lambda z: -np.exp(z), lambda z: z, np.log, 0)
GAUSSIAN = Curve(lambda z: log_ndtr(-z), _normal_log_hazard, lambda h: -ndtri_exp(-h), 1)
LOGISTIC = Curve(lambda z: log_expit(-z), log_expit, lambda h: h + np.log(-np.expm1(-h)), 2)
LOG_GAMMA = Curve(_gamma_log_survival, _gamma_log_hazard, _gamma_score_at, 3)


@dataclass(frozen=True)
class Paper:
    """Age runs along it, in logs or as it is, and the curve's score runs up it."""

    name: str
    curve: Curve
    log_time: bool = True

    @quietly
    def place(self, time: ArrayLike) -> Array:
        return np.log(time) if self.log_time else np.asarray(time, dtype=float)

    @quietly
    def height(self, failed: ArrayLike) -> Array:
        return self.curve.score_at(-np.log1p(np.negative(failed)))

    @quietly
    def failed(self, height: ArrayLike) -> Array:
        return -np.expm1(self.curve.log_survival(np.asarray(height, dtype=float)))


WEIBULL_PAPER = Paper("Weibull", EXTREME_VALUE)
