"""A loaded table's cells as names, numbers and dates.

The decimal mark, or the order of day and month, is settled from all the cells that it affects.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.readers import dates
from wearout.readers.cells import SEPARATOR, Column, Labels, quoted, shortened, without_no_values
from wearout.readers.errors import ask, choice
from wearout.readers.faults import Faults
from wearout.readers.numbers import BAD, plain_numbers, read_number
from wearout.readers.table import Table
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.upload import FileReading, ReadingOptions

_ENOUGH_FOR_A_FORMAT = 5


class Notation(NamedTuple):
    option: str
    ways: Mapping[str, str]
    """Each in words."""
    at_once: Callable[[str, str], Array | None]
    one_by_one: Callable[[str, str], float]
    matters: Callable[[str], bool]
    """Whether a block of cells may differ from one way to another."""

    def read(self, blocks: Sequence[str], way: str) -> Array:
        """An empty cell, `NA` and the like give NaN, and a bad cell BAD."""
        found, value = [], cache(lambda cell: self.one_by_one(cell, way))
        for block in blocks:
            if (values := self.at_once(block, way)) is None:
                values = self.at_once(block := without_no_values(block), way)
            found.append(list(map(value, block.split(SEPARATOR))) if values is None else values)
        return np.concatenate(found)

    def possible_ways(self, columns: Sequence[Column]) -> list[str]:
        """A cell that only some ways can read rules out the others."""
        ways = list(self.ways)
        for block in (block for column in columns for block in column.blocks):
            valid = np.array([self.read([block], way) != BAD for way in ways])
            while (telling := valid.any(axis=0) & ~valid.all(axis=0)).any():
                kept = valid[:, telling.argmax()]
                ways, valid = list(compress(ways, kept)), valid[kept]
            if len(ways) == 1:
                break
        return ways


DECIMAL = Notation(
    "decimal",
    {".": "a decimal point (1,234.5)", ",": "a decimal comma (1.234,5)"},
    plain_numbers,
    read_number,
    lambda block: "." in block or "," in block,
)
DATE_ORDER = Notation(
    "date_order",
    {order: f"the {order.replace('_', ' ')}" for order in dates.ORDERS},
    dates.iso_dates,
    dates.read_date,
    dates.needs_an_order,
)


class Values:
    """Bad cells are noted in `faults`, not raised.

    Columns that are read in one call settle their notation together, and for later calls.
    """

    def __init__(self, table: Table, options: ReadingOptions, roles: Mapping[str, Any]) -> None:
        """`roles` has a column, or its profile, for each purpose."""
        self.table, self.options, self.size = table, options, len(table.row_numbers)
        self.roles: dict[str, Column] = {role: table.columns[c.index] for role, c in roles.items()}
        self.faults = Faults(table)
        self.ways: dict[str, Any] = {"decimal": options.decimal, "date_order": options.date_order}
        """None as long as it makes no difference."""

    def has(self, *roles: str) -> bool:
        return any(role in self.roles for role in roles)

    def fault(self, where: BoolArray, role: str, complaint: str) -> None:
        if role in self.roles:
            self.faults.add(where, self.roles[role], complaint)

    def labels(self, role: str) -> Labels:
        """With no such column, one blank."""
        if role not in self.roles:
            return Labels([""], np.zeros(self.size, dtype=np.int64))
        return self.roles[role].labels

    def numbers(self, *columns: Column) -> list[Array]:
        found = self.read(DECIMAL, *columns)
        for column, numbers in zip(columns, found, strict=True):
            self.faults.add(numbers == BAD, column, "is not a number. Write the number alone.")
        return found

    def days(self, *columns: Column) -> list[Array]:
        """As `dates.day_number` counts them."""
        found = self.read(DATE_ORDER, *map(self._with_days, columns))
        for column, days in zip(columns, found, strict=True):
            if self.table.counts_from_1904:
                days += dates.DAYS_TO_1904 * column.labels.each(dates.is_serial)
            self.faults.add(days == BAD, column, "is not a date. Write it like 2024-03-31.")
        return found

    def _with_days(self, column: Column) -> Column:
        stated = list(filter(without_no_values, column.sample))
        if 2 * sum(map(dates.is_month, stated)) <= len(stated):
            return column
        self.table.assume("dates_without_days", f"The dates in {column} were read as the 15th.")
        return column.changed(dates.with_day)

    def read(self, notation: Notation, *columns: Column) -> list[Array]:
        """Notes no fault."""
        given = self.ways[notation.option]
        if given or not any(notation.matters(block) for c in columns for block in c.blocks):
            return [notation.read(c.blocks, given or next(iter(notation.ways))) for c in columns]
        ways = notation.possible_ways(columns)
        found = [notation.read(column.blocks, ways[0]) for column in columns]
        for column, values in zip(columns, found, strict=True):
            others = (notation.ways.keys() - {ways[0]}) if (values == BAD).any() else ways[1:]
            for way in sorted(others):
                other = notation.read(column.blocks, way)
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
        marked = [mark in each for each in column.sample if without_no_values(each)]
        if notation is DECIMAL and all(marked) and len(marked) >= _ENOUGH_FOR_A_FORMAT:
            table.assume("decimals_assumed", f"{cell} was read as having three decimals.")
            return mark
        prompt = f"{cell} can be read in more than one way, and no other cell settles it."
        choices = [choice(notation.ways[way], **{notation.option: way}) for way in ways]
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
