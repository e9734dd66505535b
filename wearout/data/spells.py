"""Records as they were sent, with their dates, serials, assets and kinds of removal.

A spell is one unit's stay in one place. `LifeData` merges like rows for the likelihood, so it keeps
these beside them.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from datetime import date
from typing import Any, cast, get_args

import numpy as np
from numpy.typing import NDArray

from wearout.arrays import Array, BoolArray, IntArray
from wearout.schemas.data import Data, Removal

FAILED, SUSPENDED, INTERVAL = 0, 1, 2
NO_REMOVAL, SCHEDULED, NO_FAULT_FOUND, MOVED = range(4)
REMOVALS: tuple[Removal | None, ...] = (None, *get_args(Removal))
DETAILS = frozenset({"start_date", "end_date", "serial", "asset", "removal"})

Labels = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Spells:
    """In the request's order. The first six columns are those of `LifeData`.

    Running units of age 0 are among them: they tell a fit nothing, but they are in service.
    """

    time: Array
    status: IntArray
    count: Array
    time_end: Array
    entry: Array
    mode: IntArray
    start_day: Array
    """When the age was `entry`, as `date.toordinal` counts days; NaN where it is not known."""
    end_day: Array
    """When the age was `time`, or an interval's `time_end`."""
    serial: Labels
    """Text, or None."""
    asset: Labels
    removal: IntArray
    """Index into REMOVALS."""
    row: IntArray
    """Position among the request's failures, suspensions and records in turn."""

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: BoolArray | IntArray) -> "Spells":
        return Spells(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def columns(self) -> tuple[Array, IntArray, Array, Array, Array, IntArray]:
        """As `LifeData.from_columns` takes them."""
        return self.time, self.status, self.count, self.time_end, self.entry, self.mode

    @property
    def dated(self) -> BoolArray:
        return ~np.isnan(self.start_day + self.end_day)

    @property
    def in_service(self) -> BoolArray:
        return (self.status == SUSPENDED) & (self.removal == NO_REMOVAL)


def details(data: Data) -> dict[str, Any]:
    """The columns of `Spells` that the likelihood has no use for."""
    size, listed = data.row_count(), data.row_count() - len(data.records)

    def column(name: str, blank: Any, read: Callable[[Any], Any] = str) -> Any:
        """A record's own value comes before that in `data.details`."""
        found, given = np.full(size, blank), cast(list[Any], data.details.get(name) or [])
        if given:
            found[:] = [read(value) if value else blank for value in given]
        for row, record in enumerate(data.records, listed):
            if value := record.get(name):
                found[row] = read(value)
        return found

    return {
        "start_day": column("start_date", np.nan, date.toordinal),
        "end_day": column("end_date", np.nan, date.toordinal),
        "serial": column("serial", None),
        "asset": column("asset", None),
        "removal": column("removal", NO_REMOVAL, REMOVALS.index),
        "row": np.arange(size),
    }
