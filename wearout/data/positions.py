"""Plotting positions and the non-parametric estimate of the life distribution."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.data.turnbull import turnbull

# A larger tie is drawn and regressed as this many evenly spread points.
_MOST_POINTS_IN_A_TIE = 200
# One fit asks for them several times.
_RISK_SETS: "WeakKeyDictionary[LifeData, tuple[Array, Array, Array]]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Positions:
    """One row for each distinct failure time.

    Tied failures take successive ranks: `count` of them sit `step` apart, centred on `probability`.
    """

    time: Array
    count: Array
    probability: Array
    step: Array

    def points(self) -> tuple[Array, Array, Array]:
        """Time, probability and weight, with each tie spread over its ranks."""
        spread = np.where(self.step > 0, np.rint(self.count), 1)
        sizes = np.clip(spread, 1, _MOST_POINTS_IN_A_TIE).astype(np.int64)
        row = np.repeat(np.arange(len(sizes)), sizes)
        within = np.arange(len(row)) - (np.cumsum(sizes) - sizes)[row]
        weight = (self.count / sizes)[row]
        offset = (within - (sizes[row] - 1) / 2) * weight * self.step[row]
        return self.time[row], self.probability[row] + offset, weight

    def scatter(self) -> float:
        """The part of a sum of squared errors that no curve can remove: the spread within ties."""
        return float(self.step**2 @ (self.count * (self.count**2 - 1))) / 12


def plotting_positions(data: LifeData, rule: str) -> Positions:
    """`rule` is "empirical", j/m, or "bernard", (j - 0.3)/(m + 0.4).

    With suspensions or late entry j is Johnson's adjusted rank; with intervals it is m times
    Turnbull's estimate, at the end of each interval that holds failures.
    """
    units = data.units
    if data.has_intervals:
        time, failed = turnbull(data)
        shares = np.diff(failed, prepend=0.0)
        count, step = shares * data.failures / failed[-1], np.zeros(len(time))
        rank = np.maximum(units * failed, 0.5)
    elif data.is_complete and not data.mode_names:
        time, count, rank, step = data.time, data.count, data.count.cumsum(), data.count
        if data.has_ties:
            rank, step = rank - 0.5 * (count - 1), np.ones(len(time))
    else:
        time, count, at_risk = risk_sets(data)
        rank = np.expm1(np.log1p(count / (-1 - at_risk)).cumsum()) * -(units + 1)
        step = _increments(rank)
        if data.has_ties:
            step /= count
            rank -= 0.5 * (count - 1) * step
    if rule == "empirical":
        return Positions(time, count, np.minimum(rank / units, 1.0), step / units)
    return Positions(time, count, (rank - 0.3) / (units + 0.4), step / (units + 0.4))


def nonparametric_cdf(data: LifeData) -> tuple[Array, Array]:
    """The times at which the estimate of F steps, and its value from each on.

    Kaplan-Meier, or Turnbull for intervals. With late entry it is conditional on survival to the
    earliest entry.
    """
    if data.has_intervals:
        return turnbull(data)
    time, count, at_risk = risk_sets(data)
    return time, 1 - (1 - count / at_risk).cumprod()


def risk_sets(data: LifeData) -> tuple[Array, Array, Array]:
    """Each distinct exact failure time, its failures, and the units at risk just before it."""
    return _RISK_SETS.get(data) or _RISK_SETS.setdefault(data, _risk_sets(data))


def _risk_sets(data: LifeData) -> tuple[Array, Array, Array]:
    time, count = data.time[data.failed], data.count[data.failed]
    if data.mode_names or data.has_late_entry:
        time, firsts = np.unique(time, return_index=True)
        count = np.add.reduceat(count, firsts) if len(time) else count
    at_risk = count[::-1].cumsum()[::-1].copy()
    if data.suspended.stop > data.suspended.start:
        at_risk += _total_from(data.time[data.suspended], data.count[data.suspended], time)
    if data.has_late_entry:
        order = data.entry.argsort()
        at_risk = at_risk - _total_from(data.entry[order], data.count[order], time)
    return time, count, at_risk


def _total_from(ascending: Array, counts: Array, times: Array) -> Array:
    """The sum of the counts at or after each time."""
    totals = np.zeros(len(counts) + 1)
    totals[:-1] = counts[::-1].cumsum()[::-1]
    return totals[ascending.searchsorted(times)]


def _increments(values: Array) -> Array:
    steps = values.copy()
    steps[1:] -= values[:-1]
    return steps
