"""The ages that each spell ran through in each calendar period, and the failures to expect."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.calendar.periods import period_of
from wearout.data.spells import INTERVAL, SUSPENDED, Spells
from wearout.models.base import LifeModel, quietly

Clock = Callable[[IntArray, Array], Array]
"""For rows of the spells, a meter's reading on a day each, such as the hours of the row's asset."""


@dataclass(frozen=True)
class Pieces:
    """Spells cut at the edges of periods. An entry is one spell's stay in one period."""

    row: IntArray
    """Position among the spells."""
    period: IntArray
    age_from: Array
    age_to: Array
    count: Array
    failed: BoolArray
    """Whether it ends in the spell's failure."""
    periods: int

    def by_period(self, values: Array | BoolArray) -> Array:
        """Sums a value for each piece over its units."""
        return np.bincount(self.period, self.count * values, self.periods).astype(float)

    @quietly
    def expected(self, model: LifeModel) -> Array:
        """The failures to expect of one unit of each piece: H(age_to) - H(age_from).

        Observed less expected failures have a mean of 0 under the true model, however the units
        were taken off. A stack of models gives a row for each.
        """
        gained = model.log_reliability(self.age_from) - model.log_reliability(self.age_to)
        return np.where(self.age_to > self.age_from, gained, 0.0)


def pieces_of(spells: Spells, edges: Array, clock: Clock | None = None) -> Pieces:
    """Leaves out spells that lack a date, and whatever lies outside the edges.

    A unit ages evenly between its dates, or in step with `clock` where that moves. A failure within
    an interval is placed at the interval's middle.
    """
    rows = np.flatnonzero(spells.dated)
    start, end, entry = spells.start_day[rows], spells.end_day[rows], spells.entry[rows]
    age = (spells.time[rows] + spells.time_end[rows]) / 2
    if (within := spells.status[rows] == INTERVAL).any():
        share = (age - entry)[within] / (spells.time_end[rows] - entry)[within]
        end[within] = start[within] + np.ceil(share * (end - start)[within])
    periods = len(edges) - 1
    first, last = period_of(np.minimum(start + 1, end), edges), period_of(end, edges)
    lowest = np.maximum(first, 0)
    sizes = np.maximum(np.minimum(last, periods - 1) - lowest + 1, 0)
    own = np.repeat(np.arange(len(rows)), sizes)
    period = np.arange(len(own)) - (sizes.cumsum() - sizes - lowest)[own]
    row, start, end, entry, gain = rows[own], start[own], end[own], entry[own], (age - entry)[own]
    is_last = period == last[own]
    days = np.maximum(edges[period], start), np.minimum(edges[period + 1], end)
    before, after = ((day - start) / np.maximum(end - start, 1) for day in days)
    if clock is not None:
        on, off = clock(row, start), clock(row, end)
        for even, day in zip((before, after), days, strict=True):
            np.divide(clock(row, day) - on, off - on, out=even, where=off > on)
    age_to = np.where(is_last, age[own], entry + gain * after)
    failed = is_last & (spells.status[row] != SUSPENDED)
    return Pieces(row, period, entry + gain * before, age_to, spells.count[row], failed, periods)
