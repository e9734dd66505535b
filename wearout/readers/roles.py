"""Decides which column holds what, and asks where the headers and the cells leave a doubt."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from wearout.readers import contents, log_columns, span_columns, summaries, tally_columns
from wearout.readers.age_columns import find_ages
from wearout.readers.assignment import (
    COUNTS,
    DATES,
    FAILURE_COUNTS,
    LISTS,
    LOGS,
    MOST_CHOICES,
    PLACES,
    POPULATIONS,
    Assignment,
    Roles,
    name_of,
    resolve,
)
from wearout.readers.cells import Column
from wearout.readers.chart_columns import RETURNS, find_chart
from wearout.readers.errors import FileError, ask, choice, option_pointer
from wearout.readers.status_columns import find_status
from wearout.readers.table import no_data_error
from wearout.readers.topics import is_about
from wearout.readers.vocabulary import date_role, meaning, words
from wearout.schemas.upload import ReadingOptions

_TALLIES = (*COUNTS, "cumulative_failures", *POPULATIONS)
_OF_ROWS = ("time", "status", "count", "time_end", "entry", "failed_if_filled", "last_seen")
_CONFLICTS = (
    (LISTS, (*_OF_ROWS, *DATES, *_TALLIES, *LOGS)),
    (("shipped",), (*DATES, *POPULATIONS, "suspension_count", *LOGS, *LISTS)),
    ((f"{RETURNS} 1",), (*_OF_ROWS, *_TALLIES)),
    (LOGS, ("time", "time_end", "entry", "count", "removed", "failed_if_filled", *_TALLIES)),
    (("reading",), ("event", "restart", "downtime")),
    (("restart",), ("downtime",)),
    (DATES, ("time", "time_end", "entry", "cumulative_failures", *POPULATIONS)),
    (_TALLIES, ("status", "count", "failed_if_filled")),
    (("status",), ("failed_if_filled",)),
    (("failure_count",), ("cumulative_failures",)),
    *(((a,), (b,)) for a, b in combinations(POPULATIONS, 2)),
    (("at_risk", "surviving"), ("suspension_count",)),
)
# A role, and those of which it needs one.
_NEEDS = {
    "at_risk": FAILURE_COUNTS,
    "inspected": (*FAILURE_COUNTS, "suspension_count"),
    **dict.fromkeys(("restart", "downtime"), ("event",)),
}
_NAMES = ("serial", "start_date", "end_date", "group", "mode", *PLACES)


def assign_roles(
    columns: Sequence[Column],
    options: ReadingOptions,
    grouped: bool = False,
    group_by: str | int | None = None,
    as_log: bool = False,
    reserved: Iterable[Column] = (),
) -> Assignment:
    if not any(column.sample for column in columns):
        raise no_data_error()
    table = Assignment(columns, options, reserved)
    if group_by is not None:
        table.found["group"] = resolve(group_by, columns, "group_by")
    if as_log:
        log_columns.find_moments(table)
    if as_log or not find_chart(table):
        summaries.refuse_counts_by_calendar(table)
        find_ages(table)
        summaries.refuse_logarithms(table)
        if table.has(*LOGS):
            log_columns.find_sure_asset(table)
            find_status(table)
        elif not table.has(*LISTS):
            _find_beside_ages(table)
        modes = [c for c in columns if c not in table.reserved and meaning(c.header).role == "mode"]
        table.settle("mode", "the failure mode", modes)
        units = (
            [] if table.has(*DATES, "event") else list(filter(contents.holds_units, table.free()))
        )
        table.settle("unit", "the unit of time", units[:1])
        if table.has(*LOGS):
            log_columns.find_log_columns(table)
            summaries.refuse_costs_as_events(table)
    if not table.has("group"):
        _find_group(table, grouped)
    _refuse_conflicts(table.found)
    _find_details(table)
    return table


def _find_details(table: Assignment) -> None:
    """Columns that change no life, and so raise no question."""
    if table.has("time") and not table.has(*_TALLIES):
        for role, side, word in (
            ("start_date", "installed", "first"),
            ("end_date", "removed", "last"),
        ):
            dated = table.spare_dates()
            named = [c for c in dated if date_role(c.header) == side or word in words(c.header)]
            table.settle(role, "", named[:1])
    if not table.has(*_TALLIES, *LISTS, "shipped"):
        for role in ("serial", "asset"):
            named = [c for c in table.free() if is_about(c.header, role) and c.sample]
            table.settle(role, "", [] if role == "asset" and table.has(*LOGS) else named[:1])


def _find_beside_ages(table: Assignment) -> None:
    if not tally_columns.may_count_units(table):
        summaries.refuse_hidden_survivors(table)
    if not table.has("status", "failed_if_filled"):
        tally_columns.find_tallies(table)
        tally_columns.find_cohorts(table)
    if not table.has(*_TALLIES):
        tally_columns.ask_of_counts(table)
        if table.has("time_end") and "status" not in table.settled:
            span_columns.ask_of_entry(table)
        find_status(table)
        _find_count(table)
    if table.has("time"):
        _find_end_and_entry(table)
    else:
        span_columns.ask_of_last_seen(table)


def _find_count(table: Assignment) -> None:
    headed = [column for column in table.headed("count") if contents.may_be_numeric(column)]
    certain = [column for column in headed if meaning(column.header).certain]
    sure = [c for c in certain if words(c.header) != "n" or not contents.numbers_the_rows(c)]
    others = [column for column in table.headed(*LISTS) if not contents.is_flag(column)]
    if not any(column.header for column in table.columns):
        others = table.free()
    hinted = headed + [column for column in others if contents.is_whole(column)]
    possible = certain + [column for column in hinted if not contents.numbers_the_rows(column)]
    table.settle("count", "the number of units in each row", sure, possible)


def _find_end_and_entry(table: Assignment) -> None:
    ends = [column for column in table.headed("time_end") if contents.may_be_numeric(column)]
    # "Time end" says more than "upper" or "to" does.
    named = [column for column in ends if " " in words(column.header)]
    table.settle("time_end", "the end of an interval", named, ends)
    entries = [column for column in table.headed("entry") if contents.may_be_numeric(column)]
    sure = [column for column in entries if not contents.numbers_the_rows(column)]
    entries += span_columns.truncation_ages(table)
    table.settle("entry", "the age at which observation began", sure, entries)


def _find_group(table: Assignment, needed: bool) -> None:
    named = table.headed("group")
    if len(named) == 1:
        table.found["group"] = named[0]
    elif needed:
        names = [table.found[role] for role in PLACES if table.has(role)]
        candidates = named or [column for column in (*names, *table.free()) if column.sample]
        if not candidates:
            raise FileError(
                "No column is left to group by. Add one, such as the part number, or fit the "
                "file as a single set of data.",
                option_pointer("group_by"),
            )
        choices = [
            choice(contents.described(column), group_by=name_of(column, table.columns))
            for column in candidates[:MOST_CHOICES]
        ]
        raise ask("group_by", "Which column names the part that each fit is for?", choices)


def _refuse_conflicts(found: Roles) -> None:
    pairs = [(a, b) for firsts, seconds in _CONFLICTS for a in firsts for b in seconds]
    alone = [role for role in found if role not in _NAMES][:50]
    pairs += [(a, b) for a, b in combinations(alone, 2) if found[a] is found[b]]
    if not found.keys().isdisjoint(FAILURE_COUNTS):
        pairs.append(("inspected", "suspension_count"))
    for first, second in pairs:
        if first in found and second in found:
            raise FileError(
                f"{first} ({found[first]}) and {second} ({found[second]}) cannot be used together. "
                "Change one of them in the option columns, or set it to null.",
                option_pointer("columns"),
            )
    for role, needed in _NEEDS.items():
        if role in found and found.keys().isdisjoint(needed):
            raise FileError(
                f"{role} ({found[role]}) needs a column {needed[0]} beside it. Name that too.",
                option_pointer(f"columns.{needed[0]}"),
            )
