"""A part's failures and running, by age and by calendar period: its Lexis table."""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearout.arrays import Array
from wearout.calendar.exposure import AgeBands, in_chunks, pieces_of
from wearout.calendar.periods import graded_edges, on_the_grid, overlaps
from wearout.data.spells import FAILED, INTERVAL, SUSPENDED, Spells

BANDS, _STEPS_IN_A_BAND = 20, 3
_EVEN, _EDGES = np.linspace(0, 1, 200), np.linspace(0, 1, BANDS * _STEPS_IN_A_BAND + 1)
# Were the running units undated, the dated ones would all seem to fail.
_LEAST_DATED = 0.9
_PLACES_IN_AN_INTERVAL = 12


@dataclass(frozen=True)
class Table:
    """The two arrays have a row for each band of age and a column for each period."""

    ages: Array
    """The edges of the bands."""
    edges: Array
    """Those of the periods."""
    exposure: Array
    """In crossings: a unit that ran through half of a band adds a half."""
    failures: Array

    def coarse(self) -> Self:
        """With `BANDS` bands, which are enough to tell age from date."""
        step, ages = _STEPS_IN_A_BAND, self.ages[::_STEPS_IN_A_BAND]
        shares = (self.ages[1:] - self.ages[:-1]) / (ages[1:] - ages[:-1]).repeat(step)
        cells = np.array([self.exposure * shares[:, None], self.failures])
        return type(self)(ages, self.edges, *cells.reshape(2, BANDS, step, -1).sum(axis=2))

    @classmethod
    def stacked(cls, tables: Sequence[Self], edges: Array) -> Self:
        """With a leading axis of parts, and in these periods. What one of a table's own periods
        holds is taken to be spread evenly over it."""
        cells = np.array([[x.exposure, x.failures] @ overlaps(x.edges, edges) for x in tables])
        return cls(np.array([x.ages for x in tables]), edges, cells[:, 0], cells[:, 1])

    def packed(self) -> str:
        axes = np.concatenate([self.ages, self.edges]).astype("<f8").tobytes()
        cells = np.array([self.exposure, self.failures], "<f4").tobytes()
        return base64.b64encode(zlib.compress(axes + cells, 1)).decode()

    @classmethod
    def unpacked(cls, text: str) -> Self:
        """Of a `coarse` table."""
        content = zlib.decompress(base64.b64decode(text))
        periods = (len(content) // 8 - BANDS - 2) // (BANDS + 1)
        axes = np.frombuffer(content, "<f8", BANDS + periods + 2)
        cells = np.frombuffer(content, "<f4", offset=axes.nbytes).astype(float)
        return cls(axes[: BANDS + 1], axes[BANDS + 1 :], *cells.reshape(2, BANDS, periods))


def is_dated(spells: Spells) -> bool:
    """Nearly all of the failures have both dates, and so have the other units."""
    lacking = spells.count * ~spells.dated
    return not lacking.any() or all(
        lacking[rows].sum() <= (1 - _LEAST_DATED) * spells.count[rows].sum()
        for rows in (spells.status == SUSPENDED, spells.status != SUSPENDED)
    )


def table_of(spells: Spells | None) -> Table | None:
    """None without dates, or where no unit is seen to age from one day to another."""
    if spells is None or not is_dated(spells):
        return None
    spells = _with_intervals_spread(spells if spells.dated.all() else spells[spells.dated])
    if not ((spells.end_day > spells.start_day) & (spells.time > spells.entry)).any():
        return None
    ages, edges = _age_edges(spells), graded_edges(spells.start_day.min(), spells.end_day.max())
    edges = on_the_grid(edges, spells.end_day[spells.status == FAILED])
    if not (ages[1:] > ages[:-1]).all():
        return None
    cells = np.zeros((2, len(ages) - 1, len(edges) - 1))
    for some in in_chunks(spells):
        bands = AgeBands(pieces := pieces_of(spells, edges, some=some), ages)
        cells[0] += (bands.exposure(pieces.count) / bands.widths).T
        cells[1] += bands.events(pieces.count * pieces.failed).T
    return Table(ages, edges, *cells)


def _with_intervals_spread(spells: Spells) -> Spells:
    """Each interval's failures, shared out over it. At its middle they would look like a surge."""
    within = spells.status == INTERVAL
    if not within.any():
        return spells
    copies = np.where(within, _PLACES_IN_AN_INTERVAL, 1)
    rows = np.arange(len(spells)).repeat(copies)
    place = (np.arange(len(rows)) - (copies.cumsum() - copies)[rows] + 0.5) / copies[rows]
    found, within = spells[rows], within[rows]
    age = found.time + place * (found.time_end - found.time)
    share = np.divide(
        age - found.entry, found.time_end - found.entry, out=np.ones(len(rows)), where=within
    )
    return replace(
        found,
        time=age,
        time_end=age,
        status=np.where(within, FAILED, found.status),
        count=found.count / copies[rows],
        end_day=found.start_day + np.ceil(share * (found.end_day - found.start_day)),
    )


def _age_edges(spells: Spells) -> Array:
    """Close together at young ages, where a hazard changes fastest, and where failures are many."""
    youngest, oldest = spells.entry.min(), spells.time.max()
    ages, failed = youngest + (oldest - youngest) * _EVEN**2, spells.status == FAILED
    places = ages[:-1].searchsorted(spells.time[failed])
    failures = np.bincount(places, spells.count[failed], len(ages))
    passed = _EVEN + failures.cumsum() / (failures.sum() + 10)
    return np.interp(passed[-1] * _EDGES, passed, ages)
