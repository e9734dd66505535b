"""Each unit's stays on an asset, as the log and the list of units installed give them."""

from dataclasses import dataclass
from functools import reduce
from typing import Any, Self

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.spells import NO_REMOVAL, REMOVALS, Labels
from wearout.readers.dates import ORDINAL, day_texts
from wearout.readers.lives import FAILED, SUSPENDED, Lives, Rows
from wearout.readers.runs import Runs

RUNNING, FAILURE, UNKNOWN = NO_REMOVAL, len(REMOVALS), len(REMOVALS) + 1
"""How a stay ended: one of these, or a kind of removal as `spells` numbers them."""
READINGS = ("time", "entry", "meter_on", "meter_off", "since_install", "since_new")
_NOTHING = {
    **dict.fromkeys(("part", "asset", "position", "serial", "reason", "finding"), -1),
    **{"end": RUNNING, "row": 0, "count": 1.0, "more": None, "day_on": np.nan, "day_off": np.nan},
}


@dataclass
class Stays(Rows):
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
        key = reduce(lambda key, codes: key * (codes.max(initial=0) + 2) + codes + 1, keys)
        ages = self.day_on, self.meter_off[:, 0], self.since_new[:, 0]
        found = Runs(key, self.day_off, self.running, *ages).before(np.arange(len(self)), -1)
        return np.where((np.min(keys, axis=0) >= 0) & (self.day_off > 0), found, -1)

    def as_on(self, day: float) -> "Stays":
        """As they stood on an earlier day."""
        kept = self[~(self.day_on > day)]
        later = kept.day_off > day
        share = np.where(later, (day - kept.day_on) / np.maximum(kept.day_off - kept.day_on, 1), 1)
        then = kept.entry + np.nan_to_num(share[:, None]) * (kept.time - kept.entry)
        kept.time[later], kept.end[later], kept.day_off[later] = then[later], RUNNING, day
        return kept

    def data(self, clock: int, serials: Labels, assets: Labels) -> dict[str, Any]:
        """The `data` of a request. The names are by code, with a last None."""
        status = np.where(self.end == FAILURE, FAILED, SUSPENDED)
        lives = Lives.of(self.time[:, clock], status, self.count, entry=self.entry[:, clock])
        pairs = zip(lives.records(), self.more, strict=True)
        details = {
            "start_date": day_texts(self.day_on - ORDINAL).tolist(),
            "end_date": day_texts(self.day_off - ORDINAL).tolist(),
            "serial": serials[self.serial].tolist(),
            "asset": assets[self.asset].tolist(),
            "removal": np.array([*REMOVALS, None])[self.end].tolist(),
        }
        return {
            "records": [record | more if more else record for record, more in pairs],
            "details": {name: cells for name, cells in details.items() if any(cells)},
        }
