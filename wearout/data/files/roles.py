"""Decides which column holds what, and asks where the headers and the cells leave a doubt."""

from collections.abc import Sequence
from itertools import combinations

from wearout.data.files import contents
from wearout.data.files.age_columns import find_ages
from wearout.data.files.assignment import (
    COUNTS,
    DATES,
    LISTS,
    MOST_CHOICES,
    Assignment,
    Roles,
    name_of,
    resolve,
)
from wearout.data.files.cells import Column
from wearout.data.files.errors import FileError, ask, choice, option_pointer
from wearout.data.files.table import no_data_error
from wearout.data.files.vocabulary import meaning, unit_named, words
from wearout.schemas.upload import ReadingOptions

_CONFLICTS = (
    (LISTS, ("time", "status", "count", "time_end", "entry", *DATES, *COUNTS)),
    (DATES, ("time", "time_end", "entry")),
    (COUNTS, ("status", "count")),
)


def assign_roles(
    columns: Sequence[Column], options: ReadingOptions, grouped: bool, group_by: str | int | None
) -> Roles:
    if not any(column.sample for column in columns):
        raise no_data_error()
    table = Assignment(columns, options.columns)
    if group_by is not None:
        table.found["group"] = resolve(group_by, columns, "group_by")
    find_ages(table)
    if not table.has(*LISTS, "status"):
        _find_counts_by_status(table)
    if not table.has(*LISTS, *COUNTS):
        _find_status(table, bool(options.status_values))
        _find_count(table)
    if table.has("time"):
        _find_end_and_entry(table)
    modes = [column for column in columns if meaning(column.header).role == "mode"]
    table.settle("mode", "the failure mode", modes)
    units = [column for column in table.free() if contents.share(column, unit_named) > 0.9]
    table.settle("unit", "the unit of time", [] if table.has(*DATES) else units[:1])
    if group_by is None:
        _find_group(table, grouped)
    _refuse_conflicts(table.found)
    return table.found


def _find_counts_by_status(table: Assignment) -> None:
    """A life table: at each time, how many failed and how many were suspended."""
    tallies = {
        role: [column for column in table.headed(name) if contents.is_whole(column)][:1]
        for role, name in zip(COUNTS, LISTS, strict=True)
    }
    both = all(tallies[role] or table.has(role) for role in COUNTS)
    for (role, columns), name in zip(tallies.items(), LISTS, strict=True):
        what = f"the number of {name} at each time"
        if both:
            table.settle(role, what, columns)
        elif not (any(map(contents.is_flag, columns)) or table.headed("status", certain=True)):
            table.settle(role, what, [], columns)


def _find_status(table: Assignment, is_expected: bool) -> None:
    others = [c for c in table.free() if meaning(c.header).role not in ("count", "group", "mode")]
    worded = [column for column in others if contents.share_of_statuses(column) >= 0.5]
    headed = [column for column in table.headed("status", *LISTS, certain=True) if column.sample]
    sure = [column for column in headed if column in worded]
    if not sure and not any(map(contents.is_flag, headed)):
        # Under another header, a lone S or C could be a side or a grade.
        sure = [
            column for column in worded if not column.header or contents.names_a_failure(column)
        ]
        sure = headed + sure
    hinted = [column for column in table.headed("status") if column.sample]
    possible = [
        c for c in others if c in hinted or contents.is_flag(c) or contents.share_of_statuses(c)
    ]
    table.settle(
        "status",
        "the status, failed or suspended",
        sure or headed or (possible if is_expected else []),
        possible or table.headed("status", certain=True),
    )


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
    table.settle("entry", "the age at which observation began", sure, entries)


def _find_group(table: Assignment, needed: bool) -> None:
    named = table.headed("group")
    if len(named) == 1:
        table.found["group"] = named[0]
    elif needed:
        candidates = named or [column for column in table.free() if column.sample]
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
    alone = [role for role in found if role not in ("group", "mode")]
    pairs += [(a, b) for a, b in combinations(alone, 2) if found[a] is found[b]]
    for first, second in pairs:
        if first in found and second in found:
            raise FileError(
                f"{first} ({found[first]}) and {second} ({found[second]}) cannot be used together. "
                "Change one of them in the option columns, or set it to null.",
                option_pointer("columns"),
            )
