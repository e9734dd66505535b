"""Mean time between failures, as if the hazard were constant."""

from scipy.special import gammaincinv

from wearout.data.life_data import LifeData
from wearout.schemas.base import Bounded


def constant_hazard_mtbf(data: LifeData, confidence: float) -> Bounded | None:
    """Total time over failures, with the chi-square interval. Intervals give no total time.

    The lower bound has 2r degrees of freedom if observation ended on a failure, else 2r + 2.
    """
    if data.has_intervals:
        return None
    total, failures = float((data.time - data.entry) @ data.count), data.failures
    tail = (1 - confidence) / 2
    ended_on_failure = failures > 0 and data.time[data.failed.stop - 1] == data.last_time
    lower = total / gammaincinv(failures + (not ended_on_failure), 1 - tail)
    if not failures:
        return Bounded(estimate=None, lower=lower)
    return Bounded(
        estimate=total / failures, lower=lower, upper=total / gammaincinv(failures, tail)
    )
