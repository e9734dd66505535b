"""One Weibull term in log space, shared by the families that are built from it."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from wearout.arrays import Array
from wearout.models.base import FirstLook, quietly

USUAL_SHAPE = 1.8
"""The median of what parts are believed to have, before any data."""
USUAL_LOG_SHAPE = math.log(USUAL_SHAPE)
# ln(0) for a left-censored row: far enough that even the flattest shape sees no hazard there.
LOG_OF_ZERO = -1e6
# How far past the data, in ln(time), a search may put a scale.
_SCALE_REACH = 40.0


@quietly
def cumulative_hazard(time: ArrayLike, log_scale: Array, log_shape: Array) -> Array:
    return np.exp(np.exp(log_shape) * (np.log(time) - log_scale))


@quietly
def log_hazard(time: ArrayLike, log_scale: Array, log_shape: Array) -> Array:
    power = np.expm1(log_shape)
    # At age 0 a shape of exactly 1 would give 0 times infinity.
    return log_shape - log_scale + np.where(power == 0, 0.0, power * (np.log(time) - log_scale))


def log_age_at(log_cumulative_hazard: Array, log_scale: Array, log_shape: Array) -> Array:
    return log_scale + log_cumulative_hazard * np.exp(-log_shape)


@quietly
def mean(log_scale: Array, log_shape: Array) -> Array:
    return np.exp(log_scale + gammaln(1 + np.exp(-log_shape)))


@quietly
def log_sum_exp(terms: Array) -> Array:
    """Over the component axis, the second from last. Several times quicker than SciPy's."""
    peak = terms.max(axis=-2)
    shift = np.where(np.isfinite(peak), peak, 0.0)
    return shift + np.log(np.exp(terms - shift[..., None, :]).sum(axis=-2))


def shares(log_terms: Array) -> Array:
    """Each component's share of the sum of exp(log_terms); NaN counts as no chance at all."""
    log_terms = np.fmax(log_terms, -1e300)
    scaled = np.exp(log_terms - log_terms.max(axis=-2, keepdims=True))
    return scaled / scaled.sum(axis=-2, keepdims=True)


def term_box(look: FirstLook) -> tuple[list[float], list[float]]:
    """Lowest and highest (ln scale, ln shape) of one term."""
    first, last = np.log([look.failure_times[0], max(look.last_time, look.scale)])
    lowest, highest = np.log(shape_range(look.shape))
    return [first - _SCALE_REACH, lowest], [last + _SCALE_REACH, highest]


def shape_range(overall_shape: float) -> tuple[float, float]:
    """The shapes that a search may reach, given that of a single Weibull on the same data."""
    return min(0.02, overall_shape / 10), max(1000.0, 50 * overall_shape)
