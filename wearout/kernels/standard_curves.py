"""The cumulative hazard and the log hazard of each standard curve, at eight scores at once."""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import erfcx

from wearout.kernels.compiling import inlined
from wearout.kernels.lanes import Lanes, maximum, minimum, splat, where
from wearout.kernels.vector_math import exp, log, log_one_plus

EXTREME_VALUE, GAUSSIAN, LOGISTIC = range(3)

# Past this log, a cumulative hazard grows only in proportion to it. It stays finite, and still
# rises with age, which the difference between an entry and a failure relies on.
_STEEPEST = 200.0
_HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)
# With u = 1 / (1 + z / 4), the normal tail is exp(-z^2 / 2) times u times a polynomial in 2u - 1.
_TAIL = chebyshev.cheb2poly(
    chebyshev.chebinterpolate(lambda x: erfcx((8 / (x + 1) - 4) / math.sqrt(2)) / (x + 1), 21)
)
_EVEN, _ODD = np.ascontiguousarray(_TAIL[::-1].reshape(-1, 2).T[::-1])


@inlined
def extreme_value(z: Lanes) -> tuple[Lanes, Lanes]:
    excess = maximum(z - _STEEPEST, 0.0)
    return exp(z - excess) * (1.0 + excess), z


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
    rest = log_one_plus(exp(minimum(z, 0.0 - z)))
    return maximum(z, 0.0) + rest, minimum(z, 0.0) - rest
