"""The cumulative hazard and the log hazard of each standard curve, at eight scores at once."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import erfcx

from wearout.kernels.compiling import inlined
from wearout.kernels.lanes import Lanes, maximum, minimum, splat, where
from wearout.kernels.vector_math import bare_exp, exp, log, log_one_plus, log_one_plus_fraction

EXTREME_VALUE, GAUSSIAN, LOGISTIC, LOG_GAMMA = range(4)

# Past this log, a cumulative hazard grows only in proportion to it. It stays finite, and still
# rises with age, which the difference between an entry and a failure relies on.
_STEEPEST = 200.0
_HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)
# With u = 1 / (1 + z / 4), the normal tail is exp(-z^2 / 2) times u times a polynomial in 2u - 1.
_TAIL = chebyshev.cheb2poly(
    chebyshev.chebinterpolate(lambda x: erfcx((8 / (x + 1) - 4) / math.sqrt(2)) / (x + 1), 21)
)
_EVEN, _ODD = np.ascontiguousarray(_TAIL[::-1].reshape(-1, 2).T[::-1])
# Of exp(u) past its cubic, over u^4, from the highest power down.
_BEYOND_CUBIC = np.array([1 / math.factorial(power) for power in range(14, 3, -1)])


@inlined
def extreme_value(z: Lanes) -> tuple[Lanes, Lanes]:
    power = bare_exp(minimum(maximum(z, -700.0), _STEEPEST))
    return power * maximum(z - (_STEEPEST - 1.0), 1.0), z


@inlined
def gaussian(z: Lanes) -> tuple[Lanes, Lanes]:
    size = minimum(maximum(z, 0.0 - z), 1e100)
    u = 1.0 / (1.0 + 0.25 * size)
    x = 2.0 * u - 1.0
    square, even, odd = x * x, splat(0.0), splat(0.0)
    for power in range(len(_EVEN)):
        even, odd = even * square + _EVEN[power], odd * square + _ODD[power]
    scaled_tail, exponent = u * (even + x * odd), 0.5 * size * size
    tail = scaled_tail * exp(0.0 - exponent)
    is_early = z < 0.0
    rest = 0.0 - log(where(is_early, 1.0 - tail, scaled_tail))
    early = where(tail < 1e-5, tail * (1.0 + tail * (1 / 2 + tail * (1 / 3))), rest)
    cumulative = where(is_early, early, rest + exponent)
    return cumulative, where(is_early, early - exponent, rest) - _HALF_LOG_TWO_PI


@inlined
def logistic(z: Lanes) -> tuple[Lanes, Lanes]:
    rest = log_one_plus_fraction(exp(minimum(z, 0.0 - z)))
    return maximum(z, 0.0) + rest, minimum(z, 0.0) - rest


@inlined
def log_gamma(z: Lanes) -> tuple[Lanes, Lanes]:
    """R = exp(-u) times the cubic of exp(u), with u = 4 exp(z / 2)."""
    whole, log_u = extreme_value(0.5 * z + math.log(4.0))
    u = minimum(whole, 1e90)
    rest, beyond = u * (1.0 + u * (1 / 2 + u * (1 / 6))), splat(0.0)
    small = minimum(u, 0.5)
    for coefficient in range(len(_BEYOND_CUBIC)):
        beyond = beyond * small + _BEYOND_CUBIC[coefficient]
    is_early, square = u < 0.5, small * small
    found = log_one_plus(where(is_early, beyond * square * square / (1.0 + rest), rest))
    other = whole - found
    return where(is_early, found, other), 4.0 * log_u - math.log(12.0) - where(
        is_early, other, found
    )
