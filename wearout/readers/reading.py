"""Reads a file for one fit, or for a fit of each part."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import IntArray
from wearout.errors import LimitError
from wearout.readers.accounting import warn_of_the_unexplained
from wearout.readers.assignment import LOGS, RUNNING_COUNTS, Assignment, resolve
from wearout.readers.cautions import warn_of_assumptions, warn_of_unlabelled_total
from wearout.readers.cells import Column, shortened
from wearout.readers.chart_columns import RETURNS
from wearout.readers.covariate_columns import covariates_of, read_covariate, warn_of_a_log
from wearout.readers.errors import FILE, FileError
from wearout.readers.faults import Faults
from wearout.readers.files import FileLimits, open_table
from wearout.readers.layouts.logs import History, Log, refuse_split_assets
from wearout.readers.plan_headers import find_plan_columns
from wearout.readers.readings import Readings
from wearout.readers.records import Records
from wearout.readers.roles import assign_roles
from wearout.readers.statuses import as_status
from wearout.readers.table import Table, no_data_error
from wearout.readers.values import Values
from wearout.schemas.base import LONGEST_LABEL, Caution
from wearout.schemas.upload import BatchUploadOptions, CovariateOptions, FileReading, ReadingOptions

_DEFAULT_LIMITS = FileLimits()
# How many times the rows of one fit a fleet's file may have.
_FITS_WORTH_OF_ROWS = 10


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


class HistoryFile(NamedTuple):
    histories: list[History]
    source: FileReading


def read_fit_file(
    content: bytes,
    options: ReadingOptions | None = None,
    filename: str | None = None,
    limits: FileLimits = _DEFAULT_LIMITS,
) -> FitFile:
    """Raises `FileError`, or `AmbiguousFileError` with the questions to ask."""
    file = open_lives(content, options or ReadingOptions(), filename, limits)
    data = file.data(np.arange(file.records.cells.size))
    file.source.unit = data.get("unit")
    file.source.warnings = [Caution(**warning) for warning in data.get("warnings", [])]
    return FitFile(data, file.source)


def read_fleet_file(
    content: bytes,
    options: BatchUploadOptions,
    filename: str | None = None,
    limits: FileLimits = _DEFAULT_LIMITS,
) -> FleetFile:
    """Raises as `read_fit_file` does, for what concerns the whole file."""
    file = open_lives(content, options, filename, limits, is_fleet=True)

    def groups() -> Iterator[Group]:
        for name, rows in file.parts().items():
            try:
                yield Group(name, file.data(rows))
            except FileError as error:
                yield Group(name, error)

    return FleetFile(groups(), file.source)


def read_histories(
    content: bytes,
    options: ReadingOptions | None = None,
    filename: str | None = None,
    limits: FileLimits = _DEFAULT_LIMITS,
) -> HistoryFile:
    """Reads a log of events as each asset's history. Raises as `read_fit_file` does."""
    groups, source = read_history_groups(content, options or ReadingOptions(), filename, limits)
    if isinstance(histories := groups[""], FileError):
        raise histories
    return HistoryFile(histories, source)


def read_history_groups(
    content: bytes, options: ReadingOptions, filename: str | None, limits: FileLimits
) -> tuple[dict[str, list[History] | FileError], FileReading]:
    """By each value of `group_by`. Options without that field give one group, named ""."""
    table = open_table(content, options, limits)
    grouped, group_by = hasattr(options, "group_by"), getattr(options, "group_by", None)
    roles = assign_roles(table.columns, options, grouped, group_by, as_log=True)
    # A system's history is that of all its parts, unless the caller divides it.
    for role in ({"mode", "unit"} if grouped else {"group", "mode", "unit"}) - roles.settled:
        roles.found.pop(role, None)
    table.load(roles.found.values(), limits.records)
    cells = Readings(table, roles.found, options)
    names, codes = [""], np.zeros(cells.size, dtype=np.int64)
    if grouped:
        names, codes = _read_groups(table, roles.found["group"], limits.groups)
        refuse_split_assets(cells, codes)
    log = Log(cells, codes, whole_histories=True)
    log.say_what_is_unknown()
    own: list[list[History]] = [[] for _ in names]
    for code, history in zip(codes[log.first_rows].tolist(), log.histories(), strict=True):
        own[code].append(history)
    source = _echo(roles, cells, cells.size, filename)
    source.groups = len(names) if grouped else None
    groups = zip(_rows_by_name(names, codes).items(), own, strict=True)
    return {name: cells.faults.error(rows) or found for (name, rows), found in groups}, source


def _rows_by_name(names: list[str], codes: IntArray) -> dict[str, IntArray]:
    order, sizes = np.argsort(codes, kind="stable"), np.bincount(codes)
    return dict(zip(names, np.split(order, sizes.cumsum()[:-1]), strict=True))


@dataclass(frozen=True)
class LivesFile:
    """A file that has been read, for callers that need other columns beside the lives.

    Rows are positions among the table's records. `records.origins(rows)` gives the row of each
    life in `data(rows)`, and `other_columns` has the cells of `options.other_columns()`.
    """

    records: Records
    source: FileReading
    other_columns: dict[str | int, Column]
    plan_columns: dict[str, Column]
    _names: list[str]
    _codes: IntArray
    _covariates: dict[str, np.ndarray]

    @property
    def values(self) -> Values:
        return self.records.cells

    def parts(self) -> dict[str, IntArray]:
        """The rows of each value of `group_by`."""
        return _rows_by_name(self._names, self._codes)

    @cached_property
    def _warnings(self) -> list[dict[str, Any]]:
        return [warning.model_dump() for warning in self.records.cells.table.warnings]

    def data(self, rows: IntArray) -> dict[str, Any]:
        """The `data` of a request, with the file's warnings."""
        data = self.records.data(rows)
        if not data.keys() - {"unit"}:
            raise _no_lives_error(self.records)
        if self._covariates:
            data["covariates"] = covariates_of(self._covariates, self.records.origins(rows))
        if details := self.records.details(rows):
            data["details"] = details
        own = self.records.notes(rows)
        warnings = self._warnings + [warning.model_dump() for warning in own]
        return {**data, "warnings": warnings} if warnings else data


def open_lives(
    content: bytes | Table,
    options: ReadingOptions,
    filename: str | None = None,
    limits: FileLimits = _DEFAULT_LIMITS,
    is_fleet: bool = False,
    also: Callable[[Table], Iterable[Column]] = lambda table: (),
) -> LivesFile:
    """`also` picks more columns to load, which then get no role."""
    table = content if isinstance(content, Table) else open_table(content, options, limits)
    group_by = getattr(options, "group_by", None) if is_fleet else None
    planned = {}
    if is_fleet and isinstance(options, BatchUploadOptions):
        planned = find_plan_columns(table.columns, options)
    kept = [*planned.values(), *also(table)]
    roles = assign_roles(table.columns, options, is_fleet, group_by, reserved=kept)
    others = {
        wanted: resolve(wanted, table.columns, option)
        for option, wanted in options.other_columns()
        if option != "ignore_columns"
    }
    most_rows = limits.records * (_FITS_WORTH_OF_ROWS if is_fleet else 1)
    table.load([*roles.found.values(), *others.values(), *kept], most_rows)
    if is_fleet:
        names, codes = _read_groups(table, roles.found["group"], limits.groups)
    else:
        names, codes = [""], np.zeros(len(table.row_numbers), dtype=np.int64)
    cells = Readings(table, roles.found, options)
    asked = options.covariate_columns() if isinstance(options, CovariateOptions) else {}
    covariates = {each.name: read_covariate(cells, others[at], each) for at, each in asked.items()}
    records = Records(cells, codes if is_fleet else _pooled_parts(roles, cells, codes))
    if covariates and records.log:
        warn_of_a_log(cells)
    warn_of_the_unexplained(roles, cells)
    source = _echo(roles, cells, int(records.used.sum()), filename)
    source.columns |= {f"covariate {each.name}": others[at].name for at, each in asked.items()}
    used = {others[at].name for at in asked}
    source.ignored_columns = [name for name in source.ignored_columns if name not in used]
    source.first_lives = records.first_lives()
    if is_fleet:
        source.groups = len(names)
        source.warnings += records.notes_on_age_zero(np.arange(cells.size))
    return LivesFile(records, source, others, planned, names, codes, covariates)


def _pooled_parts(roles: Assignment, cells: Readings, one: IntArray) -> IntArray:
    """In one fit of several parts, each still has its own histories and numbers at risk."""
    parts = roles.found.pop("group", None)
    for column in filter(None, (parts, roles.found.get("component"))):
        if len(column.categories(most=1)[0]) > 1:
            cells.table.warn(
                "several_parts",
                f"All rows were fitted together, though {column} names several parts. For a fit "
                "of each, upload the file as a batch with group_by.",
            )
    by_part = parts and cells.has(*LOGS, *RUNNING_COUNTS)
    return parts.categories()[1] if parts and by_part else one


def _no_lives_error(records: Records) -> FileError:
    if not records.log:
        return no_data_error()
    return FileError(
        "The log holds no whole life, as no asset has two events. Say when the assets were new: "
        "set the option in_service_since, or name a column of install dates in columns.installed."
    )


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
    table.warn_of_spellings(names)
    return names, codes


def _echo(roles: Assignment, cells: Readings, rows: int, filename: str | None) -> FileReading:
    table, found = cells.table, roles.found
    ignored = [c for c in table.columns if c not in found.values() and (c.header or c.sample)]
    warn_of_assumptions(cells, [column for column in ignored if column not in roles.reserved])
    warn_of_unlabelled_total(table, found, cells.decimal or ".")
    ends_a_life = {t: m for t, m in cells.meanings.items() if m not in ("reading", "installed")}
    statuses = ends_a_life if cells.has(*LOGS) else cells.meanings
    columns = {role: column.name for role, column in found.items() if not role.startswith(RETURNS)}
    if periods := [column.name for role, column in found.items() if role.startswith(RETURNS)]:
        columns[RETURNS] = f"{periods[0]} to {periods[-1]}"
    return FileReading(
        **table.about,
        filename=filename and shortened(filename, LONGEST_LABEL),
        header_row=table.header_row,
        columns=columns,
        ignored_columns=[column.name for column in ignored],
        status_values={text: as_status(meaning) for text, meaning in statuses.items()},
        events=dict(cells.meanings) if cells.has(*LOGS) else None,
        decimal=cells.decimal,
        date_order=cells.date_order,
        unit=cells.unit,
        rows=rows,
        blank_rows=table.blank_rows,
        skipped_row_count=table.skipped_count,
        skipped_rows=sorted(table.skipped, key=lambda skipped: skipped.row),
        warnings=list(table.warnings),
    )
