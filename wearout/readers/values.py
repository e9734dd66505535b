"""A loaded table's cells as names, numbers and dates, and the faults among them.

The decimal mark, or the order of day and month, is settled from all the cells that it affects.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.readers import dates
from wearout.readers.cells import EXACT, Column, Labels, is_stated, quoted, shortened
from wearout.readers.errors import FileError, ask
from wearout.readers.numbers import BAD, read_numbers
from wearout.readers.table import Table
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.problem import FieldError
from wearout.schemas.upload import FileReading, ReadingOptions
from wearout.schemas.validation import MOST_ERRORS_SHOWN

KEEP_THE_RUNNING = "a fit needs the running units too."
_LEAVE_OUT = (
    " Only if the row is no unit's record, list it in the option skip_rows, or set bad_rows to "
    f"left_out for all such rows: {KEEP_THE_RUNNING}"
)
_ENOUGH_FOR_A_FORMAT = 5
_BLANK = re.compile(r"(n/?a|null|nat|0000-00-00[ 0:]*|00[./]00[./]0000)?", re.IGNORECASE)
_DAY_OR_MONTH_FIRST = re.compile(r"\D*\d\d?[-/.年] ?\d")


class Notation(NamedTuple):
    option: str
    ways: Mapping[str, str]
    """Each in words."""
    read: Callable[[Column, str], Array]
    """An empty cell, `NA` and the like give NaN, and a bad cell BAD."""
    matters: Callable[[Column], bool]
    """Whether the cells may differ from one way to another."""

    def possible_ways(self, columns: Sequence[Column]) -> list[str]:
        """A cell that only some ways can read rules out the others. Mostly, one comes early."""
        ways, heads = list(self.ways), [replace(c, blocks=c.blocks[:1]) for c in columns]
        for column in (each for each in (*heads, *columns) if ways[1:] and self.matters(each)):
            valid = np.array([self.read(column, way) != BAD for way in ways])
            while (telling := valid.any(axis=0) & ~valid.all(axis=0)).any():
                kept = valid[:, telling.argmax()]
                ways, valid = list(compress(ways, kept)), valid[kept]
        return ways


def _has_typed_marks(block: str) -> bool:
    """A number that a workbook stored has a point or an exponent, which is not in doubt."""
    return "," in block or ("." in block and sum(map(block.count, ".e")) != block.count(EXACT))


DECIMAL = Notation(
    "decimal",
    {".": "a decimal point (1,234.5)", ",": "a decimal comma (1.234,5)"},
    read_numbers,
    lambda column: any(map(_has_typed_marks, column.blocks)),
)
DATE_ORDER = Notation(
    "date_order",
    {order: f"the {order.replace('_', ' ')}" for order in dates.ORDERS},
    lambda column, order: column.labels.each(lambda cell: dates.read_date(cell, order)),
    lambda column: any(map(_DAY_OR_MONTH_FIRST.match, column.labels.names)),
)


class Values:
    """Bad cells are noted, so that they can fail a whole file or only one part of a fleet.

    Columns that are read in one call settle their notation together, and for later calls.
    """

    def __init__(self, table: Table, options: ReadingOptions, roles: Mapping[str, Any]) -> None:
        """`roles` has a column, or its profile, for each purpose."""
        self.table, self.options, self.size = table, options, len(table.row_numbers)
        self.roles: dict[str, Column] = {role: table.columns[c.index] for role, c in roles.items()}
        self.ways: dict[str, Any] = {"decimal": options.decimal, "date_order": options.date_order}
        """None as long as it makes no difference."""
        self.sound, self.blank = np.full(self.size, True), np.full(self.size, False)
        """The records that have no fault, and those whose first fault is an empty cell."""
        self._faults: list[tuple[Column, BoolArray, str]] = []

    def has(self, *roles: str) -> bool:
        return any(role in self.roles for role in roles)

    def labels(self, role: str) -> Labels:
        """With no such column, one blank."""
        if role not in self.roles:
            return Labels([""], np.broadcast_to(0, self.size))
        return self.roles[role].labels

    def fault(self, where: BoolArray, role: str | Column, complaint: str) -> None:
        """`complaint` follows the cell's text, as in: "abc" is not a number."""
        column = self.roles.get(role) if isinstance(role, str) else self.table.columns[role.index]
        if column and (new := where & self.sound).any():
            self._faults.append((column, new, complaint))
            self.sound &= ~new
            self.blank |= new & column.labels.each(_BLANK.fullmatch, bool)

    def describe(self, at: int) -> FieldError:
        column, _, complaint = next(each for each in self._faults if each[1][at])
        return self.table.error(column, at, complaint).errors[0]

    def refuse_faults(self, records: IntArray | None = None, remedy: str = _LEAVE_OUT) -> None:
        """Of these records, or of all."""
        bad = np.flatnonzero(~self.sound) if records is None else records[~self.sound[records]]
        if shown := list(map(self.describe, bad[:MOST_ERRORS_SHOWN].tolist())):
            more = f" {len(bad):,} rows have a bad cell; see errors." if len(bad) > 1 else ""
            raise FileError(f"{shown[0].detail}{remedy}{more}", None, shown)

    def numbers(self, *columns: Column) -> list[Array]:
        found = self.read(DECIMAL, *columns)
        for column, numbers in zip(columns, found, strict=True):
            self.fault(numbers == BAD, column, "is not a number. Write the number alone.")
        return found

    def days(self, *columns: Column) -> list[Array]:
        """As `dates.day_number` counts them."""
        stamps = [days for column in columns if (days := dates.read_stamps(column)) is not None]
        if len(stamps) == len(columns):
            return stamps
        found = self.read(DATE_ORDER, *columns)
        for column, days in zip(columns, found, strict=True):
            if self.table.counts_from_1904:
                days += dates.DAYS_TO_1904 * column.labels.each(dates.is_serial)
            if any(len(cell) < 16 and dates.is_month(cell) for cell in column.labels.names):
                what = f"The months in {column} were read as their 15th."
                self.table.assume("dates_without_days", what)
            self.fault(days == BAD, column, "is not a date. Write it like 2024-03-31.")
        return found

    def read(self, notation: Notation, *columns: Column) -> list[Array]:
        """Notes no fault."""
        given = self.ways[notation.option]
        if given or not any(map(notation.matters, columns)):
            return [notation.read(c, given or next(iter(notation.ways))) for c in columns]
        ways = notation.possible_ways(columns)
        found = [notation.read(column, ways[0]) for column in columns]
        for column, values in zip(columns, found, strict=True):
            others = (notation.ways.keys() - {ways[0]}) if (values == BAD).any() else ways[1:]
            for way in sorted(others):
                other = notation.read(column, way)
                if way in ways and (differs := (other != values) & ~np.isnan(values)).any():
                    usual = self._usual_way(notation, ways, column, int(differs.argmax()))
                    self.ways[notation.option] = usual
                    return self.read(notation, *columns)
                # Where both ways occur, a cell that either could read cannot be trusted.
                if (contrary := (values == BAD) & (other != BAD)).any():
                    complaint = (
                        f"has {notation.ways[way]}, but other cells have {notation.ways[ways[0]]}. "
                        f"Write them all one way, or set the option {notation.option}."
                    )
                    raise self.table.error(column, int(contrary.argmax()), complaint)
        self.ways[notation.option] = ways[0] if len(ways) == 1 else None
        return found

    def _usual_way(self, notation: Notation, ways: list[str], column: Column, at: int) -> str:
        """The way that the kind of file implies, for a cell that has two. Else it asks."""
        table, cell = self.table, f"{self.table.place(column, at)}: {quoted(column.cells[at])}"
        if notation is DECIMAL and table.delimiter == ",":
            if "," in column.cells[at]:
                table.assume("thousands_assumed", f"{cell} was read with a thousands separator.")
            return "."
        # Semicolons part the cells where the comma is taken. A mark in each cell is a fixed format.
        mark = "," if table.delimiter == ";" else "."
        marked = [mark in each for each in filter(is_stated, column.sample)]
        if notation is DECIMAL and all(marked) and len(marked) >= _ENOUGH_FOR_A_FORMAT:
            table.assume("decimals_assumed", f"{cell} was read as having three decimals.")
            return mark
        prompt = f"{cell} can be read in more than one way, and no other cell settles it."
        choices = {way: notation.ways[way] for way in ways}
        raise ask(notation.option, f"{prompt} Which does the file use?", choices)

    def echo(self, filename: str | None) -> FileReading:
        table, used = self.table, {column.index for column in self.roles.values()}
        columns: dict[str, list[str]] = {}
        for role, column in self.roles.items():
            # "returns 1", "returns 2" and so on are shown as one range.
            kind = role if role.startswith("covariate") else role.rstrip("0123456789 ")
            columns.setdefault(kind, []).append(column.name)
        unused = (c for c in table.columns if c.index not in used and (c.header or c.sample))
        return FileReading(
            **table.about,
            **self.ways,
            filename=filename and shortened(filename, LONGEST_LABEL),
            header_row=table.header_row,
            columns={kind: " to ".join(each[:1] + each[1:][-1:]) for kind, each in columns.items()},
            ignored_columns=[column.name for column in unused],
            rows=self.size,
            blank_rows=table.blank_rows,
            blank_cell_rows=table.left_out or None,
            skipped_row_count=table.skipped_count,
            skipped_rows=sorted(table.skipped, key=lambda skipped: skipped.row),
            warnings=[each.model_copy() for each in table.warnings],
        )
