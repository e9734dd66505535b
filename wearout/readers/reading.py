"""Reads a file for one fit, for a fit of each part, or as the histories of repaired systems."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.errors import LimitError
from wearout.readers import errors
from wearout.readers.arbiter import arbitrate, try_out
from wearout.readers.cautions import warn_of_assumptions
from wearout.readers.cells import Column
from wearout.readers.details import read_covariates, with_details
from wearout.readers.errors import AmbiguousFileError, FileError, ask, choice, option_error
from wearout.readers.histories import Events, History
from wearout.readers.layouts import all_layouts
from wearout.readers.lives import STATUSES, Lives
from wearout.readers.records import Records
from wearout.readers.roles import RUNNING_COUNTS, Cells
from wearout.readers.runs import highest
from wearout.readers.survey import Reading, Survey
from wearout.readers.table import FileLimits, Table
from wearout.readers.values import KEEP_THE_RUNNING
from wearout.schemas.base import LONGEST_LABEL, Caution
from wearout.schemas.defaults import with_defaults
from wearout.schemas.upload import BatchUploadOptions, FileReading, ReadingOptions

# Open ends are infinite, and bad cells, whose rows are refused later, are NaN.
_QUIETLY = np.errstate(invalid="ignore", divide="ignore", over="ignore")
DEFAULT_FILE_LIMITS = FileLimits()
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
        return self.values.labels("group").rows()

    def data(self, rows: IntArray) -> dict[str, Any]:
        """The `data` of a request, with the file's warnings."""
        if not (data := self.records.data(rows)):
            raise _no_lives_error(self.values)
        shared = [warning.model_dump() for warning in self.values.table.warnings]
        return {**data, "warnings": shared + data.get("warnings", [])} if shared else data


def read_fit_file(
    content: bytes,
    options: ReadingOptions | None = None,
    filename: str | None = None,
    limits: FileLimits = DEFAULT_FILE_LIMITS,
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
    limits: FileLimits = DEFAULT_FILE_LIMITS,
) -> FleetFile:
    """Raises as `read_fit_file` does, for what concerns the whole file."""
    file = open_lives(content, options, filename, limits, is_fleet=True)
    return FleetFile(_each_group(file.values, file.data), file.source)


def read_histories(
    content: bytes,
    options: ReadingOptions | None = None,
    filename: str | None = None,
    limits: FileLimits = DEFAULT_FILE_LIMITS,
) -> HistoryFile:
    """Reads a log of events as each asset's history. Raises as `read_fit_file` does."""
    groups, source = read_history_groups(content, options or ReadingOptions(), filename, limits)
    return HistoryFile(groups[""], source)


@_QUIETLY
def read_history_groups(
    content: bytes, options: ReadingOptions, filename: str | None, limits: FileLimits
) -> tuple[dict[str, Any], FileReading]:
    """By each value of `group_by`, its histories or its error. Options without that field give
    one group, named "", whose error is raised."""
    grouped = hasattr(options, "group_by")
    survey = _survey(Table(content, options, limits), options, [], grouped, as_histories=True)
    if "time" in survey.named:
        survey.named["reading"] = survey.named.pop("time")
    # A system's history is that of all its parts.
    if not grouped and (part := survey.named.pop("group", None)):
        survey.reserved.add(part)
    cells, lives, _ = _carry_out(survey, arbitrate(survey), [], limits, grouped)
    asset, group = cells.places("asset").codes, cells.labels("group").codes
    # Divided by cause, say, each group would lack the assets that never failed that way.
    remedy = "Group by what a whole system is, such as its type, and name each system apart."
    is_split = highest(asset, group) > -highest(asset, -group)
    cells.fault(is_split, "asset", f"has rows in several groups. {remedy}")
    found, lives = defaultdict(list), lives[cells.sound[lives.row]]
    for row, history in Events(lives).histories(cells) if len(lives) else ():
        found[group[row]].append(history)

    def histories(rows: IntArray) -> list[History]:
        cells.refuse_faults(rows)
        if not found[group[rows[0]]]:
            raise _no_lives_error(cells)
        return found[group[rows[0]]]

    groups = _each_group(cells, histories) if grouped else {"": histories(np.arange(cells.size))}
    return dict(groups), _echo(survey, cells, filename, grouped)


@_QUIETLY
def open_lives(
    content: bytes | Table,
    options: ReadingOptions,
    filename: str | None = None,
    limits: FileLimits = DEFAULT_FILE_LIMITS,
    is_fleet: bool = False,
    also: Iterable[Column] = (),
) -> LivesFile:
    """`also` has more columns to load, which then get no role."""
    table = content if isinstance(content, Table) else Table(content, options, limits)
    others = {at: option for option, at in options.other_columns() if option != "ignore_columns"}
    kept = [*also, *(table.column(at, option) for at, option in others.items())]
    survey = _survey(table, options, kept, is_fleet)
    limits = replace(limits, records=limits.fleet_rows) if is_fleet else limits
    reading = with_details(survey, arbitrate(survey))
    cells, lives, covariates = _carry_out(survey, reading, kept, limits, is_fleet)
    table.list_as_skipped(idle := _excuse_rows_of_no_unit(cells, lives), "zero_count")
    records = Records(cells, lives, covariates)
    for role in ("group", "component") if not is_fleet else ():
        if len(cells.labels(role).names) > 1:
            what = f"In this one fit, {cells.roles[role]} names several parts."
            table.assume("several_parts", what)
    source = _echo(survey, cells, filename, is_fleet)
    source.rows, source.first_lives = int((~idle).sum()), records.first_lives()
    if is_fleet:
        source.warnings += records.notes_on_age_zero(np.arange(len(records.lives)))
    elif (part := source.columns.pop("group", None)) and part not in source.columns.values():
        source.ignored_columns.insert(0, part)
    return LivesFile(records, cells, source, {at: table.column(at, o) for at, o in others.items()})


def _survey(
    table: Table,
    options: ReadingOptions,
    kept: list[Column],
    grouped: bool,
    as_histories: bool = False,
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
    if len(parts := [c for c in survey.columns if c.role == "group" and survey.is_free(c)]) == 1:
        survey.named.setdefault("group", parts[0])
    if grouped and "group" not in survey.named:
        raise _group_question(survey)
    return survey


def _group_question(table: Survey) -> FileError:
    places = [table.named[role] for role in ("component", "asset") if role in table.named]
    names = [
        column
        for column in (*places, *table.free)
        if column.stated and not (column.is_dated or column.holds_events or column.role == "time")
        if not column.is_numeric or (column.is_whole and (column.repeats or column.is_explained))
    ]
    if not names:
        remedy = "Add one, such as the part number, or fit the file as a single set of data."
        return option_error("group_by", f"No column is left to group by. {remedy}")
    parts = [c for c in names if c.role == "group" or c.about("component", "product")]
    choices = [
        choice(c.described(), f"{len(c.kinds):,} part(s)", group_by=table.table.name_of(c.column))
        for c in sorted(names, key=lambda c: (c not in parts, not c.repeats, c.is_numeric))
    ]
    return ask("group_by", "Which column names the part that each fit is for?", choices)


def _carry_out(
    survey: Survey, reading: Reading, kept: list[Column], limits: FileLimits, grouped: bool
) -> tuple[Cells, Lives, dict[str, np.ndarray]]:
    """On the whole table. Rows that must be left out are so, and the rest is then read again."""
    table, roles = survey.table, {**survey.named, **reading.roles}.values()
    table.load([*(each.index for each in roles), *(each.index for each in kept)], limits.records)
    try:
        while True:
            warned, cells = list(table.warnings), Cells(survey, reading, table)
            unnamed = _check_groups(cells, limits.groups) if grouped else np.zeros(0, np.int64)
            covariates = read_covariates(cells)
            lives = all_layouts()[reading.layout].lives(cells)
            if cells.has("count"):
                _excuse_rows_of_no_unit(cells, lives)
            if not (out := _to_leave_out(cells, _BLANKS_LET_GO[grouped])).any():
                cells.refuse_faults(unnamed)
                return cells, lives, covariates
            table.warnings = warned
            table.leave_out(out, cells.describe(int(out.argmax())).detail)
    except AmbiguousFileError as error:
        for each in (each for question in error.questions[:3] for each in question.choices):
            if each.options.keys() <= ReadingOptions.model_fields.keys() - {"columns"}:
                answered = replace(reading, options=with_defaults(reading.options, each.options))
                each.gives = try_out(survey, answered).gives
        raise


def _check_groups(cells: Cells, most: int) -> IntArray:
    """Returns the rows that belong to no group."""
    if len((groups := cells.labels("group")).names) > most:
        raise LimitError(
            f"The file has more groups in {cells.roles['group']} than the limit of {most:,}. Check "
            "group_by, split the file, or raise WEAROUT_MAX_BATCH_FITS on the server.",
            errors.FILE,
        )
    cells.fault(~groups.each(bool), "group", "names no group. Name it.")
    cells.check_names("group", groups)
    return np.flatnonzero(groups.each(lambda name: not 0 < len(name) <= LONGEST_LABEL))


def _excuse_rows_of_no_unit(cells: Cells, lives: Lives) -> BoolArray:
    """With a count of 0, a row needs no age."""
    is_counted = cells.has("time", "removed") and not cells.has("failures", "suspensions")
    idle = np.full(cells.size, is_counted and not cells.has(*RUNNING_COUNTS))
    idle[lives.row[lives.count != 0]] = False
    cells.sound[idle], cells.blank[idle] = True, False
    return idle


def _to_leave_out(cells: Cells, share: float) -> BoolArray:
    """Empty cells cost their rows. Past this `share` they may mean something, so it asks."""
    if cells.options.bad_rows:
        return ~cells.sound
    blank = cells.blank & (not (cells.blank.all() or cells.has(*RUNNING_COUNTS)))
    if blank.mean() > share:
        first = cells.describe(int(blank.argmax())).detail
        prompt = f"{first} {blank.sum():,} row(s) have an empty cell, and {KEEP_THE_RUNNING}"
        raise ask("bad_rows", prompt, {"left_out": "leave those rows out"})
    return blank


def _each_group(cells: Cells, read: Callable[[IntArray], Any]) -> Iterator[Group]:
    for name, rows in cells.labels("group").rows().items():
        try:
            yield Group(name, read(rows))
        except FileError as error:
            yield Group(name, error)


def _no_lives_error(cells: Cells) -> FileError:
    if not cells.is_log:
        return FileError(errors.NO_DATA)
    return FileError(
        "The log holds no whole life, as no asset has two events. Say when the assets were new: "
        "set the option in_service_since, or name a column of install dates in columns.installed."
    )


def _echo(survey: Survey, cells: Cells, filename: str | None, grouped: bool) -> FileReading:
    warn_of_assumptions(survey, cells)
    source = cells.echo(filename)
    source.unit, source.events = cells.unit, dict(cells.meanings) if cells.is_log else None
    source.groups = len(cells.labels("group").names) if grouped else None
    source.status_values = {
        text: meaning if meaning in STATUSES else "suspended"
        for text, meaning in cells.meanings.items()
        if not (cells.is_log and meaning in ("reading", "installed"))
    }
    return source
