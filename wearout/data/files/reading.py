"""Reads a file for one fit, or for a fit of each part."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import IntArray
from wearout.data.files.assignment import Roles
from wearout.data.files.cautions import warn_of_assumptions, warn_of_unlabelled_total
from wearout.data.files.cells import Column, quoted, shortened
from wearout.data.files.decoding import decode
from wearout.data.files.delimited import NO_DELIMITER, find_delimiter, split_rows, tidy
from wearout.data.files.errors import FILE, FileError, option_pointer
from wearout.data.files.faults import Faults
from wearout.data.files.records import Records
from wearout.data.files.roles import assign_roles
from wearout.data.files.table import Table, no_data_error
from wearout.data.files.workbook import Workbook
from wearout.errors import LimitError
from wearout.limits import DEFAULT_LIMITS, MAX_BATCH_FITS, MAX_BODY_BYTES
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.upload import BatchUploadOptions, FileReading, ReadingOptions

ZIP_SIGNATURE = b"PK\x03\x04"
# Old workbooks, and new ones with a password.
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
# How many times the rows of one fit a fleet's file may have.
_FITS_WORTH_OF_ROWS = 10


@dataclass(frozen=True)
class FileLimits:
    records: int = DEFAULT_LIMITS.max_records
    groups: int = MAX_BATCH_FITS
    unpacked_bytes: int = MAX_BODY_BYTES


class FitFile(NamedTuple):
    data: dict[str, Any]
    """The `data` of a fit request."""
    source: FileReading


class Group(NamedTuple):
    name: str
    data: dict[str, Any] | FileError
    """A bad cell fails only the group that it is in."""


class FleetFile(NamedTuple):
    groups: Iterator[Group]
    """In the order of their first rows."""
    source: FileReading


def read_fit_file(
    content: bytes,
    options: ReadingOptions | None = None,
    filename: str | None = None,
    limits: FileLimits = FileLimits(),
) -> FitFile:
    """Raises `FileError`, or `AmbiguousFileError` with the questions to ask."""
    options = options or ReadingOptions()
    table, about = _open(content, options, limits)
    roles = assign_roles(table.columns, options, False, None)
    table.load(roles.values(), limits.records)
    if (parts := roles.pop("group", None)) and len(parts.categories(most=1)[0]) > 1:
        table.warn(
            "several_parts",
            f"All rows were fitted together, though {parts} names several parts. For a fit of "
            "each, upload the file as a batch with group_by.",
        )
    records = Records(table, roles, options)
    data = records.data(np.arange(len(table.row_numbers)))
    if not records.used.any():
        raise no_data_error()
    source = _echo(table, roles, records, options, filename, about)
    source.unit = data.get("unit")
    return FitFile(data, source)


def read_fleet_file(
    content: bytes,
    options: BatchUploadOptions,
    filename: str | None = None,
    limits: FileLimits = FileLimits(),
) -> FleetFile:
    """Raises as `read_fit_file` does, for what concerns the whole file."""
    table, about = _open(content, options, limits)
    roles = assign_roles(table.columns, options, True, options.group_by)
    table.load(roles.values(), _FITS_WORTH_OF_ROWS * limits.records)
    names, codes = _read_groups(table, roles["group"], limits.groups)
    records = Records(table, roles, options)
    source = _echo(table, roles, records, options, filename, about)
    source.groups = len(names)
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])

    def groups() -> Iterator[Group]:
        for name, rows in zip(names, members, strict=True):
            try:
                yield Group(name, records.data(rows))
            except FileError as error:
                yield Group(name, error)

    return FleetFile(groups(), source)


def _open(
    content: bytes, options: ReadingOptions, limits: FileLimits
) -> tuple[Table, dict[str, Any]]:
    if content.startswith(_COMPOUND_FILE):
        raise FileError(
            "The file is an old xls workbook, or has a password. Save it as xlsx with no "
            "password, or as CSV."
        )
    if content.startswith(ZIP_SIGNATURE):
        book = Workbook(content, limits.unpacked_bytes)
        sheet = book.choose(options.sheet)
        table = Table(book.rows(sheet), options, None)
        if book.unread:
            table.warn(
                "other_sheets",
                f"Only the sheet {quoted(sheet)} was read, though {quoted(book.unread[0])} holds "
                "numbers too. To read another, set the option sheet.",
            )
        return table, {"format": "xlsx", "sheet": sheet}
    if options.sheet is not None:
        raise FileError(
            "The file is text, and has no sheets. Leave the option out.", option_pointer("sheet")
        )
    text, encoding, guessed = decode(content, options.encoding)
    text = tidy(text)
    delimiter = find_delimiter(text, options)
    table = Table(split_rows(text, delimiter), options, delimiter)
    if guessed:
        table.warn(
            "encoding_guessed",
            f"The file is not UTF-8, and was read as {encoding}. Numbers are not affected. If "
            "names look wrong, set the option encoding or save the file as UTF-8.",
        )
    shown = None if delimiter == NO_DELIMITER else delimiter
    return table, {"format": "csv", "encoding": encoding, "delimiter": shown}


def _read_groups(table: Table, column: Column, most: int) -> tuple[list[str], IntArray]:
    names, codes = column.categories(most=most)
    if len(names) > most:
        raise LimitError(
            f"The file has more groups in {column} than the limit of {most:,}. Check group_by, "
            "split the file, or raise WEAROUT_MAX_BATCH_FITS on the server.",
            FILE,
        )
    # Such a row could belong to any group, so none can be trusted.
    faults = Faults(table)
    unnamed = np.array([not 0 < len(name) <= LONGEST_LABEL for name in names])[codes]
    faults.add(unnamed, column, f"names no group. Give 1 to {LONGEST_LABEL} characters.")
    if error := faults.error(np.arange(len(codes))):
        raise error
    spellings: dict[str, str] = {}
    for name in names:
        first = spellings.setdefault("".join(filter(str.isalnum, name.casefold())) or name, name)
        if first != name:
            table.warn(
                "similar_groups",
                f"{quoted(first)} and {quoted(name)} were fitted apart. If they are one part, "
                "spell them alike.",
            )
    return names, codes


def _echo(
    table: Table,
    roles: Roles,
    records: Records,
    options: ReadingOptions,
    filename: str | None,
    about: dict[str, Any],
) -> FileReading:
    ignored = [c for c in table.columns if c not in roles.values() and (c.header or c.sample)]
    warn_of_assumptions(table, roles, ignored, options)
    warn_of_unlabelled_total(table, roles, records.decimal or ".")
    return FileReading(
        **about,
        filename=filename and shortened(filename, LONGEST_LABEL),
        header_row=table.header_row,
        columns={role: column.name for role, column in roles.items()},
        ignored_columns=[column.name for column in ignored],
        status_values=records.status_values,
        decimal=records.decimal,
        date_order=records.date_order,
        unit=records.unit,
        rows=int(records.used.sum()),
        blank_rows=table.blank_rows,
        skipped_row_count=table.skipped_count,
        skipped_rows=sorted(table.skipped, key=lambda skipped: skipped.row),
        warnings=table.warnings,
    )
