"""Each unit's stays on an asset, as the log and the list of units installed give them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import lru_cache
from typing import Any, Self

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.spells import NO_REMOVAL, REMOVALS, Labels

RUNNING, FAILURE, UNKNOWN = NO_REMOVAL, len(REMOVALS), len(REMOVALS) + 1
"""How a stay ended: one of these, or a kind of removal as `spells` numbers them."""
READINGS = ("time", "entry", "meter_on", "meter_off", "since_install", "since_new")
_NOTHING = {
    **dict.fromkeys(("part", "asset", "position", "serial", "reason", "finding"), -1),
    **{"end": RUNNING, "row": 0, "count": 1.0, "more": None, "day_on": np.nan, "day_off": np.nan},
}


@dataclass(frozen=True)
class Stays:
    """A code is -1, and a number NaN, where it is not known. Days count as `date.toordinal` does.

    The `READINGS` have a column for each of two clocks: the tables' own, such as hours, and cycles.
    """

    part: IntArray
    asset: IntArray
    position: IntArray
    serial: IntArray
    end: IntArray
    reason: IntArray
    finding: IntArray
    row: IntArray
    count: Array
    more: Labels
    """Further fields of its record, if it has any."""
    day_on: Array
    day_off: Array
    time: Array
    """The unit's age when the stay ended."""
    entry: Array
    meter_on: Array
    meter_off: Array
    since_install: Array
    since_new: Array

    @classmethod
    def of(cls, size: int, **known: Any) -> Self:
        empty = {name: np.full(size, value) for name, value in _NOTHING.items()}
        empty |= {name: np.full((size, 2), np.nan) for name in READINGS}
        for name, values in known.items():
            empty[name][:] = values
        return cls(**empty)

    @classmethod
    def joined(cls, several: Sequence["Stays"]) -> Self:
        return cls(
            *(np.concatenate([getattr(each, f.name) for each in several]) for f in fields(cls))
        )

    def __len__(self) -> int:
        return len(self.part)

    def __getitem__(self, rows: BoolArray | IntArray) -> "Stays":
        return Stays(*(getattr(self, f.name)[rows] for f in fields(self)))

    @property
    def running(self) -> BoolArray:
        return np.asarray(self.end == RUNNING)

    def doubled(self) -> BoolArray:
        """The rows that repeat an earlier one. Only a serial or a position can tell."""
        columns = (self.part, self.asset, self.position, self.serial, self.day_on, self.day_off)
        keys = np.nan_to_num(
            np.column_stack([*columns, self.time, self.meter_on, self.end]), nan=-1
        )
        order = np.lexsort(keys.T)
        found = np.zeros(len(self), dtype=bool)
        found[order[1:]] = (keys[order[1:]] == keys[order[:-1]]).all(axis=1)
        return found & ((self.serial >= 0) | ((self.position >= 0) & (self.day_off > 0)))

    def before(self, *keys: IntArray) -> IntArray:
        """Each stay's predecessor among those with the same keys; -1 for none."""
        ages = (self.since_new[:, 0], self.meter_off[:, 0], self.day_on)
        order = np.lexsort((*ages, self.running, self.day_off, *keys))
        is_next = np.all(
            [(key[order[1:]] == key[order[:-1]]) & (key[order[1:]] >= 0) for key in keys], axis=0
        )
        found = np.full(len(self), -1)
        found[order[1:]] = np.where(is_next & (self.day_off[order[1:]] > 0), order[:-1], -1)
        return found

    def as_on(self, day: float) -> "Stays":
        """As they stood on an earlier day."""
        kept = self[~(self.day_on > day)]
        later = kept.day_off > day
        share = np.where(later, (day - kept.day_on) / np.maximum(kept.day_off - kept.day_on, 1), 1)
        return replace(
            kept,
            time=np.where(
                later[:, None],
                kept.entry + np.nan_to_num(share[:, None]) * (kept.time - kept.entry),
                kept.time,
            ),
            end=np.where(later, RUNNING, kept.end),
            day_off=np.where(later, day, kept.day_off),
        )

    def data(self, clock: int, serials: Labels, assets: Labels) -> dict[str, Any]:
        """The `data` of a request. The names are by code, with a last None."""
        records: list[dict[str, Any]] = []
        numbers = np.column_stack([self.time[:, clock], self.entry[:, clock], self.count, self.end])
        for (time, entry, count, end), more in zip(numbers.tolist(), self.more, strict=True):
            record = {"time": time} if end == FAILURE else {"time": time, "status": "suspended"}
            if entry:
                record["entry"] = entry
            if count != 1:
                record["count"] = int(count)
            records.append(record | more if more else record)
        details = {
            "start_date": _dates(self.day_on),
            "end_date": _dates(self.day_off),
            "serial": serials[self.serial].tolist(),
            "asset": assets[self.asset].tolist(),
            "removal": np.array([*REMOVALS, None])[self.end].tolist(),
        }
        return {
            "records": records,
            "details": {name: cells for name, cells in details.items() if any(cells)},
        }


@lru_cache(2**14)
def _date(day: float) -> str | None:
    return date.fromordinal(int(day)).isoformat() if day else None


def _dates(days: Array) -> list[str | None]:
    return list(map(_date, np.nan_to_num(days).tolist()))


def rows_by(codes: IntArray) -> dict[int, IntArray]:
    """The rows of each code, in their order."""
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return {int(codes[rows[0]]): rows for rows in groups if len(rows)}
