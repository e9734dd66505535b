"""Warnings about a reading that is the likely one, but that the file does not prove."""

import re

import numpy as np

from wearout.readers.assignment import Roles
from wearout.readers.cells import Column, quoted
from wearout.readers.dates import is_date
from wearout.readers.numbers import is_number, read_number
from wearout.readers.readings import Readings
from wearout.readers.table import Table
from wearout.readers.topics import is_about, period_in
from wearout.readers.vocabulary import is_identifier, meaning, unit_in

_GIVE_A_STATUS = {"status", "suspensions", "time_end", "failed_if_filled", "last_seen", "shipped"}
_GIVE_A_STATUS |= {"failure_count", "suspension_count", "cumulative_failures", "surviving"}


def warn_of_assumptions(cells: Readings, ignored: list[Column]) -> None:
    table, roles, given = cells.table, cells.roles, cells.options.columns.model_fields_set
    if not (_GIVE_A_STATUS & roles.keys() or "status" in given or cells.marks):
        if moments := roles.get("event") or roles.get("reading"):
            if not is_about(moments.header, "failures"):
                table.warn(
                    "no_status_column",
                    "The log has no kind of event, so each was read as a failure. If some were "
                    "planned work, name the column that says so in the option columns.status.",
                )
        elif "removed" in roles:
            table.warn(
                "no_status_column",
                "The table has no status, so every removal was read as a failure. If some were "
                "planned, add a status column.",
            )
        elif not all(map(_names_the_unit, ignored)):
            table.warn(
                "no_status_column",
                "No column was taken for the status, so every row was read as a failure. If some "
                "units have not failed, name the column in the option columns.status.",
            )
    if time := roles.get("time"):
        _warn_of_time(table, time, "time" in given or len(table.columns) == 1)
    for role in ("installed", "removed", "event", "restart"):
        if cells.is_dated and role in roles:
            _warn_of_dates(table, roles[role])
    _warn_of_gaps(table)
    for row in table.skipped:
        if row.reason == "total" or (row.reason == "title" and _has_numbers_in(row.text, time)):
            table.warn(
                "rows_left_out",
                f"Row {row.row} ({row.text}) was taken for a {row.reason} and left out. If it is a "
                "record, correct it or set the option header_row.",
            )


def _warn_of_gaps(table: Table) -> None:
    """In a table of one column, a missing time looks like a blank row."""
    if len(table.columns) > 1 or not table.blank_rows:
        return
    numbers = table.row_numbers
    first = table.header_row + 1 if table.header_row else numbers[0]
    listed = sum(first <= row.row < numbers[-1] for row in table.skipped)
    gaps = numbers[-1] - first - np.count_nonzero(np.diff(numbers)) - listed
    if gaps > 0:
        table.warn(
            "blank_times",
            f"Empty rows among the times ({gaps:,}) were left out. If they stand for units, "
            "give each its age and a status.",
        )


def _names_the_unit(column: Column) -> bool:
    return is_identifier(column.header) or meaning(column.header).role == "group"


def _has_numbers_in(text: str, time: Column | None) -> bool:
    cells = text.split(" | ")
    return time is not None and time.index < len(cells) and is_number(cells[time.index])


def _warn_of_time(table: Table, time: Column, certain: bool) -> None:
    if (
        time.header
        and not certain
        and meaning(time.header).role is None
        and not period_in(time.header)
    ):
        table.warn(
            "time_column_assumed",
            f"The times were taken from {time}, the only one that could hold them. If it holds "
            "something else, correct the file.",
        )
    if unit_in(time.header) in ("min", "s"):
        return
    if all(re.fullmatch(r"([01]?\d|2[0-3]):\d\d(:.*)?", cell) for cell in time.sample):
        table.warn(
            "clock_times",
            f"The values in {time} were read as ages in hours and minutes. If they are times of "
            "day, name another column in the option columns.time.",
        )


def _warn_of_dates(table: Table, column: Column) -> None:
    serials = any(re.fullmatch(r"\d{5}([.,]\d+)?", cell) for cell in column.sample)
    if serials and meaning(column.header).role != "date":
        table.warn(
            "serial_dates",
            f"The numbers in {column} were read as a spreadsheet's dates. If they are hours or "
            "cycles, name that unit in the option unit.",
        )
    year_leads = {bool(re.match(r"\d{4}", cell)) for cell in column.sample if is_date(cell)}
    if len(year_leads) > 1:
        table.warn(
            "mixed_dates",
            f"The dates in {column} are written in two ways. A spreadsheet that converts only "
            "some dates often swaps their day and month: check them against the source.",
        )


def warn_of_unlabelled_total(table: Table, roles: Roles, mark: str) -> None:
    time = roles.get("time") or roles.get("failures")
    if time is None or not 4 < len(table.row_numbers) == len(time.sample):
        return
    *others, last = (read_number(cell, mark) for cell in time.sample)
    if np.isfinite(last) and np.isclose(sum(others), last, rtol=1e-6):
        table.warn(
            "last_row_is_a_sum",
            f"{table.place(time, len(others))}: {quoted(time.sample[-1])} is the sum of the rows "
            "above, and was read as a record. If it is a total, list it in the option skip_rows.",
        )
