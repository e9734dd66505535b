"""Warnings about a reading that is the likely one, but that the file does not prove."""

import re

import numpy as np

from wearout.readers.cells import quoted
from wearout.readers.dates import is_date, is_serial, read_clock
from wearout.readers.evidence import is_below, size_ratio
from wearout.readers.layouts.tallies import is_derived
from wearout.readers.numbers import is_number
from wearout.readers.profile import Profile
from wearout.readers.roles import Cells
from wearout.readers.runs import Runs
from wearout.readers.survey import PLACES, Survey
from wearout.readers.vocabulary import words

_POPULATIONS = ("at_risk", "surviving", "inspected", "shipped", "suspension_count")
_TELL_OF_SURVIVORS = ("status", "failed_if_filled", "suspensions", "last_seen", *_POPULATIONS)
_SO_FAR = re.compile(r"\b(total|age|alter|mileage|odometer|tsn|csn|since new)\b")
_NUMBER_OF_UNITS = re.compile(
    r"(\d+) (?:\D+ )?(?:on test|tested|running|surviv|suspen|censor|unfailed|not fail)"
    r"|\b(?:n|sample size|on test|population|survivors|suspensions) (\d+)"
)
_CANCELLED = re.compile(
    r"can|cancell?ed|void(?:ed)?|duplicate|dlfl|storniert|annul[ée]e?|(?:cancel|anul)ad[oa]",
    re.IGNORECASE,
)


def warn_of_assumptions(table: Survey, cells: Cells) -> None:
    unused = (column for column in table.free if column not in cells.profiles.values())
    ignored = [column for column in unused if column.header or column.column.sample]
    _of_unused_columns(table, cells, ignored)
    _of_survivors(table, cells, ignored)
    _of_ages(table, cells)
    _of_rows(table, cells)


def _of_unused_columns(table: Survey, cells: Cells, ignored: list[Profile]) -> None:
    assume, time, meter = cells.table.assume, *map(cells.profiles.get, ("time", "reading"))
    failed, others = (cells.get(r, 0)[: table.rows] for r in ("failure_count", "suspension_count"))
    is_settled = table.settled & {"count", "failure_count"}
    counts_known = is_settled or cells.has("count", *_POPULATIONS[:4])

    def may_matter(column: Profile) -> bool:
        if column.is_explained or column.numbers_rows or column.is_flag or column.holds_years:
            return False
        values = column.values[: len(failed)]
        if column.role == "time" or is_derived(values, failed, others):
            return False
        if column.is_whole and not counts_known and (column.role == "count" or not cells.is_log):
            return True
        near = time and size_ratio(column, time) > 0.02
        near = time and near and (is_below(column, time) or is_below(time, column))
        return not table.ages_named and (bool(near) or column.about("meter"))

    if unused := [str(c) for c in ignored if c in table.numbers and may_matter(c)]:
        assume("unused_numbers", f"The numbers in {', '.join(unused[:5])} were not used.")
    for column in ignored if cells.is_log else ():
        if said := next(filter(_CANCELLED.fullmatch, column.kinds), None):
            assume("cancelled_rows", f"Rows with {quoted(said)} in {column} were read as events.")
    if meter and (dated := next((c for c in ignored if c.is_dated), None)):
        key = table.key(*map(cells.profiles.get, PLACES))
        # Events of one day may come in any order.
        if (Runs(key, dated.values, meter.values).steps(meter.values) < 0).any():
            assume("meter_falls", f"Events were put in the order of {meter}, not of {dated}.")


def _of_survivors(table: Survey, cells: Cells, ignored: list[Profile]) -> None:
    settled = table.settled & {"status", "suspension_count"} or table.options.population
    if settled or cells.has(*_TELL_OF_SURVIVORS) or any(map(np.any, cells.marks.values())):
        return
    assume, counted = cells.table.assume, cells.has("failure_count", "cumulative_failures")
    is_open = any(np.isnan(cells.values.get(role, 0)).any() for role in ("time_end", "removed"))
    notes = (_NUMBER_OF_UNITS.search(words(row.text)) for row in cells.table.skipped)
    told = any(note and int(note[1] or note[2]) not in (0, cells.size) for note in notes)
    if (told or counted or cells.has("count")) and not (is_open or cells.is_log):
        assume("no_survivors", "No row is of a survivor, so every unit was taken to have failed.")
    moments = cells.profiles.get("event") or cells.profiles.get("reading")
    spare = [*ignored, *filter(None, map(cells.profiles.get, ("asset", "start_date", "end_date")))]
    others = cells.has("removed") or not all(each.is_identifier for each in spare)
    # Named units with an age or a mileage may be a register of those that still run.
    time, are_named = cells.profiles.get("time"), spare or cells.has("serial")
    if time and are_named and not (time.about("failures") or cells.has("mode")):
        others = others or bool(_SO_FAR.search(time.name))
    is_plain = counted or cells.has("gap") or "time_end" in cells.values
    if not is_plain and (not moments.about("failures") if moments else others):
        row = "event" if moments else "removal" if cells.has("removed") else "row"
        assume("no_status_column", f"With no status, every {row} was read as a failure.")


def _of_ages(table: Survey, cells: Cells) -> None:
    assume, time, failures = cells.table.assume, *map(cells.profiles.get, ("time", "failures"))
    is_guessed = not table.ages_named and len(table.columns) > 1
    if time and not table.ages_named and time.holds_years and table.rows > 2:
        assume("ages_like_years", f"The values in {time} were read as ages, and not as years.")
    if time and is_guessed and time.header and not (time.role or time.period):
        assume("time_column_assumed", f"The ages were taken from {time}.")
    if (
        time
        and time.share(lambda cell: read_clock(cell) >= 0) == 1
        and time.unit not in ("min", "s")
    ):
        assume("clock_times", f"The values in {time} were read as ages, not as times of day.")
    small = failures and failures.is_whole and failures.median < 30
    if small and is_guessed and not cells.has("suspensions"):
        assume("counts_as_ages", f"The numbers in {failures} were read as ages, and not as counts.")
    for column in (each for each in cells.profiles.values() if cells.is_dated and each.is_dated):
        if column.role != "date" and any(map(is_serial, column.stated)):
            assume("serial_dates", f"The numbers in {column} were read as a spreadsheet's dates.")
        if len({cell[:4].isdigit() for cell in column.stated if is_date(cell)}) > 1:
            assume("mixed_dates", f"The dates in {column} have two forms, and both were trusted.")


def _of_rows(table: Survey, cells: Cells) -> None:
    role, read = "time" if cells.has("time") else "failures", cells.table
    time, ages, numbers = cells.roles.get(role), cells.get(role), read.row_numbers
    for row in read.skipped:
        under = row.text.split(" | ")[time.index :][:1] if time else []
        if row.reason == "total" or (row.reason == "title" and any(map(is_number, under))):
            what = f"Row {row.row} ({row.text}) was taken for a {row.reason}."
            read.assume("rows_left_out", what)
    if cells.size > 4 and np.isfinite(ages[-1]) and np.isclose(ages[:-1].sum(), ages[-1], 1e-6):
        read.assume("last_row_is_a_sum", f"Row {numbers[-1]}, the sum of the others, is a record.")
    # In a table of one column, a missing time looks like a blank row.
    if len(table.columns) == 1 and read.blank_rows:
        first = read.header_row + 1 if read.header_row else numbers[0]
        listed = sum(first <= row.row < numbers[-1] for row in read.skipped)
        if (gaps := numbers[-1] - first - np.count_nonzero(np.diff(numbers)) - listed) > 0:
            read.assume("blank_times", f"Empty rows among the times ({gaps:,}) stand for no unit.")
