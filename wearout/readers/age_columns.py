"""Finds where a table has its ages: in one column, two lists, a span, a pair of dates or a log.

A reading that comes from the headers is then held against the cells of the other columns.
"""

from collections.abc import Sequence

import numpy as np

from wearout.readers import evidence, log_columns
from wearout.readers.assignment import COUNTS, DATES, LISTS, LOGS, MOST_CHOICES, Assignment
from wearout.readers.cells import Column, quoted
from wearout.readers.contents import (
    described,
    has_numbers,
    holds_ranges,
    is_flag,
    is_numeric,
    share,
    share_of_statuses,
    stated,
)
from wearout.readers.dates import is_age_as_date, is_date
from wearout.readers.errors import AmbiguousFileError, FileError, ask, option_pointer
from wearout.readers.evidence import TALLY_TOPICS, holds_counts, holds_years
from wearout.readers.span_columns import are_no_intervals, partners, span_choices
from wearout.readers.topics import is_about, period_in
from wearout.readers.vocabulary import date_role, is_identifier, meaning, unit_in, words
from wearout.schemas.upload import Choice

_WHICH = "Which column holds the age at failure or suspension?"


def find_ages(table: Assignment) -> None:
    if table.has(*LOGS, "time"):
        return
    if table.has(*DATES):
        _find_dates(table)
        return
    _refuse_ages_as_dates(table)
    if _find_period(table):
        return
    if not (_find_lists(table) or _find_span(table) or _find_time(table)):
        if len(table.dated) > 1:
            _find_dates(table)
        else:
            _find_unnamed_time(table)
    if table.has(*LISTS) and not table.settled & {*LISTS}:
        _doubt_lists(table)
    elif table.has("time") and not table.has("time_end", "entry", "failure_count"):
        _doubt_time(table, table.found["time"])


def _refuse_ages_as_dates(table: Assignment) -> None:
    headed = [c for c in table.columns if meaning(c.header).role == "time" and c.sample]
    if any(map(is_numeric, headed)):
        return
    for column in headed or table.columns[: len(table.columns) == 1]:
        has_unit = unit_in(column.header) not in (None, "days", "years", "months")
        if share(column, is_age_as_date) >= 0.5 or (has_unit and share(column, is_date) >= 0.5):
            raise FileError(
                f"The ages in {column} are in cells formatted as dates, such as "
                f"{quoted(column.sample[0])}. In the spreadsheet, format that column as numbers, "
                "and save it again."
            )


def _find_period(table: Assignment) -> bool:
    """Beside counts of failures and of other units, "Month" is an age."""
    periods = [
        c for c in table.free() if is_numeric(c) and (period_in(c.header) or holds_ranges(c))
    ]
    counts = [c for c in table.free() if is_about(c.header, *TALLY_TOPICS) and c not in periods]
    counts += [column for column in table.headed(*LISTS) if column not in counts]
    if table.settled & {"time", *LISTS} or len(periods) != 1 or _times(table) or len(counts) < 2:
        return False
    if holds_years(periods[0]) or not all(map(holds_counts, counts)):
        return False
    if not all(np.median(evidence.finite(c)) < 100 for c in table.headed("failures")):
        return False
    table.found["time"] = periods[0]
    return True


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
        spanned = table.headed("interval_start") and table.headed("time_end")
        timed = _times(table) or spanned or len(table.dated) > 1
        if timed and not table.headed("suspension_times"):
            return False
        if not (failures or suspensions or table.headed("suspension_times")):
            return False
    table.settle(
        "suspensions", "the suspension times", table.headed("suspensions", "suspension_times")
    )
    table.settle("failures", "the failure times", table.headed("failures") or _times(table))
    return table.has(*LISTS)


def _doubt_lists(table: Assignment) -> None:
    """They may be counts beside an age, or one list may lie unread under an unknown header."""
    lists = {role: table.found[role] for role in LISTS if table.has(role)}
    # An empty list says nothing of what the other holds.
    lists = {role: column for role, column in lists.items() if stated(column)} or lists
    spare = [column for column in table.spare_numbers() if not is_flag(column)]
    counts = all(holds_counts(c) and meaning(c.header).certain for c in lists.values())
    small = bool(counts and np.median(evidence.finite(next(iter(lists.values())))) < 100)
    ages = [
        column
        for column in table.spare_numbers(explained_too=small)
        if counts
        and (column in spare or (_never_falls(column) and not is_identifier(column.header)))
        and not evidence.blanks(column).any()
        and (small or period_in(column.header) or _rises(column))
        and (column.header or not evidence.numbers_rows(column))
    ]
    one = next(iter(lists.values()))
    seconds = [c for c in spare if len(lists) == 1 and evidence.size_ratio(one, c) > 0.2]
    if ages or seconds:
        as_lists = table.option(
            f"{' and '.join(map(str, lists.values()))}: each number is one unit's age", **lists
        )
        prompt = f"The numbers in {(ages or seconds)[0]} would be left unused. {_WHICH}"
        raise _time_question(table, ages or seconds, prompt, as_lists)


def _rises(column: Column) -> bool:
    """As the ages of a life table do, and by more than a row number."""
    return _never_falls(column) and not evidence.numbers_rows(column)


def _never_falls(column: Column) -> bool:
    return bool((np.diff(evidence.finite(column)) > 0).all())


def _times(table: Assignment) -> list[Column]:
    """A column of text is no candidate, unless there is no other to report its bad cells."""
    headed = table.headed("time", "end", "suspension_times")
    numeric = [column for column in headed if has_numbers(column) or holds_ranges(column)]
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
    plain = len(starts + ends) == 2 and meaning(start.header).role == "interval_start" and paired
    if plain and not are_no_intervals(table, start, end):
        table.found.update(time=start, time_end=end)
        return True
    alone = [table.option(f"the age is {end} alone", time=end, time_end=None) for end in ends[:3]]
    prompt = f"The table has a start, {start}, and an end, {end}. What do they mean?"
    spans = list(span_choices(table, [*starts[:3], *ends[:3]]))
    # Cells that contradict a reading are then reported as bad cells.
    spans = spans or [
        table.option(f"a unit failed at some age from {start} to {end}", time=start, time_end=end),
        table.option(f"a unit was watched from {start} to {end}", entry=start, time=end),
    ]
    raise ask("columns.time", prompt, [*spans, *alone])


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
    if len({words(column.header) for column in times}) < len(times):
        blocks = "If one table runs on in several blocks, first put them below each other."
        raise _time_question(table, times, f"{_WHICH} {blocks}")
    if len(times) > 1:
        raise _time_question(table, times)
    table.settle("time", "", times)
    return table.has("time")


def _doubt_time(table: Assignment, time: Column) -> None:
    others = [column for column in table.spare_numbers(True) if holds_years(column)]
    if holds_years(time) and (others or period_in(time.header) == "years"):
        starts = [c for c in others if is_about(c.header, "install") and evidence.is_below(c, time)]
        if len(starts) == 1 and is_about(time.header, "failures", "removal"):
            table.found.update(installed=starts[0], removed=table.found.pop("time"))
            return
        if meaning(time.header).role is None or period_in(time.header) or not unit_in(time.header):
            prompt = f"The values in {time} look like calendar years, not ages. {_WHICH}"
            raise _time_question(table, [time, *others], prompt)
    if others := partners(table, time):
        prompt = f"The numbers in {others[0]} go with those in {time}. {_WHICH}"
        raise _time_question(table, [time, *others], prompt)
    if why := log_columns.running_meter(table, time) or log_columns.dated_events(table, time):
        raise _time_question(table, [time], f"{why}. {_WHICH}")


def _numeric(table: Assignment) -> list[Column]:
    numbers = [c for c in table.free() if has_numbers(c) or holds_ranges(c)]
    return [column for column in numbers if not is_flag(column)]


def _find_unnamed_time(table: Assignment) -> None:
    ages = [c for c in _numeric(table) if meaning(c.header).role not in ("count", "status")]
    dated = [column for column in table.dated if column.sample]
    if dated and table.is_open("event") and all(map(evidence.is_explained, ages)):
        table.found["event"] = dated[0]
        return
    ages = ages or [column for column in table.free() if has_numbers(column)]
    if not ages or not table.is_open("time"):
        raise FileError(
            "No column holds times, and none holds dates. The table has "
            f"{'; '.join(map(described, table.columns[:10]))}. Name the times in the option "
            "columns.time, or correct the file. A date needs its day, like 2024-03-31."
        )
    header = ages[0].header
    plausible = meaning(header).role in (None, "failures") and not is_identifier(header)
    if len(ages) > 1 or not plausible or (table.dated and header):
        raise _time_question(table, ages)
    table.found["time"] = ages[0]


def _time_question(
    table: Assignment, candidates: Sequence[Column], prompt: str = _WHICH, *first: Choice
) -> AmbiguousFileError:
    """Offers every layout that the cells allow, since naming the time settles all doubt."""
    found = [table.found.pop(role) for role in ("time", *LISTS) if table.has(role)]
    spare = [column for column in table.spare_numbers() if not is_flag(column)]
    two_years = sum(map(holds_years, candidates)) > 1
    unexplained = [
        c for c in candidates if not evidence.is_explained(c) or (two_years and holds_years(c))
    ]
    numbers = list(dict.fromkeys([*found, *unexplained, *spare]))
    singles = [c for c in dict.fromkeys([*candidates, *numbers]) if not (first and c in found)]
    choices = [*first, *(table.option(described(c), time=c) for c in singles[:MOST_CHOICES])]
    if len(table.dated) > 1:
        choices.append(table.option("none: use the dates", time=None))
    choices += [*span_choices(table, numbers), *log_columns.log_choices(table, numbers)]
    return ask("columns.time", prompt, choices)


def _find_dates(table: Assignment) -> None:
    unnamed = not table.has(*DATES)
    for role, what in zip(DATES, ("install", "removal"), strict=True):
        if table.has(role):
            continue
        left = table.spare_dates()
        if not left or not table.is_open(role):
            raise FileError(
                f"Dates stand in for a time only in pairs. Name the {what} dates too.",
                option_pointer(f"columns.{role}"),
            )
        named = [column for column in left if date_role(column.header) == role]
        if len(named) != 1:
            others = _other_than_dates(table) if unnamed else []
            raise table.question(role, f"the {what} date", left, *others)
        table.found[role] = named[0]
    start, end = (table.found[role] for role in DATES)
    if unnamed and (why := log_columns.stops_or_events(table, start, end)):
        label = f"a unit was installed on the date in {start} and removed on that in {end}"
        choices = [table.option(label, installed=start, removed=end), *_other_than_dates(table)]
        raise ask("columns.installed", f"{why}. What does a row mean?", choices)


def _other_than_dates(table: Assignment) -> list[Choice]:
    numbers = [c for c in table.spare_numbers() if not is_flag(c)] if table.is_open("time") else []
    ages = [table.option(f"none: the age is in {described(c)}", time=c) for c in numbers[:10]]
    return [*log_columns.log_choices(table, numbers), *ages, *span_choices(table, numbers)]
