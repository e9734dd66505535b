"""The ages that each spell ran through in each calendar period, and tables of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.calendar.periods import period_of
from wearout.data.spells import INTERVAL, SUSPENDED, Spells

Clock = Callable[[IntArray, Array], Array]
"""For rows of the spells, a meter's reading on a day each, such as the hours of the row's asset."""
ALL, _SPELLS_AT_ONCE = slice(0, None), 4096


@dataclass(frozen=True)
class Pieces:
    """Spells cut at the edges of periods. An entry is one spell's stay in one period."""

    row: IntArray
    """Position among the spells."""
    period: IntArray
    age_from: Array
    age_to: Array
    count: Array
    is_last: BoolArray
    """Of its spell."""
    failed: BoolArray
    """Whether it ends in the spell's failure."""
    periods: int


def in_chunks(spells: Spells) -> list[slice]:
    """A few spells at a time, since each becomes a piece for every period that it ran."""
    return [slice(at, at + _SPELLS_AT_ONCE) for at in range(0, len(spells), _SPELLS_AT_ONCE)]


def pieces_of(
    spells: Spells, edges: Array, clock: Clock | None = None, some: slice = ALL
) -> Pieces:
    """Of `some` spells. Leaves out those that lack a date, and whatever lies outside the edges.

    A unit ages evenly between its dates, or in step with `clock` where that moves. A failure within
    an interval is placed at the interval's middle.
    """
    rows = some.start + np.flatnonzero(~np.isnan(spells.start_day[some] + spells.end_day[some]))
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
    age_from = entry + gain * before
    return Pieces(row, period, age_from, age_to, spells.count[row], is_last, failed, periods)


class AgeBands:
    """Sorts pieces into tables with a row for each period and a column for each band of age.

    `ages` are the edges of the bands. The last band also takes whatever is older.
    """

    def __init__(self, pieces: Pieces, ages: Array) -> None:
        self.pieces, self.ages, self.widths = pieces, ages, np.diff(ages)
        first, last = (ages[1:-1].searchsorted(age) for age in (pieces.age_from, pieces.age_to))
        self._first, self._last = first, last
        self._start, self._end = pieces.age_from - ages[first], pieces.age_to - ages[last]
        self._row_starts = pieces.period * len(self.widths)

    def _table(self, bands: IntArray, values: Array) -> Array:
        shape = (self.pieces.periods, len(self.widths))
        sums = np.bincount(self._row_starts + bands, values, shape[0] * shape[1])
        return sums.reshape(shape).astype(float)

    def events(self, counts: Array) -> Array:
        """Of so many at the end of each piece."""
        return self._table(self._last, counts)

    def exposure(self, counts: Array) -> Array:
        """Each band that a piece leaves counts whole, less what lies before the piece's start."""
        left = (self._table(self._first, counts) - self._table(self._last, counts)).cumsum(1)
        after = self._table(self._last, counts * self._end)
        before = self._table(self._first, counts * self._start)
        return np.maximum(left * self.widths + after - before, 0)

    def expected(self, rates: Array) -> Array:
        """Each piece's events at these rates, which are one for each band."""
        below, first, last = np.append(0, np.cumsum(rates * self.widths)), self._first, self._last
        each = below[last] + rates[last] * self._end - below[first] - rates[first] * self._start
        return self.pieces.count * np.maximum(each, 0)
