"""Mean time between failures, as if the hazard were constant."""

from scipy.special import gammaincinv

from wearout.data.life_data import LifeData
from wearout.schemas.base import Bounded


def constant_hazard_mtbf(data: LifeData, confidence: float) -> Bounded | None:
    """Total time over failures, with the chi-square interval. Intervals give no total time.

    The lower bound has 2r + 2 degrees of freedom, as for observation that ends at a set time.
    """
    if data.has_intervals:
        return None
    total, failures = float((data.time - data.entry) @ data.count), data.failures
    tail = (1 - confidence) / 2
    lower = total / gammaincinv(failures + 1, 1 - tail)
    if not failures:
        return Bounded(estimate=None, lower=lower)
    return Bounded(
        estimate=total / failures, lower=lower, upper=total / gammaincinv(failures, tail)
    )
