"""Warranty charts: returns by the period of shipment, and by calendar period or age."""

import re

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.readers.cells import Column
from wearout.readers.chart_columns import RETURNS
from wearout.readers.dates import is_date, month_named
from wearout.readers.errors import FileError, ask, choice, option_pointer
from wearout.readers.layouts import Series
from wearout.readers.periods import Step, step_of
from wearout.readers.readings import Readings
from wearout.readers.statuses import FAILED, INTERVAL, SUSPENDED
from wearout.readers.topics import period_in
from wearout.readers.vocabulary import words


def from_chart(cells: Readings) -> list[Series]:
    roles = [role for role in cells.roles if role.startswith(RETURNS)]
    periods = [cells.roles[role] for role in roles]
    returns = np.array([cells.values[role] for role in roles]).T
    length, unit = step_of([column.header for column in periods]) or Step(1)
    cohort = cells.roles["cohort"].header if cells.has("cohort") else ""
    apart = period_in(cohort) if length == 1 else None
    # 2024-03 may be a week.
    unit = apart if apart == "weeks" else unit
    cells.unit = cells.unit or unit or period_in(periods[0].header) or apart
    first, last, lag = _watched(cells, periods, returns, length)
    if cells.options.columns.cumulative_failures is not None:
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
        status = np.full(cells.size, FAILED if way == "exact" else INTERVAL)
        series.append(Series(length * start, status, counts, length * end))
    age = np.where(last < first, 0.0, last - first + 1 + shift)
    return [*series, Series(length * age, np.full(cells.size, SUSPENDED), survivors)]


def _way(cells: Readings) -> str:
    way = cells.options.failure_ages
    if way in ("next_interval", "before"):
        raise FileError(
            "A warranty chart takes exact, interval or mid_period.", option_pointer("failure_ages")
        )
    if way is None:
        labels = {
            "interval": "between ages 0 and 1, as Minitab and JMP take it",
            "exact": "at exactly age 1, as Weibull++ takes it",
            "mid_period": "within that period, the units being shipped in the middle of theirs",
        }
        choices = [choice(label, failure_ages=name) for name, label in labels.items()]
        prompt = (
            "This is a warranty chart, and its forecasts depend on the answer. When did a "
            "shipment's first period of returns fail?"
        )
        raise ask("failure_ages", prompt, choices)
    return way


def _watched(
    cells: Readings, periods: list[Column], returns: Array, length: int
) -> tuple[IntArray, IntArray, int]:
    """Each row's first and last column, and the periods from shipment to the first column."""
    filled, width = ~np.isnan(returns), len(periods)
    labels, ranks = cells.labels("cohort") or ([], np.arange(cells.size))
    start, stop = _first_filled(filled), _first_filled(filled[:, ::-1])
    known = {words(column.header): at for at, column in enumerate(periods)}
    matched = {rank: known[words(name)] for rank, name in enumerate(labels) if words(name) in known}
    numbered = all(name.isdecimal() and len(name) < 3 for name in known)
    by_age = stop.sum() > start.sum() or not (start.any() or (matched and not numbered))
    if by_age:
        _refuse_full_calendar(periods, stop)
        _refuse_late_start(periods[0], length)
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


def _refuse_full_calendar(periods: list[Column], stop: IntArray) -> None:
    if not stop.any() and all(_is_calendar(column.header) for column in periods):
        raise FileError(
            "The warranty chart does not show when each shipment's returns begin. Name the "
            "shipments as the columns are named, or empty the cells from before each shipment."
        )


def _refuse_late_start(first: Column, length: int) -> None:
    ages = re.findall(r"\d+", first.header)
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
