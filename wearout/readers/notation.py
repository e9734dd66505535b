"""Settles the decimal mark, or the order of day and month, from all the cells that it affects."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import Array
from wearout.readers import dates, numbers
from wearout.readers.cells import Column, quoted
from wearout.readers.errors import FileError, ask, choice
from wearout.readers.numbers import BAD
from wearout.readers.table import Table

_ENOUGH_FOR_A_FORMAT = 5


class Notation(NamedTuple):
    option: str
    labels: Mapping[str, str]
    """By way of reading."""
    read: Callable[[str, str], Array]
    is_plain: Callable[[str], Any]
    """Whether a block of cells is the same in every way."""


DECIMAL = Notation(
    "decimal",
    {".": "a decimal point (1,234.5)", ",": "a decimal comma (1.234,5)"},
    numbers.read_numbers,
    lambda block: "." not in block and "," not in block,
)
DATE_ORDER = Notation(
    "date_order",
    {order: f"the {order.replace('_', ' ')}" for order in dates.ORDERS},
    dates.read_dates,
    dates.is_iso,
)


def read_columns(
    table: Table, columns: Sequence[Column], notation: Notation, given: str | None
) -> tuple[list[Array], str | None]:
    """The values, and the way they were read; None where it makes no difference."""
    if not given and all(notation.is_plain(block) for c in columns for block in c.blocks()):
        return [_read(column, notation, next(iter(notation.labels))) for column in columns], None
    ways = [given] if given else _possible_ways(columns, notation)
    values = [_read(column, notation, ways[0]) for column in columns]
    for index, column in enumerate(columns):
        for way in ways[1:]:
            differs = (values[index] != _read(column, notation, way)) & ~np.isnan(values[index])
            if differs.any():
                ways = [_usual_way(table, column, int(differs.argmax()), notation, ways)]
                values = [_read(each, notation, ways[0]) for each in columns]
                break
        if not given:
            _refuse_mixture(table, column, values[index], notation, ways[0])
    return values, ways[0] if len(ways) == 1 else None


def _read(column: Column, notation: Notation, way: str) -> Array:
    return np.concatenate([notation.read(block, way) for block in column.blocks()])


def _possible_ways(columns: Sequence[Column], notation: Notation) -> list[str]:
    """A cell that only some ways can read rules out the others."""
    ways = list(notation.labels)
    for block in (block for column in columns for block in column.blocks()):
        valid = np.array([notation.read(block, way) != BAD for way in ways])
        while (telling := valid.any(axis=0) & ~valid.all(axis=0)).any():
            kept = valid[:, telling.argmax()]
            ways, valid = [way for way, keep in zip(ways, kept, strict=True) if keep], valid[kept]
        if len(ways) == 1:
            break
    return ways


def _refuse_mixture(
    table: Table, column: Column, values: Array, notation: Notation, way: str
) -> None:
    """Where both ways occur, a cell that either could read cannot be trusted."""
    bad = values == BAD
    if not bad.any():
        return
    for other in notation.labels.keys() - {way}:
        contrary = bad & (_read(column, notation, other) != BAD)
        if contrary.any():
            at = int(contrary.argmax())
            raise FileError(
                f"{table.place(column, at)}: {quoted(column.cell(at))} has "
                f"{notation.labels[other]}, but other cells have {notation.labels[way]}. Write "
                f"them all one way, or set the option {notation.option}.",
                table.pointer(column, at),
            )


def _usual_way(
    table: Table, column: Column, at: int, notation: Notation, ways: Sequence[str]
) -> str:
    """The way that the kind of file implies, for a cell that has two. Asks if it implies none."""
    cell = f"{table.place(column, at)}: {quoted(column.cell(at))}"
    if notation is DECIMAL and table.delimiter == ",":
        if "," in column.cell(at):
            table.assume("thousands_assumed", f"{cell} was read with a comma between thousands.")
        return "."
    # Semicolons part the cells where the comma is taken. A mark in every cell is a fixed format.
    mark = "," if table.delimiter == ";" else "."
    is_fixed = len(column.sample) >= _ENOUGH_FOR_A_FORMAT and all(mark in c for c in column.sample)
    if notation is DECIMAL and is_fixed:
        table.assume("decimals_assumed", f"{cell} was read as having three decimals.")
        return mark
    raise ask(
        notation.option,
        f"{cell} can be read in more than one way, and no other cell settles it. Which does the "
        "file use?",
        [choice(notation.labels[way], **{notation.option: way}) for way in ways],
    )
