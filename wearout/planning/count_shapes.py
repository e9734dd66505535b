"""The distribution of a count from its first three cumulants, and the quantiles of a mixture.

Arrays have the axes (models, windows). `cumulants` stacks the mean, the variance and the third.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from wearout.arrays import Array, BoolArray, IntArray

Cdf = Callable[[Array], Array]

_MOST_SKEWNESS = 2.5
_COUNTS_AT_ONCE = 1_000
# Up to this variance, the steps between whole numbers matter. The span holds such a count.
_SMALL_VARIANCE, _SPAN = 6.0, 28
# Where the bands of `_merged` end, as shares of the models: narrow in the tails.
_BANDS = ndtr(np.linspace(-2.9, 2.9, 30))


def gamma_cdf(cumulants: Array) -> Cdf:
    """A shifted gamma curve, whose cube root is nearly normal (Wilson and Hilferty 1931)."""
    mean, variance, third = cumulants
    # Rounding a smooth curve to whole numbers adds 1/12 to its variance.
    spread = np.sqrt(np.maximum(variance - 1 / 12, variance / 4 + 1e-12))
    skewness = np.clip(third / (spread * spread * spread), -_MOST_SKEWNESS, _MOST_SKEWNESS)
    skewness = np.where(np.abs(skewness) < 1e-6, 1e-6, skewness)
    slope, gain = skewness / 2 / spread, 6 / skewness
    start, offset = 1 + slope * (0.5 - mean), skewness / 6 - gain
    return lambda count: ndtr(gain * np.cbrt(start + slope * count) + offset)


def with_table(cumulants: Array, tabled: Array, lowest: Array, chances: Array) -> Cdf:
    """From the `chances` of the counts from `lowest` on where `tabled`, else the gamma curve."""
    span = chances.shape[-1]
    table = np.zeros((*lowest.shape, span + 1))
    chances.cumsum(axis=-1, out=table[..., 1:])
    first, flat = np.arange(0, table.size, span + 1).reshape(lowest.shape), table.ravel()

    def exact(count: Array) -> Array:
        return flat[first + (count - lowest + 1).clip(0, span).astype(int)]

    if tabled.all():
        return exact
    smooth = gamma_cdf(cumulants)
    return lambda count: np.where(tabled, exact(count), smooth(count))


def matched_cdf(cumulants: Array) -> Cdf:
    """A whole number plus a binomial, Poisson or negative binomial count with these cumulants.

    With mean m and variance m (1 + d), those three have the third cumulant m (1 + d) (1 + 2 d), and
    P(k + 1) / P(k) = (m + d k) / ((k + 1) (1 + d)) (Katz's family). A count that is skewed to the
    left is such a one, mirrored. Past a small variance, the gamma curve does as well.
    """
    if not (small := cumulants[1] <= _SMALL_VARIANCE).any():
        return gamma_cdf(cumulants)
    mean, variance, third = np.where(small, cumulants, 1.0)
    sign = np.where(third < 0, -1.0, 1.0)
    wanted = sign * mean - 2 * variance**2 / (np.abs(third) + variance + 1e-300)
    # A count is never negative, so neither is the shift of one that is not mirrored.
    wanted = wanted.clip(np.where(sign > 0, 0.0, -np.inf), np.floor(sign * mean + 1e-9))
    shift = np.floor(wanted)
    m = np.maximum(sign * mean - np.array([shift, shift + 1]), 1e-300)[..., None]
    # A shifted count's variance may lie on its other side, and must not become a long tail.
    widest = np.where((sign > 0) & (wanted == 0), 6.0, 1.6)[..., None] * m
    d, k = np.minimum(variance[..., None], widest) / m - 1, np.arange(_SPAN - 1.0)
    d, both = np.maximum(d, -0.6), np.ones((*m.shape[:-1], _SPAN))
    (np.maximum(m + d * k, 0.0) / ((k + 1) * (1 + d))).cumprod(axis=-1, out=both[..., 1:])
    # The whole shifts on either side of the one that is wanted share the count between them.
    shares = np.array([shift + 1 - wanted, wanted - shift]) / both.sum(axis=-1)
    chances, above = both * shares[..., None]
    chances[..., 1:] += above[..., :-1]
    chances = np.where(sign[..., None] > 0, chances, chances[..., ::-1])
    return with_table(cumulants, small, np.where(sign > 0, shift, 1 - _SPAN - shift), chances)


@lru_cache(16)
def _bands(models: int) -> tuple[IntArray, IntArray]:
    """Where each begins, and its size."""
    edges = np.unique(np.round([0, *(models * _BANDS), models]).astype(int))
    return edges[:-1], np.diff(edges)


def _merged(cumulants: Array) -> tuple[Array, Array]:
    """Fewer models, and their weights: in each window, those of like means are taken as one.

    A band's cumulants are those of its models' mixture, by the law of total cumulance.
    """
    models = cumulants.shape[1]
    order, (firsts, sizes) = cumulants[0].argsort(axis=0), _bands(models)
    mean, variance, third = cumulants[:, order, np.arange(order.shape[1])]

    def by_band(values: Array) -> Array:
        return np.add.reduceat(values, firsts) / sizes[:, None]

    centre = by_band(mean)
    offset = mean - centre.repeat(sizes, axis=0)
    square = offset * offset
    moments = by_band(variance + square), by_band(third + offset * (3 * variance + square))
    return np.array([centre, *moments]), sizes / models


def moved(cumulants: Array, mean: Array, variance: Array) -> Array:
    """With so much added to the first two, as by planned changes, which are all but sure."""
    kept = np.maximum(cumulants[1] + variance, cumulants[1] / 4)
    return np.array([np.maximum(cumulants[0] + mean, 0.0), kept, cumulants[2]])


def with_poisson(cumulants: Array, more: Array | float) -> Array:
    """With so many more expected, or fewer, as a Poisson count."""
    mean, variance, third = cumulants
    mean = np.maximum(mean + more, 0.0)
    kept = np.maximum(variance + more, np.minimum(variance, mean) / 4)
    return np.array([mean, kept, third + (kept - variance)])


def quantiles(cumulants: Array, levels: list[float], cdf: Cdf | None = None) -> Array:
    """For each level and window, the least count with that chance of not being exceeded.

    The models are equally likely. A single one may bring its own `cdf`.
    """
    cumulants, weights = (cumulants, np.ones(1)) if cdf else _merged(cumulants)
    cdf = cdf or matched_cdf(cumulants)
    wanted = np.array(levels)[:, None] - 1e-12
    reach = 20 * np.sqrt(cumulants[1]) + 8
    highest = np.ceil((cumulants[0] + reach).max(axis=0))
    return least_enough(
        lambda counts: ~(weights @ cdf(counts[..., None, :]) >= wanted),
        highest + np.zeros(wanted.shape),
        _COUNTS_AT_ONCE // (reach.size * len(levels)),
    )


def least_enough(is_short: Callable[[Array], BoolArray], enough: Array, at_once: int) -> Array:
    """The least whole numbers from 0 up that are not short, given some that are surely `enough`.

    Where there are few to find, it is quickest to try several values of each `at_once`.
    """
    too_few, pieces = np.full(enough.shape, -1.0), max(at_once, 1) + 1
    cuts = np.arange(1, pieces) / pieces
    # Past 2**53, neighbouring floats lie more than 1 apart.
    while ((gap := enough - too_few) > 1 + enough * 2**-50).any():
        tried = np.ceil(too_few + np.multiply.outer(cuts, gap))
        short = is_short(tried)
        too_few = np.where(short, tried, too_few).max(axis=0)
        enough = np.where(short, enough, tried).min(axis=0)
    return enough
