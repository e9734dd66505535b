"""Mean time between failures, as if the hazard were constant."""

from functools import lru_cache

from scipy.special import gammaincinv

from wearout.data.life_data import LifeData
from wearout.schemas.base import Bounded

# Half a chi-square quantile. A fleet asks for the same few again and again.
_half_quantile = lru_cache(1024)(lambda shape, level: float(gammaincinv(shape, level)))


def constant_hazard_mtbf(data: LifeData, confidence: float) -> Bounded | None:
    """Total time over failures, with the chi-square interval. Intervals give no total time.

    The lower bound has 2r + 2 degrees of freedom, as for observation that ends at a set time.
    """
    if data.has_intervals:
        return None
    total, failures = float((data.time - data.entry).dot(data.count)), data.failures
    tail = (1 - confidence) / 2
    lower = total / _half_quantile(failures + 1, 1 - tail)
    if not failures:
        return Bounded(estimate=None, lower=lower)
    return Bounded(
        estimate=total / failures, lower=lower, upper=total / _half_quantile(failures, tail)
    )
