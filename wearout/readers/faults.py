"""Bad cells, gathered so that they can be reported for a whole file or for one part of a fleet."""

import re

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.readers.cells import Column, clean
from wearout.readers.errors import FileError, ask, choice
from wearout.readers.table import Table
from wearout.schemas.problem import FieldError
from wearout.schemas.validation import MOST_ERRORS_SHOWN

_BLANK = re.compile(r"(n/?a|null|nat|0000-00-00[ 0:]*|00[./]00[./]0000)?", re.IGNORECASE)
_KEEP_THE_RUNNING = "a fit needs the running units too."


class Faults:
    """Keeps the first fault of each record."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._kinds: list[tuple[Column, str]] = []
        self._kind_of = np.full(len(table.row_numbers), -1, dtype=np.int16)

    def add(self, where: BoolArray, column: Column, complaint: str) -> None:
        if where.any():
            self._kind_of[where & (self._kind_of < 0)] = len(self._kinds)
            self._kinds.append((column, complaint))

    def sound(self) -> BoolArray:
        return self._kind_of < 0

    def excuse(self, where: BoolArray) -> None:
        self._kind_of[where] = -1

    def blank(self) -> BoolArray:
        """The records whose fault is an empty cell."""
        found = np.zeros(len(self._kind_of), dtype=bool)
        for kind, (column, _) in enumerate(self._kinds):
            rows = (self._kind_of == kind).nonzero()[0]
            found[rows] = [bool(_BLANK.fullmatch(clean(column.cells[at]))) for at in rows.tolist()]
        return found

    def to_leave_out(self, asked: str | None, share: float | None) -> BoolArray:
        """Empty cells cost their rows. Past this `share` they may mean something, so it asks."""
        if asked or share is None:
            return ~self.sound() & bool(asked)
        blank = self.blank()
        if blank.mean() > share and not blank.all():
            first = self.describe(int(blank.argmax())).detail
            prompt = f"{first} {blank.sum():,} row(s) have an empty cell, and {_KEEP_THE_RUNNING}"
            raise ask("bad_rows", prompt, [choice("leave those rows out", bad_rows="left_out")])
        return blank & (not blank.all())

    def error(self, records: IntArray, column: Column | None = None) -> FileError | None:
        """For the faults of these records; with a `column`, only for those in it."""
        bad = records[self._kind_of[records] >= 0]
        if column:
            bad = bad[[self._kinds[kind][0] is column for kind in self._kind_of[bad].tolist()]]
        if not len(bad):
            return None
        shown = list(map(self.describe, bad[:MOST_ERRORS_SHOWN].tolist()))
        more = f" {len(bad):,} rows have a bad cell; see errors." if len(bad) > 1 else ""
        remedy = (
            " Only if the row is no unit's record, list it in the option skip_rows, or set "
            f"bad_rows to left_out for all such rows: {_KEEP_THE_RUNNING}"
        )
        return FileError(shown[0].detail + remedy + more, None, shown)

    def describe(self, at: int) -> FieldError:
        column, complaint = self._kinds[self._kind_of[at]]
        return self._table.fault(column, at, complaint)
