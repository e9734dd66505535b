"""A table of a series system's parts, as the `components` of a simulation or a calibration."""

from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.models import DEFAULT_FAMILY, PARAMETERS, THRESHOLD_FAMILY, build_model
from wearout.readers.cells import Column, quoted
from wearout.readers.errors import FileError, ask, choice
from wearout.readers.table import FileLimits, Table
from wearout.readers.values import Values
from wearout.readers.vocabulary import meaning, words
from wearout.schemas.calibration import Mode
from wearout.schemas.simulation import SystemComponent
from wearout.schemas.upload import PartsTable, ReadingOptions
from wearout.schemas.validation import parse

_TEXTS = ("name", "mode", "family", "fit_id", "unit")
_NUMBERS = (*PARAMETERS, "age", "historical_share")
_FIELDS = {words(name): name for name in (*_TEXTS, *_NUMBERS)}
_FIELDS |= {"part": "name", "part number": "name", "component": "name", "model": "family"}
_FIELDS |= {"distribution": "family", "eta": "scale", "beta": "shape", "share": "historical_share"}


def read_parts(content: bytes, options: ReadingOptions, limits: FileLimits) -> PartsTable:
    """Rows of one name, each with a weight, are a mixture. With a column of shares the parts are
    a calibration's modes, and one that has parameters is held at them, unless all have."""
    table = Table(content, options, limits)
    if options.header_row is None and not any(map(_field_of, table.columns)):
        table = Table(content, options.model_copy(update={"header_row": 1}), limits)
    columns = _columns_by_field(table, options)
    table.load([column.index for column in columns.values()], limits.records)
    schema = Mode if "historical_share" in columns else SystemComponent
    parts: dict[str, tuple[int, dict[str, Any]]] = {}
    for at, row in enumerate(_rows(Values(table, options, columns))):
        parameters = {name: row.pop(name) for name in PARAMETERS if name in row}
        _, first = parts.setdefault(row["name"], (at, row))
        if first is row and parameters:
            row["parameters"] = [parameters] if "weight" in parameters else parameters
            row |= {"fixed": True} if schema is Mode else {}
        elif first is not row:
            if "weight" not in parameters or not isinstance(first.get("parameters"), list):
                raise _error(table, at, row, "Its name is repeated. Give each part its own.")
            for name in (name for name in row if row[name] != first.get(name)):
                raise _error(table, at, row, f"Its rows differ in {name}. Give it in the first.")
            first["parameters"].append(parameters)
    for at, part in parts.values():
        try:
            _check(parse(schema, part))
        except InputError as error:
            raise _error(table, at, part, error.detail) from None
    components = [part for _, part in parts.values()]
    if all(part.get("fixed") for part in components):
        for part in components:
            del part["fixed"], part["parameters"]
        table.warn(
            "parameters_refitted",
            "Every mode has parameters, and to hold them all would leave nothing to calibrate. So "
            "each is fitted to the records instead. To hold some, leave the others' cells empty.",
        )
    return PartsTable(components=components, warnings=table.warnings)


def _error(table: Table, at: int, part: dict[str, Any], detail: str) -> FileError:
    row = table.row_numbers[at]
    return FileError(f"Row {row}, {quoted(part['name'])}: {detail}", f"/file/{row}")


def _check(part: Any) -> None:
    if given := part.parameters:
        pieces = [each.model_dump() for each in (given if isinstance(given, list) else [given])]
        family = part.family or DEFAULT_FAMILY
        shifted = family == DEFAULT_FAMILY and len(pieces) == 1 and pieces[0].get("threshold")
        build_model(THRESHOLD_FAMILY if shifted else family, pieces)
    elif isinstance(part, SystemComponent) and not part.fit_id:
        raise InputError("It has no parameters. Give them, such as scale and shape, or a fit_id.")


def _field_of(column: Column) -> str | None:
    is_mode = meaning(column.header).role == "mode"
    return "mode" if is_mode else _FIELDS.get(words(column.header))


def _columns_by_field(table: Table, options: ReadingOptions) -> dict[str, Column]:
    ignored = [table.column(each, "ignore_columns") for each in options.ignore_columns]
    found: dict[str, Column] = {}
    unknown = []
    for column in (c for c in table.columns if c not in ignored and (c.header or c.sample)):
        field = _field_of(column)
        if field is None or found.setdefault(field, column) is not column:
            unknown.append((column, f"repeats {field}" if field else "is not known"))
    if unknown:
        faults = "; ".join(f"that of {column} {fault}" for column, fault in unknown[:5])
        names = [*options.ignore_columns, *(table.name_of(column) for column, _ in unknown)]
        prompt = f"A table of parts has headers from {', '.join(_TEXTS + _NUMBERS)}, but {faults}."
        raise ask("ignore_columns", prompt, [choice("leave them out", ignore_columns=names)])
    if not found.keys() & {"name", "mode"}:
        raise FileError("The table of parts has no column headed name. Add one.")
    return found


def _rows(values: Values) -> list[dict[str, Any]]:
    """Each without its empty cells."""
    cells: dict[str, Any] = {field: values.labels(field).each(str, object) for field in _TEXTS}
    numeric = {field: column for field, column in values.roles.items() if field in _NUMBERS}
    for field, numbers in zip(numeric, values.numbers(*numeric.values()), strict=True):
        cells[field] = ["" if np.isnan(number) else number for number in numbers.tolist()]
    cells["family"] = [cell.lower().replace(" ", "_") for cell in cells["family"]]
    names, modes = cells["name"], cells.pop("mode")
    # A calibration's records name the mode alone.
    by_mode = values.has("historical_share") and len({*modes} - {""}) == values.size
    pairs = zip([""] * values.size if by_mode else names, modes, strict=True)
    cells["name"] = np.array([" / ".join(filter(None, pair)) for pair in pairs], object)
    named_by = "name" if values.has("name") else "mode"
    values.fault(cells["name"] == "", named_by, "names no part. Name it.")
    values.refuse_faults(remedy="")
    rows = (zip(cells, row, strict=True) for row in zip(*cells.values(), strict=True))
    return [{field: cell for field, cell in row if cell != ""} for row in rows]
