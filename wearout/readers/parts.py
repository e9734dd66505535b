"""A table of a series system's parts, as the `components` of a simulation or a calibration."""

from typing import Any

import numpy as np

from wearout.models import PARAMETERS
from wearout.readers.assignment import resolve
from wearout.readers.cells import Column, quoted
from wearout.readers.errors import FileError
from wearout.readers.files import FileLimits, open_table
from wearout.readers.notation import DECIMAL, read_columns
from wearout.readers.table import Table
from wearout.readers.vocabulary import words
from wearout.schemas.upload import PartsTable, ReadingOptions

_TEXTS = ("name", "family", "fit_id", "unit")
_NUMBERS = (*PARAMETERS, "age", "historical_share")
_FIELDS = {words(name): name for name in (*_TEXTS, *_NUMBERS)} | {
    **dict.fromkeys(("part", "part number", "component", "mode", "failure mode"), "name"),
    **dict.fromkeys(("model", "distribution"), "family"),
    "eta": "scale",
    "beta": "shape",
    "share": "historical_share",
}


def read_parts(content: bytes, options: ReadingOptions, limits: FileLimits) -> PartsTable:
    """Rows of one name, each with a weight, are a mixture. With a column of shares the parts are
    a calibration's modes, and one that has parameters is held at them, unless all have."""
    # A header that is only guessed at could pass for a title, and lose its columns' meaning.
    headed = options.model_copy(update={"header_row": options.header_row or 1})
    table = open_table(content, headed, limits)
    if not any(column.sample for column in table.columns):
        raise FileError("The file has no rows of data. Send a table with a part in each row.")
    columns = _columns_by_field(table, options)
    table.load(columns.values(), limits.records)
    parts: list[dict[str, Any]] = []
    mixtures: dict[str, dict[str, Any]] = {}
    for at, row in enumerate(_rows(table, columns, options)):
        place = table.place(columns["name"], at), table.pointer(columns["name"], at)
        if "name" not in row:
            raise FileError(f"{place[0]}: the part has no name. Give it one.", place[1])
        parameters = {name: row.pop(name) for name in PARAMETERS if name in row}
        if "family" in row:
            row["family"] = row["family"].lower().replace(" ", "_")
        if "weight" in parameters and (first := mixtures.get(row["name"])):
            if differing := [name for name in row if row[name] != first.get(name)]:
                raise FileError(
                    f"{place[0]}: the rows of the mixture {quoted(row['name'])} differ in "
                    f"{differing[0]}. Give it in the first row only.",
                    place[1],
                )
            first["parameters"].append(parameters)
            continue
        if "weight" in parameters:
            row["parameters"], mixtures[row["name"]] = [parameters], row
        elif parameters:
            row["parameters"] = parameters
        if parameters and "historical_share" in columns:
            row["fixed"] = True
        parts.append(row)
    if all(part.get("fixed") for part in parts):
        for part in parts:
            del part["fixed"], part["parameters"]
        table.warn(
            "parameters_refitted",
            "Every mode has parameters, and to hold them all would leave nothing to calibrate. So "
            "each is fitted to the records instead. To hold some, leave the others' cells empty.",
        )
    return PartsTable(components=parts, warnings=table.warnings)


def _columns_by_field(table: Table, options: ReadingOptions) -> dict[str, Column]:
    ignored = [resolve(each, table.columns, "ignore_columns") for each in options.ignore_columns]
    found: dict[str, Column] = {}
    for column in table.columns:
        if column in ignored or not (column.header or column.sample):
            continue
        field = _FIELDS.get(words(column.header))
        if field is None or field in found:
            fault = f"repeats {field}" if field else "is not known"
            raise FileError(
                f"The header of {column} {fault}. A table of parts has its headers in the first "
                f"row, from: {', '.join((*_TEXTS, *_NUMBERS))}. Rename the column, or remove it."
            )
        found[field] = column
    if "name" not in found:
        raise FileError("The table of parts has no column headed name. Add one.")
    return found


def _rows(
    table: Table, columns: dict[str, Column], options: ReadingOptions
) -> list[dict[str, Any]]:
    """Each without its empty cells."""
    numeric = {field: column for field, column in columns.items() if field in _NUMBERS}
    numbers, _ = read_columns(table, [*numeric.values()], DECIMAL, options.decimal)
    cells: dict[str, list[Any]] = {}
    for (field, column), values in zip(numeric.items(), numbers, strict=True):
        for at in np.isinf(values).nonzero()[0][:1].tolist():
            raise FileError(
                f"{table.place(column, at)}: {quoted(column.cell(at))} is not a number. Give a "
                "plain one, or leave the cell empty.",
                table.pointer(column, at),
            )
        cells[field] = [None if np.isnan(value) else value for value in values.tolist()]
    for field in (field for field in _TEXTS if field in columns):
        texts, codes = columns[field].categories()
        cells[field] = [texts[code] or None for code in codes]
    return [
        {field: cell for field, cell in zip(cells, row, strict=True) if cell is not None}
        for row in zip(*cells.values(), strict=True)
    ]
