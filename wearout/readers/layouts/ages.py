"""Rows that state an age, an interval, or an install and a removal."""

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.readers.cells import clean
from wearout.readers.dates import day_number
from wearout.readers.errors import FileError, ask, option_pointer
from wearout.readers.layouts import Series, found_at_inspections
from wearout.readers.marks import AT, BEFORE, BEYOND, UNMARKED, is_no_value
from wearout.readers.readings import NOT_AN_AGE, Readings
from wearout.readers.statuses import (
    FAILED,
    INTERVAL,
    LEFT_CENSORED,
    SUSPENDED,
    read_statuses,
    refuse_modes_as_statuses,
)
from wearout.readers.vocabulary import meaning

_CONTRARY = "has a mark that contradicts its status. Correct one."


def from_lists(cells: Readings) -> list[Series]:
    series = []
    for role, code in (("failures", FAILED), ("suspensions", SUSPENDED)):
        if (times := cells.values.get(role)) is not None:
            marks = cells.marks.get(role, np.zeros(cells.size))
            status = np.select([marks == BEYOND, marks == BEFORE], [SUSPENDED, INTERVAL], code)
            cells.fault((marks == BEFORE) & ((code == SUSPENDED) | (times == 0)), role, NOT_AN_AGE)
            cells.fault((marks == AT) & (code == SUSPENDED), role, _CONTRARY)
            starts = np.where(marks == BEFORE, 0, times)
            series.append(Series(starts, status, 1.0 * ~np.isnan(times), times))
    none = np.all([one.count == 0 for one in series], axis=0)
    cells.fault(none, "failures" if cells.has("failures") else "suspensions", NOT_AN_AGE)
    return series


def from_rows(cells: Readings) -> Series:
    stated = _stated_statuses(cells)
    time, status, end = (_from_moments if cells.has("removed") else _from_ages)(cells, stated)
    entry = np.nan_to_num(cells.get("entry"), posinf=np.inf)
    if end is not None:
        # Left-censored after a late entry: the unit was sound when observation began.
        time = np.where((status == INTERVAL) & (time == 0) & (entry < end), entry, time)
    late = (entry > time) | ((status == FAILED) & (entry == time) & (time > 0))
    cells.fault(late, "entry", "is when observation began, so it must come before the time.")
    series = Series(time, status, cells.get("count", 1.0), end)
    if cells.is_dated:
        series.last_day = cells.values["installed"] + (time if end is None else end)
    return series


def _stated_statuses(cells: Readings) -> IntArray | None:
    options = cells.options
    if cells.has("status"):
        ranged = "time_end" in cells.values
        codes, cells.meanings = read_statuses(
            cells.table, cells.roles["status"], options.status_values, cells.faults.sound(), ranged
        )
        return codes
    if options.status_values:
        raise FileError(
            "status_values is given, but no column was taken for the status. Name it in the "
            "option columns.status.",
            option_pointer("columns.status"),
        )
    if cells.has("failed_if_filled"):
        labels, codes = cells.roles["failed_if_filled"].categories(_is_filled)
        return np.where(np.array(labels)[codes] == "filled", FAILED, SUSPENDED)
    counted = cells.has("failure_count", "suspension_count", "cumulative_failures")
    known = counted or cells.marks or cells.has("time_end", "last_seen")
    if cells.has("mode") and not (known or "status" in options.columns.model_fields_set):
        refuse_modes_as_statuses(cells.table, cells.roles["mode"])
    return None


def _is_filled(cell: str) -> str:
    return "filled" if clean(cell) and not is_no_value(clean(cell)) else ""


def _from_ages(cells: Readings, stated: IntArray | None) -> tuple[Array, IntArray, Array]:
    time, end = cells.values["time"], cells.get("time_end")
    if "time_end" in cells.marks:
        # An upper end of ">1400" is an open one.
        is_open = cells.marks["time_end"] == BEYOND
        time, end = np.where(is_open, np.fmax(time, end), time), np.where(is_open, np.nan, end)
    no_start, no_end = np.isnan(time), np.isnan(end)
    if stated is not None:
        status = stated
    elif cells.has("time_end") and not no_end.all():
        status = np.where(no_end, SUSPENDED, np.where(time == end, FAILED, INTERVAL))
        if no_end.any():
            cells.table.warn(
                "open_intervals",
                f"Rows with nothing in {cells.roles['time_end']} were read as suspensions. If "
                "they are not, add a status column.",
            )
    else:
        status = np.full(cells.size, FAILED)
    if "time" in cells.marks:
        status = _with_marks(cells, status, stated is not None)
    if cells.has("last_seen"):
        cells.fault(no_start & (status != SUSPENDED) & (stated is not None), "time", NOT_AN_AGE)
        status = np.where(no_start, SUSPENDED, status)
        time = np.where(no_start, cells.values["last_seen"], time)
        no_start = np.isnan(time)

    left = status == LEFT_CENSORED
    complaint = "starts an interval that is left-censored. Make it 0."
    cells.fault(left & (time > 0) & (end > time), "time", complaint)
    end = np.where(left & no_end, time, end)
    time = np.where(left | ((status == INTERVAL) & no_start & ~no_end), 0, time)
    # Beside "Last Inspected", a "State End Time" is a suspension's age too.
    ends_all = cells.has("time_end") and meaning(cells.roles["time_end"].header).role == "time"
    time = np.where((status == SUSPENDED) & (no_start | (ends_all & (end > time))), end, time)
    status = np.where(left | ((status == FAILED) & (end > time)), INTERVAL, status)

    interval = status == INTERVAL
    cells.fault(np.isnan(time), "time", NOT_AN_AGE)
    endless = interval & ~(end > time)
    cells.fault(endless, "time_end", "must be greater than the interval's start.")
    for role in ("status", "time"):
        cells.fault(endless, role, "makes an interval, which needs an end after its start.")
    stray = ~interval & ~np.isnan(end) & (end != time)
    complaint = "differs from the time of a row that is no interval. Empty it."
    cells.fault(stray, "time_end", complaint)
    cells.fault(stray, "time", "is a range, which only a failure can have. Give one age.")
    return time, status, end


def _with_marks(cells: Readings, status: IntArray, is_stated: bool) -> IntArray:
    marks = cells.marks["time"]
    beyond, before, failed = marks == BEYOND, marks == BEFORE, marks == AT
    if is_stated:
        contrary = (beyond & (status != SUSPENDED)) | ((before | failed) & (status == SUSPENDED))
        cells.fault(contrary, "time", _CONTRARY)
    elif failed.any() and not beyond.any():
        complaint = "has no mark, though failures have an F. Add F, or S for a running unit."
        cells.fault(marks == UNMARKED, "time", complaint)
    elif beyond.any():
        column, at = cells.roles["time"], int(beyond.argmax())
        cells.table.warn(
            "marked_suspensions",
            f"Ages marked like {clean(column.cell(at))} ({beyond.sum():,} rows) were read as "
            "suspensions. If the mark means something else, remove it from the file.",
        )
    return np.select([beyond, before], [SUSPENDED, LEFT_CENSORED], status)


def _from_moments(cells: Readings, stated: IntArray | None) -> tuple[Array, IntArray, Array | None]:
    installed, removed = cells.values["installed"], cells.values["removed"]
    what = "date" if cells.is_dated else "year" if cells.in_years else "reading"
    example = " Write it like 2024-03-31." if cells.is_dated else " Add it."
    cells.fault(np.isnan(installed), "installed", f"is not a {what}.{example}")
    running = np.isnan(removed)
    status = np.where(running, SUSPENDED, FAILED) if stated is None else stated
    cells.fault(
        running & (status != SUSPENDED), "removed", f"gives no {what} for a failure. Add it."
    )
    cells.fault(status >= INTERVAL, "status", f"makes an interval, which two {what}s cannot give.")
    removed = np.where(running, cells.get("last_seen"), removed)
    running = np.isnan(removed) & (status == SUSPENDED) & np.isfinite(installed)
    if what == "reading":
        complaint = (
            "gives no reading for a running unit. Enter the meter's latest, with a status of "
            "suspended, or name a column of them in the option columns.last_seen."
        )
        cells.fault(running, "removed", complaint)
    elif running.any():
        if (as_of := cells.options.as_of) is None:
            place = cells.table.place(cells.roles["removed"], int(running.argmax()))
            prompt = (
                f"{place} has no removal {what}. On what date were such units last known to be "
                "running?"
            )
            raise ask("as_of", prompt, typed="date")
        removed = np.where(running, day_number(as_of) if cells.is_dated else as_of.year, removed)
    with np.errstate(invalid="ignore"):
        time = np.round(removed - installed, 8)
    cells.fault(running & ~(time >= 0), "installed", "is after as_of. Correct one of them.")
    cells.fault(~(time >= 0), "removed", f"is before the install {what}. Correct one of them.")
    seen = np.round(cells.get("last_seen") - installed, 8)
    earlier = (status == FAILED) & (seen >= 0) & (seen < time)
    if not (earlier.any() and found_at_inspections(cells.options, in_doubt=True)):
        return time, status, None
    return np.where(earlier, seen, time), np.where(earlier, INTERVAL, status), time
