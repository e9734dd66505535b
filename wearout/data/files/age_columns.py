"""Finds where a table has its ages: in one column, two lists, a span or a pair of dates."""

from collections.abc import Sequence

from wearout.data.files.assignment import COUNTS, DATES, LISTS, Assignment
from wearout.data.files.cells import Column
from wearout.data.files.contents import described, is_flag, is_numeric, share, share_of_statuses
from wearout.data.files.errors import AmbiguousFileError, FileError, ask, option_pointer
from wearout.data.files.numbers import is_number
from wearout.data.files.vocabulary import date_role, is_identifier, meaning, words


def find_ages(table: Assignment) -> None:
    if table.has(*DATES):
        _find_dates(table)
    elif table.has("time") or _find_lists(table) or _find_span(table) or _find_time(table):
        return
    elif len(table.dated) > 1:
        _find_dates(table)
    else:
        _find_unnamed_time(table)


def _find_lists(table: Assignment) -> bool:
    """Failure times in one column, and suspension times in another."""
    failures, suspensions = (
        [column for column in table.headed(role) if is_numeric(column) and not is_flag(column)]
        for role in LISTS
    )
    if not table.has(*LISTS):
        by_rows = table.headed("status", "count", certain=True) or table.has("status", *COUNTS)
        if by_rows or any(map(share_of_statuses, table.free())):
            return False
        # Beside a time, a bare "failures" or "suspensions" is a count.
        if not table.headed("suspension_times") and (_times(table) or len(table.dated) > 1):
            return False
        if not (failures or suspensions or table.headed("suspension_times")):
            return False
    table.settle(
        "suspensions", "the suspension times", table.headed("suspensions", "suspension_times")
    )
    table.settle("failures", "the failure times", table.headed("failures") or _times(table))
    return table.has(*LISTS)


def _times(table: Assignment) -> list[Column]:
    """A column of text is no candidate, unless there is no other to report its bad cells."""
    headed = table.headed("time", "end", "suspension_times")
    numeric = [column for column in headed if share(column, is_number)]
    return numeric or ([] if len(table.dated) > 1 else table.headed("time", certain=True))


def _find_span(table: Assignment) -> bool:
    """Two columns such as "lower" and "upper", or "start" and "stop"."""
    starts = [column for column in table.headed("interval_start", "start") if is_numeric(column)]
    ends = [column for column in table.headed("time_end") if is_numeric(column)] + _times(table)
    if table.has("time_end"):
        ends = [table.found["time_end"]]
    if not (starts and ends and table.is_open("time")):
        return False
    start, end = starts[0], ends[0]
    paired = meaning(end.header).role != "time" or "inspect" in words(start.header)
    if len(starts + ends) == 2 and meaning(start.header).role == "interval_start" and paired:
        table.found.update(time=start, time_end=end)
        return True
    choices = []
    for end in ends[:3]:
        for start in starts[:3]:
            span = f"from {start} to {end}"
            choices += [
                table.option(f"a unit failed at some age {span}", time=start, time_end=end),
                table.option(f"a unit was watched {span}", entry=start, time=end),
            ]
        choices.append(table.option(f"the age is {end} alone", time=end, time_end=None))
    raise ask("columns.time", "The table has a start and an end. What do they mean?", choices)


def _find_time(table: Assignment) -> bool:
    times = _times(table) if table.is_open("time") else []
    if len(times) == 1 and not meaning(times[0].header).certain:
        # A header such as "cycle limit" only mentions a time.
        times += [
            column
            for column in _numeric(table)
            if meaning(column.header).role is None and not is_identifier(column.header)
        ]
        if len(table.dated) > 1:
            raise _time_question(table, times)
    if len(times) > 1:
        raise _time_question(table, times)
    table.settle("time", "", times)
    return table.has("time")


def _numeric(table: Assignment) -> list[Column]:
    return [column for column in table.free() if share(column, is_number) and not is_flag(column)]


def _find_unnamed_time(table: Assignment) -> None:
    ages = [c for c in _numeric(table) if meaning(c.header).role not in ("count", "status")]
    ages = ages or [column for column in table.free() if share(column, is_number)]
    if not ages or not table.is_open("time"):
        raise FileError(
            "No column holds times, and no two hold the dates of install and removal. The table "
            f"has {'; '.join(map(described, table.columns[:10]))}. Name the times in the option "
            "columns.time, or correct the file."
        )
    header = ages[0].header
    plausible = meaning(header).role in (None, "failures") and not is_identifier(header)
    if len(ages) > 1 or not plausible or (table.dated and header):
        raise _time_question(table, ages)
    table.found["time"] = ages[0]


def _time_question(table: Assignment, candidates: Sequence[Column]) -> AmbiguousFileError:
    by_dates = [table.option("none: use the dates", time=None)] if len(table.dated) > 1 else []
    return table.question("time", "the age at failure or suspension", candidates, *by_dates)


def _find_dates(table: Assignment) -> None:
    for role, what in zip(DATES, ("install", "removal"), strict=True):
        if table.has(role):
            continue
        left = [column for column in table.dated if column not in table.found.values()]
        if not left or not table.is_open(role):
            raise FileError(
                f"Dates stand in for a time only in pairs. Name the {what} dates too.",
                option_pointer(f"columns.{role}"),
            )
        named = [column for column in left if date_role(column.header) == role]
        if len(named) != 1:
            raise table.question(role, f"the {what} date", left)
        table.found[role] = named[0]
