"""A fleet's fits as CSV: a row for each item, with the columns that any item needs.

The largest expected saving comes first. With no plan, the rows are in the order of the request.
"""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from wearout.fleet.cells import Column, cells_of
from wearout.fleet.ledger import Ledger
from wearout.schemas.batch import BatchItem

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def items_csv(items: Iterable[BatchItem]) -> str:
    columns, ranked = _table(items)
    return header_csv(columns) + rows_csv(columns, ranked)


def item_rows(items: Iterable[BatchItem]) -> list[dict[str, Any]]:
    """The same table as dicts, each with every column."""
    columns, ranked = _table(items)
    rows = (dict(cells_of(item)) for item in ranked)
    return [{column[1]: row.get(column) for column in columns} for row in rows]


def columns_of(items: Iterable[BatchItem]) -> list[Column]:
    return sorted({column for item in items for column, _ in cells_of(item)})


def header_csv(columns: Sequence[Column]) -> str:
    return _csv([[name for _, name in columns]])


def rows_csv(columns: Sequence[Column], items: Iterable[BatchItem]) -> str:
    rows = (dict(cells_of(item)) for item in items)
    return _csv([_as_text(row.get(column)) for column in columns] for row in rows)


def _table(items: Iterable[BatchItem]) -> tuple[list[Column], list[BatchItem]]:
    listed = list(items)
    ledger = Ledger.of_items(listed)
    columns = columns_of(listed[position] for position in ledger.examples())
    return columns, [listed[position] for position in ledger.ranked()]


def _csv(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _as_text(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if isinstance(value, str) and (
        value.startswith(("\t", "\r", "\n")) or value.lstrip().startswith(_FORMULA_STARTS)
    ):
        return "'" + value
    return value
