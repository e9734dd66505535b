"""Bad cells, gathered so that they can be reported for a whole file or for one part of a fleet."""

from typing import NamedTuple

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.readers.cells import Column, clean, quoted
from wearout.readers.errors import FileError
from wearout.readers.table import Table
from wearout.schemas.problem import FieldError
from wearout.schemas.validation import MOST_ERRORS_SHOWN


class _Fault(NamedTuple):
    column: Column
    complaint: str


class Faults:
    """Keeps the first fault of each record."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._kinds: list[_Fault] = []
        self._kind_of = np.full(len(table.row_numbers), -1, dtype=np.int16)

    def add(self, where: BoolArray, column: Column, complaint: str) -> None:
        """`complaint` follows the cell's text, as in: "abc" is not a number."""
        if where.any():
            self._kind_of[where & (self._kind_of < 0)] = len(self._kinds)
            self._kinds.append(_Fault(column, complaint))

    def sound(self) -> BoolArray:
        return self._kind_of < 0

    def excuse(self, where: BoolArray) -> None:
        self._kind_of[where] = -1

    def error(self, records: IntArray) -> FileError | None:
        bad = records[self._kind_of[records] >= 0]
        if not len(bad):
            return None
        shown = [self._described(at) for at in bad[:MOST_ERRORS_SHOWN].tolist()]
        more = f" {len(bad):,} rows have a bad cell; see errors." if len(bad) > 1 else ""
        remedy = (
            " Only if the row is no unit's record, list it in the option skip_rows: a fit needs "
            "the running units too."
        )
        return FileError(shown[0].detail + remedy + more, None, shown)

    def _described(self, at: int) -> FieldError:
        column, complaint = self._kinds[self._kind_of[at]]
        cell = column.cell(at)
        subject = quoted(cell) if clean(cell) else "the empty cell"
        return FieldError(
            pointer=self._table.pointer(column, at),
            detail=f"{self._table.place(column, at)}: {subject} {complaint}",
        )
