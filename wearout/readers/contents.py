"""What a column seems to hold, judged by its first rows."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from wearout.readers.cells import Column, quoted
from wearout.readers.dates import is_date, is_month, month_named, read_clock
from wearout.readers.marks import is_no_value, split_mark
from wearout.readers.numbers import UNBOUNDED, is_number
from wearout.readers.topics import event_named, is_about
from wearout.readers.vocabulary import (
    FLAGS,
    date_role,
    meaning,
    status_key,
    status_named,
    unit_in,
    unit_named,
)
from wearout.schemas.upload import StatusMeaning

_WHOLE = re.compile(r"\d+|\d{1,3}(?:[,. ]\d{3})+")


def share(column: Column, test: Callable[[str], Any]) -> float:
    return sum(bool(test(cell)) for cell in column.sample) / max(len(column.sample), 1)


def share_of_statuses(column: Column) -> float:
    return share(column, lambda cell: status_named(status_key(cell)))


def names_a_failure(column: Column) -> bool:
    return any(status_named(status_key(cell)) == "failed" for cell in column.sample)


def event_in(cell: str) -> StatusMeaning | None:
    key = status_key(cell)
    return event_named(key) or status_named(key)


def holds_events(column: Column) -> bool:
    if "events" not in column.notes:
        column.notes["events"] = not is_numeric(column) and share(column, event_in) >= 0.5
    return column.notes["events"]


def holds_units(column: Column) -> bool:
    return share(column, unit_named) > 0.9


def stated(column: Column) -> list[str]:
    """Its sample without `NA` and the like."""
    return [cell for cell in column.sample if not is_no_value(cell)]


def holds_ranges(column: Column) -> bool:
    """The age classes of a life table, such as 0-100 and 100-200: each starts as the last ends."""
    spans = [split_mark(cell) for cell in column.sample[:10]]
    edges = [(end, start) for (*_, end), (start, *_) in pairwise(spans)]
    wholes = all(end.isdecimal() and start.isdecimal() for end, start in edges)
    return bool(edges) and all(
        end == start or (wholes and int(start) == int(end) + 1) for end, start in edges
    )


def has_marks(column: Column) -> bool:
    return any(split_mark(cell)[1] for cell in column.sample)


def is_in_percent(column: Column) -> bool:
    return "%" in column.header + "".join(column.sample[:1]) or "percent" in column.header.lower()


def names_months(column: Column) -> bool:
    return share(column, lambda cell: not is_number(cell) and month_named(cell)) == 1


def holds_months(column: Column) -> bool:
    """Dates with no day, under a header that speaks of a date, an install or a removal."""
    headed = meaning(column.header).role == "date" or date_role(column.header)
    cells = stated(column) if headed else []
    return 2 * sum(map(is_month, cells)) > len(cells)


def has_letters(column: Column) -> bool:
    return any(cell.endswith(("F", "S")) and is_number(cell) for cell in column.sample)


def has_numbers(column: Column) -> bool:
    """12F is an age among others, but a name beside 14A."""
    plain = (cell for cell in column.sample if not cell.endswith(("F", "S")))
    return any(map(is_number, plain)) or (
        has_letters(column) and all(map(is_number, stated(column)))
    )


def is_numeric(column: Column) -> bool:
    if "numeric" not in column.notes:
        cells = [cell for cell in stated(column) if cell.lower() not in UNBOUNDED]
        mostly = 2 * sum(map(is_number, cells)) >= max(len(cells), 1)
        column.notes["numeric"] = (mostly and has_numbers(column)) or holds_ranges(column)
    return column.notes["numeric"]


def may_be_numeric(column: Column) -> bool:
    """A column that is empty in the first rows may be filled further down."""
    return not column.sample or has_numbers(column)


def is_whole(column: Column) -> bool:
    cells = stated(column)
    return bool(cells) and all(_WHOLE.fullmatch(status_key(cell)) for cell in cells)


def is_flag(column: Column) -> bool:
    return share(column, lambda cell: status_key(cell) in FLAGS) == 1


def holds_clocks(column: Column) -> bool:
    """Times of day, under a header that names no unit and no length of time."""
    lasts = unit_in(column.header) or is_about(column.header, "life", "duration")
    cells = stated(column)
    return bool(cells) and not lasts and all(read_clock(cell) >= 0 for cell in cells)


def numbers_the_rows(column: Column) -> bool:
    size = len(column.sample)
    return size > 2 and column.sample == [str(number + 1) for number in range(size)]


def is_dated(column: Column) -> bool:
    if "dated" not in column.notes:
        column.notes["dated"] = _is_dated(column)
    return column.notes["dated"]


def _is_dated(column: Column) -> bool:
    role, cells = meaning(column.header).role, stated(column)
    if not cells:
        return role == "date" or (role is None and date_role(column.header) == "removed")
    # Without their format, a spreadsheet's dates are numbers.
    serials = role == "date" or (role is None and bool(date_role(column.header)))
    if role is None and is_about(column.header, "meter"):
        serials = False
    return 2 * sum(is_date(cell, serials) for cell in cells) >= len(cells) or holds_months(column)


def described(column: Column) -> str:
    examples = ", ".join(map(quoted, list(dict.fromkeys(column.sample))[:3]))
    return f"{column}, with {examples or 'empty cells'}"
