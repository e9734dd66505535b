"""Branch-free exp and log on `Lanes`, good to about 1e-14. The C library's do not vectorise."""

import math

from numpy.polynomial import Chebyshev, Polynomial

from wearout.kernels.compiling import inlined
from wearout.kernels.lanes import Lanes, maximum, minimum, or_bits, shift_bits_left, where

LOG2_E = 1 / math.log(2)
# ln 2 in two parts, of which the first times any exponent is exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_TWO_TO_52 = 2.0**52
_EXPONENT_BIAS = 1023.0
# Adding this rounds to a whole number and leaves it, biased, in the lowest bits.
ROUNDER = 1.5 * _TWO_TO_52 + _EXPONENT_BIAS
_SQRT_2 = math.sqrt(2)


def _economised(series: list[float], low: float, high: float, degree: int) -> tuple[float, ...]:
    """A Taylor series, cut short as a Chebyshev series on this range so that it errs least."""
    short = Polynomial(series).convert((low, high), Chebyshev).cutdeg(degree)
    return tuple(short.convert(kind=Polynomial).coef)


# Of (exp(r) - 1 - r) / r^2 in r, and of (2 atanh(s) / s - 2) / s^2 in s^2.
_EXP_TERMS = _economised([1 / math.factorial(power) for power in range(2, 16)], -0.35, 0.35, 8)
_LOG_TERMS = _economised([2 / power for power in range(3, 45, 2)], 0.0, 1 / 9, 7)


@inlined
def exp(x: Lanes) -> Lanes:
    """Arguments are clamped to +-700, so the result is never 0 or infinite."""
    return bare_exp(minimum(maximum(x, -700.0), 700.0))


@inlined
def bare_exp(x: Lanes) -> Lanes:
    """Beyond +-700 it is nonsense."""
    rounded = x * LOG2_E + ROUNDER
    exponent = rounded - ROUNDER
    r = (x - exponent * _LN2_HIGH) - exponent * _LN2_LOW
    # Two halves of the polynomial are computed side by side.
    r2, c = r * r, _EXP_TERMS
    even = 1.0 + r2 * (c[0] + r2 * (c[2] + r2 * (c[4] + r2 * (c[6] + r2 * c[8]))))
    odd = 1.0 + r2 * (c[1] + r2 * (c[3] + r2 * (c[5] + r2 * c[7])))
    return (even + r * odd) * shift_bits_left(rounded, 52)


@inlined
def log(x: Lanes) -> Lanes:
    """For positive, normal numbers."""
    exponent = or_bits(shift_bits_left(x, -52), _TWO_TO_52) - (_TWO_TO_52 + _EXPONENT_BIAS)
    mantissa = or_bits(shift_bits_left(shift_bits_left(x, 12), -12), 1.0)
    is_small = mantissa < _SQRT_2
    mantissa = where(is_small, mantissa, 0.5 * mantissa)
    exponent = where(is_small, exponent, exponent + 1.0)
    rest = _twice_atanh((mantissa - 1.0) / (mantissa + 1.0))
    return exponent * _LN2_HIGH + (rest + exponent * _LN2_LOW)


@inlined
def _twice_atanh(s: Lanes) -> Lanes:
    """ln((1 + s) / (1 - s)), for s up to a third."""
    s2, c = s * s, _LOG_TERMS
    s4 = s2 * s2
    even = 2.0 + s4 * (c[1] + s4 * (c[3] + s4 * (c[5] + s4 * c[7])))
    odd = c[0] + s4 * (c[2] + s4 * (c[4] + s4 * c[6]))
    return s * (even + s2 * odd)


@inlined
def log_one_plus_fraction(x: Lanes) -> Lanes:
    """ln(1 + x) for x from 0 to 1, in half the steps of `log_one_plus`."""
    return _twice_atanh(x / (2.0 + x))


@inlined
def log_add_exp(first: Lanes, second: Lanes) -> Lanes:
    ratio = bare_exp(maximum(minimum(first - second, second - first), -700.0))
    return maximum(first, second) + log_one_plus_fraction(ratio)


@inlined
def one_minus_exp(x: Lanes) -> Lanes:
    """1 - exp(-x) for x >= 0, with its digits kept near 0."""
    tail = 1 / 24 - x * (1 / 120 - x * (1 / 720))
    series = x * (1.0 - x * (1 / 2 - x * (1 / 6 - x * tail)))
    return where(x < 0.02, series, 1.0 - exp(0.0 - x))


@inlined
def log_one_plus(x: Lanes) -> Lanes:
    """ln(1 + x) for x above -1, with its digits kept near 0."""
    return log_near_one(1.0 + x, x)


@inlined
def log_near_one(value: Lanes, excess: Lanes) -> Lanes:
    """ln `value`. Near 1 its digits lie in `excess`, which is `value` - 1."""
    series = excess * (1.0 - excess * (1 / 2 - excess * (1 / 3 - excess * (1 / 4))))
    return where(excess * excess < 1e-7, series, log(value))
