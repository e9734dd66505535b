"""A fleet's file as a batch: an item for each part, with its pool, its costs and its usage."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from wearout.readers import FileError, FileLimits, open_lives
from wearout.readers.part_columns import PartColumns
from wearout.schemas.plan import Period
from wearout.schemas.problem import Problem
from wearout.schemas.upload import BatchUploadOptions, FileReading
from wearout.schemas.utilisation import Utilisation


class RefusedItem(NamedTuple):
    """A batch item that has failed before it is fitted."""

    reference: str | None
    problem: Problem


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
) -> FileBatch:
    """Raises `FileError` for what concerns the whole file. A bad cell costs only its own part."""
    file = open_lives(content, options, filename, limits or FileLimits(), is_fleet=True)
    columns = PartColumns(file, options)

    def items() -> Iterator[dict[str, Any] | RefusedItem]:
        for name, rows in file.parts().items():
            try:
                yield columns.item(name, rows)
            except FileError as error:
                yield RefusedItem(name, error.problem())

    defaults = options.fit_options()
    defaults.pop("reference", None)
    if options.plan:
        defaults["plan"] = options.plan.model_dump(mode="json", exclude_unset=True)
    return FileBatch(defaults, items(), columns.period, file.source)
