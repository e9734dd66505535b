"""What a column seems to hold, judged by its first rows."""

from collections.abc import Callable
from typing import Any

from wearout.data.files.cells import Column, quoted
from wearout.data.files.dates import is_date
from wearout.data.files.numbers import is_number
from wearout.data.files.vocabulary import FLAGS, date_role, meaning, status_key, status_named


def share(column: Column, test: Callable[[str], Any]) -> float:
    return sum(bool(test(cell)) for cell in column.sample) / max(len(column.sample), 1)


def share_of_statuses(column: Column) -> float:
    return share(column, lambda cell: status_named(status_key(cell)))


def names_a_failure(column: Column) -> bool:
    return any(status_named(status_key(cell)) == "failed" for cell in column.sample)


def is_numeric(column: Column) -> bool:
    return share(column, is_number) >= 0.5


def may_be_numeric(column: Column) -> bool:
    """A column that is empty in the first rows may be filled further down."""
    return not column.sample or share(column, is_number) > 0


def is_whole(column: Column) -> bool:
    return share(column, lambda cell: status_key(cell).isdigit()) == 1


def is_flag(column: Column) -> bool:
    return share(column, lambda cell: status_key(cell) in FLAGS) == 1


def numbers_the_rows(column: Column) -> bool:
    size = len(column.sample)
    return size > 2 and column.sample == [str(number + 1) for number in range(size)]


def is_dated(column: Column) -> bool:
    role = meaning(column.header).role
    if not column.sample:
        return role == "date" or (role is None and date_role(column.header) == "removed")
    # Without their format, a spreadsheet's dates are numbers.
    serials = role in ("date", None) and bool(date_role(column.header))
    return share(column, lambda cell: is_date(cell, serials)) >= 0.5


def described(column: Column) -> str:
    examples = ", ".join(map(quoted, list(dict.fromkeys(column.sample))[:3]))
    return f"{column}, with {examples or 'empty cells'}"
