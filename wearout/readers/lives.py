"""What every layout yields: the lives in a table, in order along each unit's history."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from hashlib import sha256
from typing import Any, Self, get_args

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.spells import MOVED, NO_REMOVAL
from wearout.formatting import counted
from wearout.schemas.upload import RowStatus

STATUSES: tuple[RowStatus, ...] = get_args(RowStatus)
FAILED, SUSPENDED, INTERVAL, LEFT_CENSORED = range(len(STATUSES))
RETIRED = MOVED + 1
"""Beside the removals of `data.spells`: it came off, and nothing was renewed."""


@dataclass
class Rows:
    """Arrays of one length, which are selected from and joined together."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, kept: BoolArray | IntArray) -> Self:
        return type(self)(*(getattr(self, each.name)[kept] for each in fields(self)))


@dataclass
class Lives(Rows):
    row: IntArray
    """Among the table's records, the one that a life came from; in a log, the one that ends it."""
    time: Array
    status: IntArray
    count: Array
    end: Array
    """Of an interval; otherwise `time`."""
    entry: Array
    removal: IntArray
    last_day: Array
    """When it ended, or NaN."""
    history: IntArray
    """The asset or position on which it followed the life before; -1 where none is known."""

    @classmethod
    def of(cls, time: Array, status: Any, count: Any = 1.0, **others: Any) -> "Lives":
        """Any field may be one value for all. With no `row`, each row gives one life."""
        given: dict[str, Any] = {"row": np.arange(len(time)), "status": status, "count": count}
        given |= {"end": time, "entry": 0.0, "removal": NO_REMOVAL, "last_day": np.nan}
        given |= {"history": -1, **others}
        return cls(time=time, **{name: np.broadcast_to(v, len(time)) for name, v in given.items()})

    @property
    def length(self) -> Array:
        return np.where(self.status == INTERVAL, self.end, self.time)

    def digest(self) -> bytes:
        """The same for the same lives, in any order and however they are counted."""
        table = np.round([self.time, self.length, self.entry, self.status], 6) + 0.0
        kinds, which = np.unique(table, axis=1, return_inverse=True)
        return sha256(kinds.tobytes() + np.bincount(which.ravel(), self.count).tobytes()).digest()

    def records(self, **more: np.ndarray) -> list[dict[str, Any]]:
        """As a request lists them. Of the fields in `more`, each gets those that are not empty."""
        found: list[dict[str, Any]] = [
            {"time": time, "status": STATUSES[code]}
            for time, code in zip(self.time.tolist(), self.status.tolist(), strict=True)
        ]
        count = np.where(self.count == 1, 0, self.count).astype(np.int64)
        end = np.where(self.status == INTERVAL, self.end, 0)
        for name, values in {"count": count, "time_end": end, "entry": self.entry, **more}.items():
            filled = values.nonzero()[0]
            for at, value in zip(filled.tolist(), values[filled].tolist(), strict=True):
                found[at][name] = value
        return found

    def in_words(self, unit: str | None, as_histories: bool = False) -> str:
        """Such as "32 failures on 6 assets, median 410 h"."""
        failed = self.status != SUSPENDED
        text = counted(self.count[failed].sum(), "failure")
        if not (as_histories or failed.all()):
            text += " and " + counted(self.count[~failed].sum(), "suspension")
        if self.history.max() >= 0:
            text += " on " + counted(len(np.unique(self.history)), "asset")
        if failed.any():
            middles = (self.time + self.length)[failed] / 2
            median = np.quantile(middles, 0.5, weights=self.count[failed], method="inverted_cdf")
            text += f", median {float(f'{median:.4g}'):,.10g} {unit or ''}".rstrip()
        return text
