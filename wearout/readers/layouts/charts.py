"""Warranty charts: a row for each shipment, and its returns by calendar period or by age."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import dropwhile, groupby

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.readers.dates import ORDERS, is_date, is_serial, month_named, read_date
from wearout.readers.errors import FileError, ask, option_error
from wearout.readers.lives import FAILED, INTERVAL, SUSPENDED, Lives
from wearout.readers.profile import Profile
from wearout.readers.roles import DAYS, Cells
from wearout.readers.survey import NEVER, SURE, Reading, Survey
from wearout.readers.vocabulary import TOTALS, words

# Its shape is so unlike any other table's that it beats every reading of single columns.
_CHART = 3 * SURE
# What the number within a year may reach before it starts again from 1.
_PERIODS_IN_A_YEAR = (4, 12, 13, 52, 53)
_NUMBERED = re.compile(r"(?:\w{1,3} ?)?\d+(?: \w?\d+)?(?: ?\w{1,3})?")
_WHEN = {
    "interval": "between ages 0 and 1, as Minitab and JMP take it",
    "exact": "at exactly age 1, as Weibull++ takes it",
    "mid_period": "within that period, the units being shipped in the middle of theirs",
}


def propose(table: Survey) -> Iterator[Reading]:
    if table.ages_named or len(periods := _period_columns(table)) < 2:
        return
    others = [column for column in table.free if column not in periods and column.stated]
    returned = np.nansum([column.values for column in periods], axis=0)
    names = {column.name for column in periods if len(column.name) > 2}
    cohort = next((c for c in others if c.share(lambda cell: words(cell) in names) >= 0.5), None)

    def as_size(column: Profile) -> float:
        is_month = column.share(month_named) == 1 and column.median > 190_000
        if is_month or not column.is_whole or not (column.values > returned).any():
            return NEVER
        holds = (column.values >= returned).mean() > 0.9 or column.about("shipped")
        doubted = column.holds_years or column.is_explained or column.numbers_rows
        said = column.about("shipped", "count", "at_risk")
        return 4 * said - 4 * (doubted or column is cohort) if holds else NEVER

    is_triangle = _is_triangle(periods)
    sizes = table.claims("shipped", as_size, "a warranty chart, with those shipped in {}", others)
    if not sizes and is_triangle and len(periods) > 2:
        cause = "This looks like a warranty chart, but no column has the number shipped."
        yield Reading(_CHART, refusal=f"{cause} Add it: a fit needs the units that still run.")
    for size in sizes:
        if is_triangle or cohort or size.column.about("shipped") or "shipped" in table.named:
            spare = [column for column in others if column is not size.column]
            spare.sort(key=lambda c: (c is not cohort, c.repeats, c.is_explained > c.holds_years))
            # Under names of unknown order, the latest period is the one that most shipments saw.
            falls = cohort and periods[0].blanks.sum() < periods[-1].blanks.sum()
            step, _ = _step_of(periods) or (-1 if falls else 1, None)
            ordered = periods[:: 1 if step > 0 else -1]
            roles = {f"returns {at}": column for at, column in enumerate(ordered, 1)}
            roles |= {"cohort": spare[0]} if spare else {}
            chart = size + Reading(_CHART, roles, is_guess=size.score < 0)
            yield from (chart + one for one in _as_totals(table, ordered))


def _period_columns(table: Survey) -> list[Profile]:
    """The longest run of columns of counts that are headed by periods."""
    taken = {*table.reserved, table.named.get("shipped")}

    def longest(is_headed: Callable[[Profile], bool]) -> list[Profile]:
        runs = groupby(table.columns, lambda c: c not in taken and is_headed(c) and _counts(c))
        return max((list(run) for is_period, run in runs if is_period), key=len, default=[])

    found = longest(_names_a_period)
    if len(found) < 3:
        # Periods of unknown form name the rows too, or leave a staircase of empty cells.
        rows = {words(cell) for column in table.columns[:3] for cell in column.stated[:40]}
        run = longest(_may_be_a_period)
        run = list(dropwhile(lambda c: c.name not in rows and not c.blanks.any(), run))
        empty = np.array([column.blanks for column in run]).T
        is_stairs = len(run) > 2 < table.rows and (empty == np.tri(table.rows, len(run), -1)).all()
        found = run if run[len(found) :] and (is_stairs or run[0].name in rows) else found
    sums = np.nansum([column.values for column in found[:-1]], axis=0)
    has_total = len(found) > 2 and (found[-1].values == sums).all() and sums[1:].any()
    return found[:-1] if has_total else found


def _names_a_period(column: Profile) -> bool:
    numbered = re.search(r"\d", column.name) and (column.period or _NUMBERED.fullmatch(column.name))
    return column.role in (None, "time", "failures") and bool(numbered or _is_calendar(column))


def _may_be_a_period(column: Profile) -> bool:
    is_total = any(total in column.name for total in TOTALS)
    is_other = is_total or column.is_explained or column.about("shipped", "count", "at_risk")
    return bool(column.name) and column.role in (None, "failures") and not is_other


def _is_calendar(column: Profile) -> bool:
    return bool(month_named(column.header)) or is_date(column.header)


def _counts(column: Profile) -> bool:
    first = "".join(column.stated[:1])
    return not column.stated or (not re.fullmatch(r"\d*[.,]\d?[1-9]", first) and column.is_whole)


def _step_of(periods: Sequence[Profile]) -> tuple[int, str | None] | None:
    """The periods' length, below 0 if the latest comes first, and its unit. None if their headers
    are names of unknown order. Refuses periods of uneven length."""
    scales = list(_scales([column.header for column in periods]))
    for steps, unit in scales:
        if round(steps[0]) and (np.abs(steps - round(steps[0])) < 0.085).all():
            return round(steps[0]), unit
    if scales:
        raise FileError(
            "The warranty chart's periods are out of order, or one is missing. Put a column for "
            "each side by side, all of one length and the earliest first."
        )
    return None


def _scales(headers: Sequence[str]) -> Iterator[tuple[Array, str | None]]:
    """The steps from each period to the next, in each way to count them, likeliest first."""
    days = [np.array([read_date(header, order) for header in headers]) for order in ORDERS]
    months = [month_named(header) or 0 for header in headers]
    numbers = [re.findall(r"\d+", header) for header in headers]
    # Dates that lost their format are numbers, but nearer to each other than such ages are.
    are_serials = all(map(is_serial, headers)) and abs(days[0][1] - days[0][0]) <= 366
    if are_serials or all(map(is_date, headers)):
        # 01/02, 01/03 and 01/04 are months, though they could be days.
        for unit in ("months", "weeks", "days"):
            yield from ((np.diff(each) / DAYS[unit], unit) for each in days if each.min() > 0)
    elif all(months):
        steps = (np.diff(months) + 5.0) % 12 - 5
        yield np.where(steps, steps, 12), "months"
    elif all(numbers):
        # Such as 3, 6, 9; or Q4 2023, Q1 2024; or 202352, 202401.
        for field in zip(*numbers, strict=False):
            places = np.array([n % 100 if n > 190_000 else n for n in map(float, field)])
            steps, year = np.diff(places), places.max()
            yield steps, None
            if year in _PERIODS_IN_A_YEAR:
                yield np.where(np.abs(steps) == year - 1, -np.sign(steps), steps), None


def _as_totals(table: Survey, periods: list[Profile]) -> list[Reading]:
    """Returns that never fall from one period to the next may be running totals."""
    steps = np.diff([column.values for column in periods], axis=0)
    told = any(column.about("cumulative") for column in periods)
    weight = 1.0 if not (steps < 0).any() and (told or (steps > 0).sum() > 2) else NEVER
    label = "a cell has all the returns so far"
    return table.optional(table.claims("cumulative_failures", lambda c: weight, label, periods[:1]))


def _is_triangle(periods: list[Profile]) -> bool:
    """Later shipments have fewer periods: a corner of the chart is empty."""
    filled = ~np.array([column.blanks for column in periods]).T
    for firsts in map(_first_filled, (filled, filled[:, ::-1])):
        stairs, steps = len(np.unique(firsts)) - 1, np.diff(firsts)
        whole = (filled.sum(axis=1) == len(periods) - firsts).mean() > 0.5
        ordered = min((steps > 0).sum(), (steps < 0).sum()) <= 0.3 * stairs
        if stairs >= 0.6 * max(min(filled.shape) - 1, 2) and (ordered or whole):
            return True
    return False


def lives(cells: Cells) -> Lives:
    roles = [role for role in cells.roles if role.startswith("returns")]
    periods = [cells.profiles[role] for role in roles]
    returns = np.array([cells.values[role] for role in roles]).T
    length, unit = _step_of(periods) or (1, None)
    apart = cells.profiles["cohort"].period if cells.has("cohort") and length == 1 else None
    # 2024-03 may be a week.
    cells.unit = cells.unit or (apart if apart == "weeks" else unit) or periods[0].period or apart
    first, last, lag = _watched(cells, periods, returns, length)
    if cells.has("cumulative_failures"):
        returns[:, 1:] -= np.nan_to_num(np.fmax.accumulate(returns, axis=1))[:, :-1]
    returns = np.nan_to_num(returns)
    for place, (role, counts) in enumerate(zip(roles, returns.T, strict=True)):
        cells.fault(counts < 0, role, "is lower than the running total before it. Correct it.")
        early = ((place < first) | (place > last)) & (counts > 0)
        cells.fault(early, role, "counts returns from before their shipment. Correct it.")
    complaint = "were shipped before the chart's first period. Add the returns since then."
    cells.fault(first < 0, "shipped", complaint)
    survivors = cells.values["shipped"] - returns.sum(axis=1)
    cells.fault(survivors < 0, "shipped", "is lower than the number returned. Correct the row.")

    if (way := cells.options.failure_ages) is None:
        prompt = "This is a warranty chart. When did a shipment's first period of returns fail?"
        raise ask("failure_ages", f"{prompt} Forecasts depend on the answer.", _WHEN)
    if way not in _WHEN:
        raise option_error("failure_ages", "A warranty chart takes exact, interval or mid_period.")
    # How old a unit is at the end of its first period, less one period.
    shift, series = lag - 0.5 if way == "mid_period" else 0.0, []
    for place, counts in enumerate(returns.T):
        end = place - first + 1 + shift
        start = end if way == "exact" else np.where(place == first, 0.0, end - 1)
        status = FAILED if way == "exact" else INTERVAL
        series.append(Lives.of(length * start, status, counts, end=length * end))
    age = np.where(last < first, 0.0, last - first + 1 + shift)
    return Lives.joined([*series, Lives.of(length * age, SUSPENDED, survivors)])


def _watched(
    cells: Cells, periods: list[Profile], returns: Array, length: int
) -> tuple[IntArray, IntArray, int]:
    """Each row's first and last column, and the periods from shipment to the first column."""
    filled, width = ~np.isnan(returns), len(periods)
    labels, ranks = cells.labels("cohort") if cells.has("cohort") else ([], np.arange(cells.size))
    start, stop = _first_filled(filled), _first_filled(filled[:, ::-1])
    if len(labels) == cells.size and (np.sort(start + stop) == np.arange(cells.size)).all():
        # The rows may be in any order, and each shipment saw fewer periods than the one before.
        labels, ranks = [labels[at] for at in np.argsort(start + stop)], start + stop
    known = {column.name: at for at, column in enumerate(periods)}
    matched = {rank: known[words(name)] for rank, name in enumerate(labels) if words(name) in known}
    numbered = all(name.isdecimal() and len(name) < 3 for name in known)
    if stop.sum() > start.sum() or not (start.any() or (matched and not numbered)):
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


def _refuse_unknown_start(periods: list[Profile], stop: IntArray, length: int) -> None:
    """For a chart whose columns seem to be ages."""
    first, ages = periods[0], re.findall(r"\d+", periods[0].header)
    if not stop.any() and all(map(_is_calendar, periods)):
        raise FileError(
            "The warranty chart does not show when each shipment's returns begin. Name the "
            "shipments as the columns are named, or empty the cells from before each shipment."
        )
    if len(ages) == 1 and int(ages[0]) > length and not _is_calendar(first):
        remedy = "Add the earlier periods, with 0 where nothing came back."
        raise FileError(f"The warranty chart's returns by age begin with {first}. {remedy}")


def _first_filled(filled: BoolArray) -> IntArray:
    return np.where(filled.any(axis=1), filled.argmax(axis=1), filled.shape[1])


def _staircase(empty: IntArray, ranks: IntArray) -> IntArray:
    """How many of a row's empty cells are periods that it did not see; the others are zeros."""
    widest = np.full(ranks.max() + 1, empty.max())
    np.minimum.at(widest, ranks, empty)
    way, rows = -1 if widest[0] > widest[-1] else 1, np.arange(len(widest))
    # Each shipment is at least one period later than the one before, unless both saw them all.
    capped = np.minimum.accumulate((widest[::way] - rows)[::-1])[::-1] + rows
    return capped.clip(0)[::way][ranks]
