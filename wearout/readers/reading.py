"""Reads a file for one fit, for a fit of each part, or as the histories of repaired systems."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.readers.arbiter import add_outcomes, arbitrate
from wearout.readers.cautions import warn_of_assumptions
from wearout.readers.cells import Column
from wearout.readers.covariates import read_covariates
from wearout.readers.details import with_details
from wearout.readers.errors import AmbiguousFileError, FileError, no_data_error
from wearout.readers.files import FileLimits, open_table
from wearout.readers.groups import check_groups, refuse_split_assets, require_group, rows_by_group
from wearout.readers.histories import Events, History
from wearout.readers.layouts.tallies import RUNNING_COUNTS
from wearout.readers.lives import STATUSES, Lives
from wearout.readers.records import Records
from wearout.readers.roles import Cells
from wearout.readers.survey import Reading, Survey
from wearout.readers.table import Table
from wearout.schemas.base import Caution
from wearout.schemas.upload import BatchUploadOptions, FileReading, ReadingOptions

# Open ends are infinite, and bad cells, whose rows are refused later, are NaN.
_QUIETLY = np.errstate(invalid="ignore", divide="ignore", over="ignore")
_DEFAULT_LIMITS = FileLimits()
# Of the rows of one fit, and of a fleet: more empty cells than this may mean something.
_BLANKS_LET_GO = (0.1, 0.25)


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
    data = file.data(np.arange(file.values.size))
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


@_QUIETLY
def read_history_groups(
    content: bytes, options: ReadingOptions, filename: str | None, limits: FileLimits
) -> tuple[dict[str, list[History] | FileError], FileReading]:
    """By each value of `group_by`. Options without that field give one group, named ""."""
    survey = _survey(open_table(content, options, limits), options, as_histories=True)
    grouped = hasattr(options, "group_by")
    if "time" in survey.named:
        survey.named["reading"] = survey.named.pop("time")
    if grouped:
        require_group(survey)
    elif part := survey.named.pop("group", None):
        # A system's history is that of all its parts.
        survey.reserved.add(part)
    cells, lives, _ = _carry_out(survey, arbitrate(survey), [], limits, grouped)
    names, codes = cells.labels("group")
    if grouped:
        refuse_split_assets(cells)
    own: list[list[History]] = [[] for _ in names]
    lives = lives[cells.faults.sound()[lives.row]]
    for row, history in Events(lives).histories(cells) if len(lives) else ():
        own[codes[row]].append(history)
    source = _echo(survey, cells, filename)
    source.groups = len(names) if grouped else None
    groups = zip(rows_by_group(cells).items(), own, strict=True)
    return {
        name: cells.faults.error(rows) or found or _no_lives_error(cells)
        for (name, rows), found in groups
    }, source


@dataclass(frozen=True)
class LivesFile:
    """A file that has been read, for callers that need other columns beside the lives.

    Rows are positions among the table's records. `records.origins(rows)` gives the row of each
    life in `data(rows)`, and `other_columns` has the cells of `options.other_columns()`.
    """

    records: Records
    values: Cells
    source: FileReading
    other_columns: dict[str | int, Column]

    def parts(self) -> dict[str, IntArray]:
        """The rows of each value of `group_by`."""
        return rows_by_group(self.values)

    def data(self, rows: IntArray) -> dict[str, Any]:
        """The `data` of a request, with the file's warnings."""
        if not (data := self.records.data(rows)):
            raise _no_lives_error(self.values)
        shared = [warning.model_dump() for warning in self.values.table.warnings]
        return {**data, "warnings": shared + data.get("warnings", [])} if shared else data


@_QUIETLY
def open_lives(
    content: bytes | Table,
    options: ReadingOptions,
    filename: str | None = None,
    limits: FileLimits = _DEFAULT_LIMITS,
    is_fleet: bool = False,
    also: Iterable[Column] = (),
) -> LivesFile:
    """`also` has more columns to load, which then get no role."""
    table = content if isinstance(content, Table) else open_table(content, options, limits)
    others = {at: option for option, at in options.other_columns() if option != "ignore_columns"}
    kept = [*also, *(table.column(at, option) for at, option in others.items())]
    survey = _survey(table, options, kept)
    if is_fleet:
        require_group(survey)
        limits = replace(limits, records=limits.fleet_rows)
    reading = with_details(survey, arbitrate(survey))
    cells, lives, covariates = _carry_out(survey, reading, kept, limits, is_fleet)
    if (idle := _counts_no_unit(cells, lives) & (not cells.has(*RUNNING_COUNTS))).any():
        cells.faults.excuse(idle)
        table.skip_records(idle, "zero_count", list(cells.roles.values()))
    records = Records(cells, lives, covariates)
    for role in ("group", "component") * (not is_fleet):
        if len(cells.labels(role).names) > 1:
            what = f"In this one fit, {cells.roles[role]} names several parts."
            table.assume("several_parts", what)
    source = _echo(survey, cells, filename)
    source.rows, source.first_lives = int((~idle).sum()), records.first_lives()
    if is_fleet:
        source.groups = len(cells.labels("group").names)
        source.warnings += records.notes_on_age_zero(np.arange(len(records.lives)))
    elif (part := source.columns.pop("group", None)) and part not in source.columns.values():
        source.ignored_columns.insert(0, part)
    return LivesFile(records, cells, source, {at: table.column(at, o) for at, o in others.items()})


def _survey(
    table: Table, options: ReadingOptions, kept: Iterable[Column] = (), as_histories: bool = False
) -> Survey:
    named = options.columns.model_dump(exclude_unset=True)
    given = {role: (f"columns.{role}", wanted) for role, wanted in named.items()}
    if (group_by := getattr(options, "group_by", None)) is not None:
        given["group"] = "group_by", group_by
    others = (table.column(wanted, option) for option, wanted in options.other_columns())
    survey = Survey(table, options, given, [*kept, *others], as_histories)
    # A calibration's request lists the modes, so their column needs no telling header.
    modes = {each.name for each in getattr(options, "components", ())}
    for column in survey.columns if modes else ():
        if column.share(modes.__contains__) > 0.5 and not column.is_numeric:
            column.role, column.certain = "mode", True
    parts = [c for c in survey.columns if c.role == "group" and survey.is_free(c)]
    if len(parts) == 1:
        survey.named.setdefault("group", parts[0])
    return survey


def _counts_no_unit(cells: Cells, lives: Lives) -> BoolArray:
    is_counted = cells.has("time", "removed") and not cells.has("failures", "suspensions")
    return (np.bincount(lives.row, lives.count != 0, cells.size) == 0) & is_counted


def _carry_out(
    survey: Survey, reading: Reading, kept: list[Column], limits: FileLimits, grouped: bool
) -> tuple[Cells, Lives, dict[str, np.ndarray]]:
    """On the whole table. Rows that must be left out are so, and the rest is then read again."""
    table = survey.table
    roles = {**survey.named, **reading.roles}.values()
    table.load([*(each.index for each in roles), *(each.index for each in kept)], limits.records)
    warned = list(table.warnings)
    try:
        while True:
            cells = Cells(survey, reading, reading.options, table)
            if grouped:
                check_groups(cells, limits.groups)
            covariates = read_covariates(cells)
            lives = reading.layout.lives(cells)
            if cells.has("count"):
                cells.faults.excuse(_counts_no_unit(cells, lives))
            share = None if cells.has(*RUNNING_COUNTS) else _BLANKS_LET_GO[grouped]
            if not (out := cells.faults.to_leave_out(cells.options.bad_rows, share)).any():
                break
            table.warnings = list(warned)
            table.leave_out(out, cells.faults.describe(int(out.argmax())).detail)
            warned = list(table.warnings)
    except AmbiguousFileError as error:
        add_outcomes(survey, reading, error)
        raise
    if grouped and (unnamed := cells.faults.error(np.arange(cells.size), cells.roles["group"])):
        raise unnamed
    return cells, lives, covariates


def _no_lives_error(cells: Cells) -> FileError:
    if not cells.is_log:
        return no_data_error()
    return FileError(
        "The log holds no whole life, as no asset has two events. Say when the assets were new: "
        "set the option in_service_since, or name a column of install dates in columns.installed."
    )


def _echo(survey: Survey, cells: Cells, filename: str | None) -> FileReading:
    warn_of_assumptions(survey, cells)
    source = cells.echo(filename)
    source.unit, source.events = cells.unit, dict(cells.meanings) if cells.is_log else None
    source.status_values = {
        text: meaning if meaning in STATUSES else "suspended"
        for text, meaning in cells.meanings.items()
        if not (cells.is_log and meaning in ("reading", "installed"))
    }
    return source
