"""The periods that head a warranty chart's columns, and how far apart they are."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wearout.readers.dates import ORDERS, is_date, month_named, read_date
from wearout.readers.errors import FileError
from wearout.readers.profile import Profile
from wearout.readers.survey import Survey
from wearout.readers.topics import period_in
from wearout.readers.vocabulary import TOTALS, words

_DAYS_IN_A_MONTH = 365.25 / 12
# What the number within a year may reach before it starts again from 1.
_PERIODS_IN_A_YEAR = (4, 12, 13, 52, 53)
_NUMBERED = re.compile(r"(?:\w{1,3} ?)?\d+(?: \w?\d+)?(?: ?\w{1,3})?")


class Step(NamedTuple):
    length: int
    """Below 0 if the latest period comes first."""
    unit: str | None = None


def period_columns(table: Survey) -> list[Profile]:
    """The longest run of columns of counts that are headed by periods."""
    labels = {words(cell) for column in table.columns[:3] for cell in column.stated[:40]}
    runs: list[list[Profile]] = [[]]
    for column in table.columns:
        # The last periods come after the last shipment, and so are no row's name.
        follows = runs[-1] and runs[-1][0].name in labels and _is_unknown(column)
        follows = follows and not _names_a_period(runs[-1][0], set())
        free = column is not table.named.get("shipped") and column not in table.reserved
        if free and (follows or _names_a_period(column, labels)) and _holds_returns(column):
            runs[-1].append(column)
        elif runs[-1]:
            runs.append([])
    found = max(runs, key=len)
    if len(found) > 2:
        sums = np.nansum([column.values for column in found[:-1]], axis=0)
        found = found[:-1] if (found[-1].values == sums).all() and sums[1:].any() else found
    # Under headers of unknown form, only the staircase of empty cells shows the periods.
    stairs = [c for c in table.columns if c.header and c.name not in TOTALS and not c.is_explained]
    while stairs and not (stairs[0] in found or (stairs[0].index and stairs[0].blanks.any())):
        stairs.pop(0)
    if min(len(stairs), table.rows) > 2 > len(found) and all(map(_holds_returns, stairs)):
        empty = np.array([column.blanks for column in stairs]).T
        return stairs if (empty == np.tri(table.rows, len(stairs), -1)).all() else found
    return found


def _is_unknown(column: Profile) -> bool:
    is_total = any(total in column.name for total in TOTALS)
    return bool(column.name) and not (is_total or column.topics or column.role)


def _names_a_period(column: Profile, labels: set[str]) -> bool:
    name, header = column.name, column.header
    if not name or column.role not in (None, "time", "failures"):
        return False
    numbered = any(map(str.isdigit, name)) and (period_in(header) or _NUMBERED.fullmatch(name))
    return bool(numbered or name in labels or month_named(header) or is_date(header))


def _holds_returns(column: Profile) -> bool:
    first = "".join(column.column.sample[:1])
    return not column.stated or (not re.fullmatch(r"\d*[.,]\d?[1-9]", first) and column.is_whole)


def step_of(headers: Sequence[str]) -> Step | None:
    """None if the headers are names of unknown order. Refuses periods of uneven length."""
    months = list(filter(None, map(month_named, headers)))
    numbers = [re.findall(r"\d+", header) for header in headers]
    steps: list[Step | None] = []
    # Dates that lost their format are numbers, but nearer to each other than such ages are.
    if all(map(is_date, headers)) or _are_serials(headers):
        steps = [_of_days([read_date(header, order) for header in headers]) for order in ORDERS]
        # 01/02, 01/03 and 01/04 are months, though they could be days.
        steps.sort(key=lambda step: bool(step and step.unit == "days"))
    elif len(months) == len(headers):
        steps = [_within_years(months, 12, "months")]
    elif all(numbers):
        steps = _of_numbers(numbers)
    if steps and not any(steps):
        raise FileError(
            "The warranty chart's periods are out of order, or one is missing. Put a column for "
            "each side by side, all of one length and the earliest first."
        )
    return next(filter(None, steps), None)


def _are_serials(headers: Sequence[str]) -> bool:
    days = [read_date(header, ORDERS[0]) for header in headers]
    return min(days) > 0 and abs(days[1] - days[0]) <= 366


def _even(places: Sequence[int], unit: str | None = None) -> Step | None:
    steps = {later - earlier for earlier, later in pairwise(places)}
    return Step(steps.pop(), unit) if len(steps) == 1 and 0 not in steps else None


def _within_years(places: Sequence[int], periods: int, unit: str | None = None) -> Step | None:
    steps = {(later - earlier) % periods or periods for earlier, later in pairwise(places)}
    if len(steps) > 1 or max(places) > periods:
        return None
    step = steps.pop()
    return Step(step - periods if periods / 2 < step < periods else step, unit)


def _of_days(days: Sequence[float]) -> Step | None:
    if min(days) < 0:
        return None
    gaps = [later - earlier for earlier, later in pairwise(days)]
    months = round(gaps[0] / _DAYS_IN_A_MONTH)
    is_monthly = all(abs(gap - months * _DAYS_IN_A_MONTH) < 2.5 for gap in gaps)
    if months and is_monthly:
        return Step(months, "months")
    step = _even([round(day) for day in days], "days")
    return Step(step.length // 7, "weeks") if step and step.length % 7 == 0 else step


def _of_numbers(numbers: Sequence[Sequence[str]]) -> list[Step | None]:
    """Such as 3, 6, 9; or Q4 2023, Q1 2024; or 202352, 202401."""
    places = [[int(own[at]) for own in numbers] for at in range(min(map(len, numbers)))]
    places = [[n % 100 if n > 190_000 else n for n in one] for one in places]
    wrapped = (_within_years(one, year) for one in places for year in _PERIODS_IN_A_YEAR)
    return [*map(_even, places), *(step for step in wrapped if step and abs(step.length) == 1)]
