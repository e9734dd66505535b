"""The data as one Weibull sees them, from which every default prior takes its bearings."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.data.life_data import NO_MODE, SUSPENDED, LifeData
from wearout.estimation.first_look import first_look_at
from wearout.models.weibull_terms import USUAL_SHAPE


class WeibullView:
    def __init__(
        self, data: LifeData, log_scale: float, shape: float, log_times: list[float]
    ) -> None:
        """`log_times` are evenly spaced quantiles of the failures."""
        self.data, self.log_scale, self.shape, self._log_times = data, log_scale, shape, log_times
        self.late = self.log_time(0.9)
        self.spread = max((self.late - self.log_time(0.1)) / 2.6, 0.7 / shape)
        """Of the failures' log times."""
        cumulative = math.exp(min(self.level(log_times[-1]), 5))
        self.failed = min(max(-math.expm1(-cumulative), 1e-12), 0.99)
        """The fraction of lives that end within the ages at which failures were seen."""
        self.pivot = min(self.log_time(0.5) + 0.7 / shape, math.log(data.last_time))
        """The log age at which a single curve's level is best known."""

    def log_time(self, fraction: float) -> float:
        return self._log_times[round(fraction * (len(self._log_times) - 1))]

    def level(self, log_age: float) -> float:
        """ln H."""
        return self.shape * (log_age - self.log_scale)


def as_watched(data: LifeData) -> LifeData:
    """The records, with what the manner of the watch implies beyond their letter."""
    return _with_a_survivor(_within_the_watch(data))


def _with_a_survivor(data: LifeData) -> LifeData:
    """Where every unit came late, one at least lived from new to the first entry.

    Without it, nothing speaks against curves by which hardly any could, and those have no end.
    """
    if not data.has_late_entry or data.columns is not None or not (first := data.entry.min()):
        return data
    row = {
        "time": first,
        "time_end": first,
        "status": SUSPENDED,
        "count": 1,
        "entry": 0,
        "mode": NO_MODE,
    }
    at = data.suspended.start
    added: dict[str, Any] = {name: np.insert(getattr(data, name), at, x) for name, x in row.items()}
    return replace(data, **added)


def _within_the_watch(data: LifeData) -> LifeData:
    """The last intervals end when the watch did, if that was earlier.

    Failures that are dated by period overhang the end of the watch. Read to the letter, they show
    that every unit failed in the overhang, where none was seen to survive.
    """
    if not data.has_intervals:
        return data
    oldest = data.time.max()
    overhangs = (data.time > 0) & (data.time < oldest) & (data.time_end > oldest)
    running = data.time[data.suspended] > data.time[overhangs].max(initial=0.0)
    if not 0 < data.count[overhangs].sum() < data.count[data.suspended][running].sum():
        return data
    return replace(data, time_end=np.where(overhangs, oldest, data.time_end))


def weibull_view(data: LifeData) -> WeibullView:
    """From the best Weibull. A failure or two may drive its shape anywhere, so that is shrunk."""
    look = first_look_at(data)
    log_times, trust = (
        np.log(look.failure_times).tolist(),
        1 - 1 / (1 + (data.failures - 1) ** 2 / 2),
    )
    shape = USUAL_SHAPE ** (1 - trust) * look.shape**trust
    level = look.shape * (log_times[-1] - math.log(look.scale))
    return WeibullView(data, log_times[-1] - level / shape, shape, log_times)


def latest_threshold(data: LifeData) -> float:
    """A tie at the first failure was rounded. Right up against it, the posterior has no bound."""
    times, first = data.time[data.failed], data.first_failure
    if not data.has_ties or data.count[data.failed][times == first].sum() < 2:
        return first
    return first - 0.5 * min(first, times[times > first].min(initial=np.inf) - first)
