"""Units that come off again and again, beyond what their ages and chance explain."""

from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.calendar.exposure import AgeBands
from wearout.review.age_curve import steady_rates
from wearout.review.chance import excess_chance
from wearout.review.history import RECENT, History

FEWEST_REMOVALS, SMALLEST_RATIO = 3, 3
_WORTH_KEEPING = 0.01
_PLAIN = 1e-6
"""A unit so unlikely is left out of what its peers, and the part as a whole, are judged by."""


class Suspect(NamedTuple):
    p_value: float
    serial: str
    counted: Any
    rows: IntArray
    """Its stays, from the first that counts against it."""
    observed: Array
    """By month, as is `expected`."""
    expected: Array
    error: float
    """Of the log of their ratio."""


class Suspects(NamedTuple):
    found: list[Suspect]
    units: int
    """How many were tested."""
    is_ordinary: BoolArray
    """For each piece."""


def suspects(history: History, bands: AgeBands) -> Suspects:
    spells, row = history.part.spells, history.pieces.row
    is_seen = np.bincount(row, minlength=len(spells)) > 0
    codes = np.where(is_seen & (spells.count == 1), history.serials.codes, -1)
    stays = _stays(history, codes)
    found: dict[str, Suspect] = {}
    is_ordinary = np.ones(len(row), dtype=bool)
    # A rogue raises the rate that it is held against, and hides a lesser one: so look twice.
    for _ in range(2):
        found = {}
        for counted in ("unscheduled_removals", "no_fault_founds"):
            for one in _unlikely(history, bands, counted, stays, codes, is_ordinary):
                if one.serial not in found or one.p_value < found[one.serial].p_value:
                    found[one.serial] = one
        plain = [codes[one.rows[0]] for one in found.values() if one.p_value < _PLAIN]
        if not plain:
            break
        is_ordinary = ~np.isin(codes[row], plain)
    return Suspects(list(found.values()), len(np.unique(codes[stays])), is_ordinary)


def _stays(history: History, codes: IntArray) -> IntArray:
    """The rows of each recent unit in turn, by date, with any that was entered twice left out."""
    spells, rows = history.part.spells, np.flatnonzero(codes >= 0)
    rows = rows[np.lexsort((spells.end_day[rows], spells.start_day[rows], codes[rows]))]
    keys = np.array([codes[rows], spells.start_day[rows], spells.end_day[rows], spells.time[rows]])
    rows = rows[np.diff(keys, prepend=-1).any(0)]
    unit, start, end = codes[rows], spells.start_day[rows], spells.end_day[rows]
    # What is often in two places at once is no serial, but a word such as "unknown".
    overlaps = np.bincount(
        unit[1:], (unit[1:] == unit[:-1]) & (start[1:] < end[:-1] - 1), len(codes)
    )
    is_one_unit = overlaps <= np.maximum(np.bincount(unit, minlength=len(codes)) / 4, 1)
    is_recent = np.bincount(unit, end > history.edges[-RECENT - 1], len(codes)) > 0
    return rows[(is_one_unit & is_recent)[unit]]


def _unlikely(
    history: History,
    bands: AgeBands,
    counted: str,
    stays: IntArray,
    codes: IntArray,
    is_ordinary: BoolArray,
) -> list[Suspect]:
    """Tests each unit's whole record, and its stays from each later one on: it may have turned."""
    pieces, events, unit = history.pieces, getattr(history, counted), codes[stays]
    ends = unit.searchsorted(unit, "right")

    def from_each_stay(values: Array) -> Array:
        sums = np.append(0, np.bincount(pieces.row, values, len(codes))[stays].cumsum())
        return sums[ends] - sums[:-1]

    observed = from_each_stay(events)
    if observed.max(initial=0) < FEWEST_REMOVALS or not history.running[is_ordinary].any():
        return []
    table = bands.events(events * is_ordinary), bands.exposure(pieces.count * is_ordinary)
    due = bands.expected(steady_rates(*table))
    # In a surge every unit comes off more often. Months near each other share a level.
    near = [
        np.convolve(history.by_month(x * is_ordinary), np.ones(3), "same") for x in (events, due)
    ]
    due *= ((near[0] + 10) / (near[1] + 10))[pieces.period]
    expected = from_each_stay(due)
    at = np.flatnonzero(observed >= np.maximum(SMALLEST_RATIO * expected, FEWEST_REMOVALS))
    seen = events @ is_ordinary - from_each_stay(events * is_ordinary)[at]
    rest = due @ is_ordinary - from_each_stay(due * is_ordinary)[at]
    # Bonferroni: two kinds of removal; half the chance for the whole record, half for the rest.
    starts = unit.searchsorted(unit[at])
    tried = 2 * 2 * np.where(at == starts, 1, ends[at] - starts - 1)
    chances = tried * excess_chance(observed[at], expected[at], seen, rest)
    found = []
    for best in np.lexsort((chances, starts))[np.unique(starts, return_index=True)[1]].tolist():
        if chances[best] < _WORTH_KEEPING and expected[k := at[best]] > 0:
            is_own = np.isin(pieces.row, rows := stays[k : ends[k]])
            had, owed = history.by_month(events * is_own), history.by_month(due * is_own)
            serial = history.serials.names[unit[k]]
            error = np.sqrt(1 / observed[k] + 1 / (seen[best] + 0.5))
            found.append(Suspect(chances[best], serial, counted, rows, had, owed, error))
    return found
