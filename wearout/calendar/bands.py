"""Pieces sorted into a table with a row for each period and a column for each band of age."""

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.calendar.exposure import Pieces


class AgeBands:
    """`ages` are the edges of the bands. The last band also takes whatever is older."""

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
