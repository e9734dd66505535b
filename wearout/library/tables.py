"""Data frames, columns and paths as a file's bytes, so that one reader serves them all."""

import csv
import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wearout.errors import InputError
from wearout.fleet.tables import exports
from wearout.readers import AmbiguousFileError, FileError
from wearout.schemas.data import Data
from wearout.schemas.upload import Columns

# Keywords that name a column or hold one. `failures` and `suspensions` hold times of their own.
_FLAGS = {"failed": ("failed", "suspended"), "suspended": ("suspended", "failed")}
_ROLES = (*(name for name in Columns.model_fields if name not in Data.model_fields), *_FLAGS)
_PAIRED = (*_ROLES, "group_by", "pool_by", "covariates")
_AS_WRITTEN = {"encoding": "utf-8", "delimiter": ",", "decimal": ".", "header_row": 1}


class TableFile(NamedTuple):
    content: bytes
    name: str | None
    """None for a table that was in memory."""
    keywords: dict[str, Any]


def is_table(value: Any) -> bool:
    if isinstance(value, Mapping):
        return bool(value) and not value.keys() & Data.model_fields
    if hasattr(type(value), "collect"):
        return True
    return isinstance(value, str | os.PathLike) or column_names(value) is not None


def prepared(table: Any, keywords: dict[str, Any]) -> Any:
    """The table in memory, with the columns among the `keywords` made to suit it."""
    if hasattr(type(table), "collect"):
        table = table.collect()
    for option in ("group_by", "pool_by"):
        names = keywords.get(option)
        if isinstance(names, list | tuple) and len(names) == 1 and table is not None:
            keywords[option] = names[0]
        elif isinstance(names, list | tuple) and {*map(str, names)} <= {
            *(column_names(table) or ())
        }:
            rows = zip(*(_cells(name, table[name]) for name in names), strict=True)
            keywords[option] = [" / ".join(row) for row in rows]
    # As pandas does, pair the rows of its series by their labels.
    indexed = {name: each for name, each in keywords.items() if hasattr(each, "reindex")}
    indexed = {name: each for name, each in indexed.items() if name in _PAIRED}
    first: Any = table if hasattr(table, "reindex") else next(iter(indexed.values()), None)
    for name, series in indexed.items():
        moved = len(series) == len(first) and not series.index.equals(first.index)
        if moved and set(series.index) == set(first.index):
            if not series.index.is_unique:
                raise InputError(f"The rows of {name} are in another order. Sort all alike.")
            keywords[name] = series.reindex(first.index)
    return table


def has_columns(keywords: Mapping[str, Any]) -> bool:
    return any(keywords[name] is not None for name in keywords if name in (*_ROLES, "group_by"))


def table_file(table: Any, keywords: Mapping[str, Any]) -> TableFile:
    """`table` is None where the keywords hold all the columns."""
    options = dict(keywords)
    table = prepared(table, options)
    for name in ("failures", "suspensions"):
        if hasattr(options.get(name), "__len__") and not isinstance(options[name], str):
            role = next((each for each in _ROLES if options.get(each) is not None), None)
            cause = f", such as the one that {role}= names" if role else ""
            raise InputError(
                f"Times in {name} do not go with a table's columns{cause}. Give all the ages as "
                "time=, and which of them failed as failed=."
            )
    if isinstance(table, str | os.PathLike):
        return TableFile(_read(Path(table)), Path(table).name, _with_flag_as_status(options))
    columns = {}
    if table is not None:
        names = list(table) if isinstance(table, Mapping) else column_names(table) or []
        if len({str(name) for name in names}) < len(names):
            raise InputError("Two columns have the same name. Rename or drop one of them.")
        columns = {str(name): table[name] for name in names}
    for role in (*_ROLES, "group_by", "pool_by"):
        value = options.get(role)
        if hasattr(value, "__len__") and not isinstance(value, str):
            columns[role], options[role] = value, role
        elif table is None and value is not None:
            raise InputError(f"{role} names a column, but there is no table. Give one first.")
        elif isinstance(value, int | np.integer) and str(value) in columns:
            options[role] = str(value)
    return TableFile(_as_csv(columns), None, _AS_WRITTEN | _with_flag_as_status(options))


def is_further_table(name: str, value: Any) -> bool:
    """`installed` may also name or hold the column of install dates."""
    if name == "installed" and isinstance(value, str):
        return value.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")) or os.path.isfile(value)
    return value is not None and (
        name != "installed" or isinstance(value, bytes) or is_table(value)
    )


def further_tables(keywords: dict[str, Any]) -> dict[str, exports.TableFile]:
    """Takes a fleet's out of `keywords`, and puts in how a frame was written."""
    tables = {}
    for name in exports.OTHER_TABLES:
        if not is_further_table(name, value := keywords.get(name)):
            if value is None and name != "installed":
                keywords.pop(name, None)
            continue
        del keywords[name]
        if isinstance(value, bytes):
            tables[name] = exports.TableFile(None, value)
        elif is_table(value):
            file = table_file(value, {})
            tables[name] = exports.TableFile(file.name, file.content)
            keywords[f"{name}_file"] = file.keywords | dict(keywords.get(f"{name}_file") or {})
        else:
            raise InputError(
                f"{name} must be a table. Give a data frame, or a file's path.", f"/{name}"
            )
    return tables


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FileError(f"Cannot read {str(path)[:200]!r}: {reason}. Check the path.") from None


def column_names(table: Any) -> list[Any] | None:
    """Of an Arrow table, a pandas or Polars frame, or a structured array."""
    for owner, name in (
        (table, "column_names"),
        (table, "columns"),
        (getattr(table, "dtype", None), "names"),
    ):
        # On the type, since a frame also offers its columns as attributes.
        if hasattr(type(owner), name) and (names := getattr(owner, name)) is not None:
            return list(names)
    return None


def _with_flag_as_status(options: dict[str, Any]) -> dict[str, Any]:
    """Programs read 0 and 1 in opposite ways, so the keyword's name says which is meant."""
    given = [name for name in ("status", *_FLAGS) if options.get(name) is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} say the same thing. Give only one of them.")
    for name, (if_true, if_false) in _FLAGS.items():
        if (column := options.pop(name, None)) is not None:
            meanings = dict.fromkeys(("1", "true", "yes"), if_true)
            meanings |= dict.fromkeys(("0", "false", "no"), if_false)
            options |= {"status": column, "status_values": meanings | _meanings(options)}
    if isinstance(options.get("status_values"), Mapping):
        options["status_values"] = _meanings(options)
    return options


def _meanings(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        cell_text(cell): means for cell, means in dict(options.get("status_values", {})).items()
    }


def _as_csv(columns: Mapping[str, Any]) -> bytes:
    cells = {name: _cells(name, column) for name, column in columns.items()}
    if len({len(column) for column in cells.values()}) > 1:
        sizes = ", ".join(f"{name} has {len(column):,}" for name, column in cells.items())
        raise InputError(f"The columns differ in length: {sizes}. Give each a value for each row.")
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(cells)
    writer.writerows(zip(*cells.values(), strict=True))
    return text.getvalue().encode(errors="replace")


def _cells(name: str, column: Any) -> list[str]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "mM":
        column = column.astype(f"{column.dtype.kind}8[us]")
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(column, method):
            column = getattr(column, method)()
            break
    if isinstance(column, str | Mapping) or not hasattr(column, "__iter__"):
        raise InputError(f"The column {name} must be a list or an array, with a value a row.")
    return [cell_text(value) for value in column]


def cell_text(value: Any) -> str:
    """Empty for whatever a frame calls missing. 1.0 is "1": a gap makes a column's ints floats."""
    if isinstance(value, float | np.floating):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, timedelta):
        # The reader takes hours:minutes:seconds as hours.
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


@contextmanager
def in_a_callers_terms(file: TableFile) -> Iterator[None]:
    """The reader speaks of files and options; add what that means for this call."""
    try:
        yield
    except FileError as error:
        asked = error.questions if isinstance(error, AmbiguousFileError) else []
        for choice in (choice for question in asked for choice in question.choices):
            keywords = ", ".join(f"{name}={value!r}" for name, value in choice.options.items())
            gives = f" ({choice.gives})" if choice.gives else ""
            error.add_note(f"For {choice.label!r}{gives}, add: {keywords}")
        if file.name is None and "Row " in error.detail:
            error.add_note("Rows count from the header as 1, so row 2 is at position 0.")
        raise
