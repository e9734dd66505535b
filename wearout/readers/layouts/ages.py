"""A row states an age or an interval of ages, and perhaps a status, a count and a late entry."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.readers import evidence
from wearout.readers.evidence import PLAUSIBLE_AGE, as_life, bond, first_of, is_below, size_ratio
from wearout.readers.lives import FAILED, INTERVAL, LEFT_CENSORED, SUSPENDED, Lives
from wearout.readers.numbers import AT, BEFORE, BEYOND, UNMARKED
from wearout.readers.profile import TALLY_TOPICS, Profile
from wearout.readers.roles import CONTRARY, NOT_AN_AGE, Cells
from wearout.readers.statuses import removals, stated_statuses
from wearout.readers.survey import NEVER, SURE, Reading, Survey, best, combine, once

_UP_TO_TODAY = re.compile(r"\b(current|present|today|to date|so far|aktuell\w*|actuel\w*)\b")


def propose(table: Survey) -> Iterator[Reading]:
    counts = evidence.counts(table)
    for age in ages(table):
        time = age.column
        statuses = evidence.statuses(table, time.values)
        if len(age.roles) > 1 or time.has_marks:
            # Open ends and marks say who failed, so only a plain status adds to them.
            statuses = [one for one in statuses if not one.roles or one.score > 3]
        for one in combine([age], statuses, counts, _entries(table, age)):
            is_bare = one.roles.keys() == {"time"}
            yield one + Reading(is_guess=is_bare and _needs_a_status(table, time))


def _needs_a_status(table: Survey, time: Profile) -> bool:
    """On their own, the hours of units so far, a recorder's ticks and settings are no lives."""
    is_told = table.ages_named or time.has_marks or time.about("failures", "life")
    if is_told or len(table.columns) < 2:
        return False
    # Beside nothing but its serial or number, a specimen's total is its life.
    others = [c for c in table.columns if c is not time and not c.about("serial")]
    others = [column for column in others if " " in column.name or not column.is_identifier]
    steps, is_measured = np.diff(time.finite), any(column.is_numeric for column in others)
    ticks = is_measured and len(steps) > 4 and steps[0] > 0 and np.allclose(steps, steps[0])
    is_so_far = _UP_TO_TODAY.search(time.name) or (others and time.name.startswith("total"))
    return bool(ticks or is_so_far or (time.holds_settings and not time.certain))


@once
def ages(table: Survey) -> list[Reading]:
    """The columns, one or two, that may hold a row's age."""
    found = table.claims("time", lambda column: as_life(table, column), "the age is in {}")
    weights = {one.roles["time"]: one.score for one in found}
    found = [one + Reading(is_guess=one.score < PLAUSIBLE_AGE) for one in found]
    spare = [c for c in table.free if c.role == "time_end" and not c.stated] + may_pair(table)
    ends, seen = table.candidates("time_end", spare), table.candidates("last_seen", spare)
    for low, high in product(table.candidates("time", spare), dict.fromkeys([*ends, *seen])):
        if low is not high:
            age = max(weights.get(low, 0), weights.get(high, 0), 4.5)
            if high in ends:
                label = f"a unit failed at some age from {low} to {high}"
                weight = age + _as_interval(table, low, high)
                found.append(Reading(weight, {"time": low, "time_end": high}, label))
            fills = (low.blanks & ~high.blanks).any() and size_ratio(low, high) > 0.1
            fills = fills and not (low.holds_years or high.numbers_rows or high.about("install"))
            if high in seen and (fills or "last_seen" in table.named):
                label = f"the age at failure is in {low}, or else a running unit's in {high}"
                weight = age + 2 - 2 * is_below(high, low)
                found.append(Reading(weight, {"time": low, "last_seen": high}, label))
    needed = table.named.keys() & {"time_end", "last_seen"}
    found.sort(key=lambda one: [column.index for column in one.roles.values()])
    return best((one for one in found if needed <= one.roles.keys()), 8)


@once
def may_pair(table: Survey) -> list[Profile]:
    """The columns that may be one of two ages or readings."""
    return [
        column
        for column in table.numbers
        if (column.role in ("interval_start", "time_end") or not column.is_flag)
        and (column.holds_years or not column.is_explained)
        and (column.role or not column.numbers_rows)
        and (column.role in ("time", "interval_start") or not column.about(*TALLY_TOPICS[2:]))
        and column.role not in ("entry", "count", "status")
    ][:8]


def _as_interval(table: Survey, low: Profile, high: Profile) -> float:
    is_start, is_end = low.role == "interval_start", high.role == "time_end"
    is_inspected = is_start and "inspect" in low.name and high.role == "time"
    is_open, close = high.is_partly_blank or low.is_partly_blank, size_ratio(low, high) > 0.3
    return first_of(
        ("time_end" in table.named or (is_start and is_end) or is_inspected, SURE),
        # "Time end" says more than "upper" or "to" does.
        (is_end and low.role in ("time", None), SURE if " " in high.name and low.role else 1.0),
        (table.ages_named or not is_below(low, high) or low.holds_years, NEVER),
        (np.isinf(high.values).any(), 4.5 if close else 0.0),
        otherwise=bond(low, high) + (1.4 if is_open and close else -0.6),
    )


def _entries(table: Survey, age: Reading) -> list[Reading]:
    time = age.roles["time"]

    def weigh(column: Profile) -> float:
        if column.role == "entry" and (column.has_numbers or not column.stated):
            return 0.0 if column.numbers_rows else SURE
        if column.name.startswith("trun") and column.is_numeric:
            return 1.0
        if column not in spare or (column.values > time.values)[time.values > 0].any():
            return NEVER
        if "time_end" in age.roles:
            return -1.0 if size_ratio(column, time) > 0.02 and not column.numbers_rows else NEVER
        if table.ages_named or not is_below(column, time) or column.holds_years:
            return NEVER
        told = max(as_life(table, column) - as_life(table, time), 0)
        return bond(column, time) + told - 3 * time.about("life")

    spare = may_pair(table)
    return table.optional(table.claims("entry", weigh, "it was watched from the age in {}"))


def lives(cells: Cells) -> Lives:
    time, status, end = _from_ages(cells, stated_statuses(cells))
    entry = np.nan_to_num(cells.get("entry"), posinf=np.inf)
    # Left-censored after a late entry: the unit was sound when observation began.
    time = np.where((status == INTERVAL) & (time == 0) & (entry < end), entry, time)
    late = (entry > time) | ((status == FAILED) & (entry == time) & (time > 0))
    cells.fault(late, "entry", "is when observation began, so it must come before the time.")
    count = cells.get("count", 1.0)
    return Lives.of(time, status, count, end=end, entry=entry, removal=removals(cells))


def _from_ages(cells: Cells, stated: IntArray | None) -> tuple[Array, IntArray, Array]:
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
            cells.table.assume("open_intervals", "Rows with no upper end were read as suspensions.")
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
    # Beside "Last Inspected", a "State End Time" is a suspension's age too.
    ends_all = cells.has("time_end") and cells.profiles["time_end"].role == "time"
    is_open = (status == INTERVAL) | ((status == FAILED) & (not ends_all))
    time = np.where(left | (is_open & no_start & ~no_end), 0, time)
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


def _with_marks(cells: Cells, status: IntArray, is_stated: bool) -> IntArray:
    marks = cells.marks["time"]
    beyond, before, failed = marks == BEYOND, marks == BEFORE, marks == AT
    if is_stated:
        contrary = (beyond & (status != SUSPENDED)) | ((before | failed) & (status == SUSPENDED))
        cells.fault(contrary, "time", CONTRARY)
    elif failed.any() and not beyond.any():
        complaint = "has no mark, though failures have an F. Add F, or S for a running unit."
        cells.fault(marks == UNMARKED, "time", complaint)
    elif beyond.any():
        first = cells.roles["time"].cells[beyond.argmax()]
        cells.table.assume("marked_suspensions", f"Ages like {first} are suspensions.")
    return np.select([beyond, before], [SUSPENDED, LEFT_CENSORED], status)
