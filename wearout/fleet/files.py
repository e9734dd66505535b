"""A fleet's files as a batch: an item for each part, with its pool, its costs and its usage."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import IntArray
from wearout.fleet.requests import RefusedItem
from wearout.fleet.tables.changes import is_change_log
from wearout.fleet.tables.exports import Export, TableFile, Tables
from wearout.fleet.tables.items import Items
from wearout.fleet.tables.joining import Joined
from wearout.fleet.tables.lives import open_part_lives
from wearout.fleet.tables.part_columns import USAGE, Figures, PartColumns
from wearout.readers import FileError, FileLimits, LivesFile
from wearout.readers.vocabulary import unit_named
from wearout.schemas.plan import Period
from wearout.schemas.upload import BatchUploadOptions, FileReading
from wearout.schemas.utilisation import Utilisation


class FileBatch(NamedTuple):
    defaults: dict[str, Any]
    items: Iterator[dict[str, Any] | RefusedItem]
    """In the order of their first rows."""
    period: Period | None
    source: FileReading
    utilisation: Utilisation | None = None


def read_batch(
    content: bytes,
    options: BatchUploadOptions,
    filename: str | None = None,
    limits: FileLimits | None = None,
    tables: Tables | None = None,
) -> FileBatch:
    """Raises `FileError` for what concerns a whole file. A bad cell costs only its own part."""
    defaults, limits = options.fit_options(), limits or FileLimits()
    defaults.pop("reference", None)
    if options.plan:
        defaults["plan"] = options.plan.model_dump(mode="json", exclude_unset=True)
    first = Export("file", TableFile(filename, content), options, limits)
    exports = {name: Export(name, each, options, limits) for name, each in (tables or {}).items()}
    if (is_log := is_change_log(first, exports, options)) or exports:
        joined = Joined(first, is_log, exports, options, limits)
        found = Items(joined)
        return FileBatch(
            defaults, iter(found), joined.period, found.source(), joined.usage.utilisation
        )
    file, columns = open_part_lives(first, options, limits)

    def items() -> Iterator[dict[str, Any] | RefusedItem]:
        for name, rows in file.parts().items():
            try:
                data, figures = file.data(rows), columns.figures(rows)
            except FileError as error:
                yield RefusedItem(name, error.problem())
                continue
            with figures.planning():
                _add_limit(figures, data.get("unit"), options)
                _add_units(figures, file, columns, rows, options)
            yield figures.item(name, data, columns.has_plan)

    return FileBatch(defaults, items(), columns.period, file.source)


def _add_limit(figures: Figures, unit: str | None, options: BatchUploadOptions) -> None:
    known = unit_named(unit or "")
    for limit in figures.limits or ():
        if known and limit.unit not in (None, known):
            raise FileError(
                f"Its ages are in {known}, and its limit is in {limit.unit}. Give both in one unit."
            )
    if figures.limits:
        figures.plan["current_age"] = min(limit.age for limit in figures.limits)
    elif figures.limits is not None and not (options.plan and options.plan.current_age):
        figures.plan["current_age"] = None


def _add_units(
    figures: Figures,
    file: LivesFile,
    columns: PartColumns,
    rows: IntArray,
    options: BatchUploadOptions,
) -> None:
    """Lists the running units, where their own rows say how much each is used."""
    if (usage := figures.plan.get(USAGE)) is None:
        return
    units = file.records.in_service(rows)
    own = np.nan_to_num(columns.numbers[USAGE][units.row], nan=usage)
    if (own != usage).any():
        figures.plan["units"] = [
            {"age": age, "count": int(count), USAGE: each}
            for age, count, each in np.column_stack([units.time, units.count, own]).tolist()
        ]
        figures.origins["units"] = "the file's running units"
