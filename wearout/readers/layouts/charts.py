"""Warranty charts: a row for each shipment, and its returns by calendar period or by age."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.readers.cells import Column
from wearout.readers.dates import ORDERS, is_date, month_named, read_date
from wearout.readers.errors import FileError, ask, choice, option_pointer
from wearout.readers.lives import FAILED, INTERVAL, SUSPENDED, Lives
from wearout.readers.profile import Profile
from wearout.readers.roles import Cells
from wearout.readers.survey import NEVER, SURE, Reading, Survey
from wearout.readers.vocabulary import TOTALS, period_in, words

# Its shape is so unlike any other table's that it beats every reading of single columns.
_CHART = 3 * SURE
_DAYS_IN_A_MONTH = 365.25 / 12
# What the number within a year may reach before it starts again from 1.
_PERIODS_IN_A_YEAR = (4, 12, 13, 52, 53)
_NUMBERED = re.compile(r"(?:\w{1,3} ?)?\d+(?: \w?\d+)?(?: ?\w{1,3})?")


class Step(NamedTuple):
    length: int
    """Below 0 if the latest period comes first."""
    unit: str | None = None


def propose(table: Survey) -> Iterator[Reading]:
    if table.ages_named or len(periods := _period_columns(table)) < 2:
        return
    others = [column for column in table.free if column not in periods and column.stated]
    returned = np.nansum([column.values for column in periods], axis=0)
    names = {column.name for column in periods}

    def names_periods(column: Profile) -> bool:
        cells = {words(cell) for cell in column.stated}
        return len(cells & names) >= max(len(cells) / 2, 1) and max(map(len, cells)) > 2

    def as_size(column: Profile) -> float:
        is_month = column.share(month_named) == 1 and column.median > 190_000
        if is_month or not column.is_whole or not (column.values > returned).any():
            return NEVER
        holds = (column.values >= returned).mean() > 0.9 or column.about("shipped")
        doubted = column.holds_years or column.is_explained or column.numbers_rows
        said = column.about("shipped", "count", "at_risk")
        return 4 * said - 4 * (doubted or column is cohort) if holds else NEVER

    cohort, is_triangle = next(filter(names_periods, others), None), _is_triangle(periods)
    sizes = table.claims("shipped", as_size, "a warranty chart, with those shipped in {}", others)
    if not sizes and is_triangle and len(periods) > 2:
        cause = "This looks like a warranty chart, but no column has the number shipped."
        yield Reading(_CHART, refusal=f"{cause} Add it: a fit needs the units that still run.")
    for size in sizes:
        shipped = size.roles["shipped"]
        if is_triangle or cohort or shipped.about("shipped") or "shipped" in table.named:
            spare = [c for c in others if c is not shipped]
            named = cohort or min(
                spare, key=lambda c: (c.repeats, c.is_explained and not c.holds_years), default=None
            )
            ordered = _earliest_first(periods, named)
            roles = {f"returns {at}": column for at, column in enumerate(ordered, 1)}
            roles |= {"cohort": named} if named else {}
            chart = size + Reading(_CHART, roles, is_guess=size.score < 0)
            yield from (chart + one for one in _as_totals(table, ordered))


def _period_columns(table: Survey) -> list[Profile]:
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
    starts = (at for at, c in enumerate(stairs[:20]) if c in found or (c.index and c.blanks.any()))
    stairs = stairs[next(starts, len(stairs)) :]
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


def _step_of(headers: Sequence[str]) -> Step | None:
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


def _as_totals(table: Survey, periods: list[Profile]) -> list[Reading]:
    """Returns that never fall from one period to the next may be running totals."""
    steps = np.diff([column.values for column in periods], axis=0)
    told = any(column.about("cumulative") for column in periods)
    weight = 1.0 if not (steps < 0).any() and (told or (steps > 0).sum() > 2) else NEVER
    label = "a cell has all the returns so far"
    return table.optional(table.claims("cumulative_failures", lambda c: weight, label, periods[:1]))


def _earliest_first(periods: list[Profile], cohort: Profile | None) -> list[Profile]:
    if step := _step_of([column.header for column in periods]):
        return periods[::-1] if step.length < 0 else periods
    # Under names of unknown order, the latest period is the one that most shipments saw.
    named = cohort and {*map(words, cohort.stated)} & {column.name for column in periods}
    falls = named and periods[0].blanks.sum() < periods[-1].blanks.sum()
    return periods[::-1] if falls else periods


def _is_triangle(periods: list[Profile]) -> bool:
    """Later shipments have fewer periods: a corner of the chart is empty."""
    filled = ~np.array([column.blanks for column in periods]).T
    for grid in (filled, filled[:, ::-1]):
        firsts = np.unique(_first_filled(grid))
        whole = (grid.sum(axis=1) == len(periods) - _first_filled(grid)).mean() > 0.5
        steps = np.diff(_first_filled(grid))
        ordered = min((steps > 0).sum(), (steps < 0).sum()) <= 0.3 * (len(firsts) - 1)
        if len(firsts) - 1 >= 0.6 * max(min(filled.shape) - 1, 2) and (ordered or whole):
            return True
    return False


def lives(cells: Cells) -> Lives:
    roles = [role for role in cells.roles if role.startswith("returns")]
    periods = [cells.roles[role] for role in roles]
    returns = np.array([cells.values[role] for role in roles]).T
    length, unit = _step_of([column.header for column in periods]) or Step(1)
    cohort = cells.roles["cohort"].header if cells.has("cohort") else ""
    apart = period_in(cohort) if length == 1 else None
    # 2024-03 may be a week.
    unit = apart if apart == "weeks" else unit
    cells.unit = cells.unit or unit or period_in(periods[0].header) or apart
    first, last, lag = _watched(cells, periods, returns, length)
    if cells.has("cumulative_failures"):
        before = np.nan_to_num(np.fmax.accumulate(returns, axis=1))[:, :-1]
        returns[:, 1:] -= before
        for role, falls in zip(roles, (returns < 0).T, strict=True):
            cells.fault(falls, role, "is lower than the running total before it. Correct it.")
    returns = np.nan_to_num(returns, neginf=0, posinf=0)
    places = np.arange(len(roles))
    outside = (places < first[:, None]) | (places > last[:, None])
    for role, early in zip(roles, (outside & (returns > 0)).T, strict=True):
        cells.fault(early, role, "counts returns from before their shipment. Correct it.")
    complaint = "were shipped before the chart's first period. Add the returns since then."
    cells.fault(first < 0, "shipped", complaint)
    survivors = cells.values["shipped"] - returns.sum(axis=1)
    cells.fault(survivors < 0, "shipped", "is lower than the number returned. Correct the row.")

    way = _way(cells)
    # How old a unit is at the end of its first period, less one period.
    shift = lag - 0.5 if way == "mid_period" else 0.0
    series = []
    for place, counts in enumerate(returns.T):
        end = (place - first + 1 + shift).astype(np.float64)
        start = end if way == "exact" else np.where(place == first, 0.0, end - 1)
        status = FAILED if way == "exact" else INTERVAL
        series.append(Lives.of(length * start, status, counts, end=length * end))
    age = np.where(last < first, 0.0, last - first + 1 + shift)
    return Lives.joined([*series, Lives.of(length * age, SUSPENDED, survivors)])


def _way(cells: Cells) -> str:
    ways = {
        "interval": "between ages 0 and 1, as Minitab and JMP take it",
        "exact": "at exactly age 1, as Weibull++ takes it",
        "mid_period": "within that period, the units being shipped in the middle of theirs",
    }
    prompt = (
        "This is a warranty chart, and its forecasts depend on the answer. When did a "
        "shipment's first period of returns fail?"
    )
    if (way := cells.options.failure_ages) is None:
        raise ask("failure_ages", prompt, [choice(ways[name], failure_ages=name) for name in ways])
    if way not in ways:
        remedy = "A warranty chart takes exact, interval or mid_period."
        raise FileError(remedy, option_pointer("failure_ages"))
    return way


def _watched(
    cells: Cells, periods: list[Column], returns: Array, length: int
) -> tuple[IntArray, IntArray, int]:
    """Each row's first and last column, and the periods from shipment to the first column."""
    filled, width = ~np.isnan(returns), len(periods)
    labels, ranks = cells.labels("cohort") if cells.has("cohort") else ([], np.arange(cells.size))
    start, stop = _first_filled(filled), _first_filled(filled[:, ::-1])
    if len(labels) == cells.size and (np.sort(start + stop) == np.arange(cells.size)).all():
        # The rows may be in any order, and each shipment saw fewer periods than the one before.
        order = np.argsort(start + stop)
        labels, ranks = [labels[at] for at in order], np.argsort(order)
    known = {words(column.header): at for at, column in enumerate(periods)}
    matched = {rank: known[words(name)] for rank, name in enumerate(labels) if words(name) in known}
    numbered = all(name.isdecimal() and len(name) < 3 for name in known)
    by_age = stop.sum() > start.sum() or not (start.any() or (matched and not numbered))
    if by_age:
        _refuse_unknown_start(periods, stop, length)
        return np.zeros_like(start), width - 1 - _staircase(stop, ranks), 0
    last = np.full(cells.size, width - 1)
    if not matched:
        return _staircase(start, ranks), last, 0
    # A shipment from before the first column, or after the last, lies next to its neighbour's.
    step = -1 if matched[min(matched)] > matched[max(matched)] else 1
    nearest = (min(matched, key=lambda other: abs(other - rank)) for rank in range(len(labels)))
    shipped = np.array([matched[near] + step * (rank - near) for rank, near in enumerate(nearest)])
    # But a month with no shipment has no row.
    months = [month_named(name) for name in (labels[shipped.argmin()], periods[0].header)]
    if shipped.argmin() not in matched and months[0] and months[1] and length == 1:
        shipped[shipped.argmin()] = min(shipped.min(), -((months[1] - months[0]) % 12))
    shipped = shipped[ranks]
    # Some charts have zeros in place of the empty corner.
    seen = start if (start >= shipped).all() else _first_filled(returns > 0)
    lag = int(not ((seen <= shipped) & (seen < width)).any())
    return shipped + lag, last, lag


def _refuse_unknown_start(periods: list[Column], stop: IntArray, length: int) -> None:
    if not stop.any() and all(_is_calendar(column.header) for column in periods):
        raise FileError(
            "The warranty chart does not show when each shipment's returns begin. Name the "
            "shipments as the columns are named, or empty the cells from before each shipment."
        )
    first, ages = periods[0], re.findall(r"\d+", periods[0].header)
    if len(ages) == 1 and int(ages[0]) > length and not _is_calendar(first.header):
        raise FileError(
            f"The warranty chart's returns by age begin with {first}. Add the earlier periods, "
            "with 0 where nothing came back."
        )


def _is_calendar(header: str) -> bool:
    return bool(month_named(header)) or is_date(header)


def _first_filled(filled: BoolArray) -> IntArray:
    return np.where(filled.any(axis=1), filled.argmax(axis=1), filled.shape[1])


def _staircase(empty: IntArray, ranks: IntArray) -> IntArray:
    """How many of a row's empty cells are periods that it did not see; the others are zeros."""
    widest = np.full(ranks.max() + 1, empty.max())
    np.minimum.at(widest, ranks, empty)
    falls = widest[0] > widest[-1]
    steps = widest[::-1] if falls else widest
    # Each shipment is at least one period later than the one before, unless both saw them all.
    rows = np.arange(len(steps))
    capped = np.minimum.accumulate((steps - rows)[::-1])[::-1] + rows
    capped = np.maximum(capped, 0)
    return (capped[::-1] if falls else capped)[ranks]
