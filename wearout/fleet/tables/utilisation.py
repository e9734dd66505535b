"""The table of each asset's utilisation, in any of its usual layouts."""

import re
from datetime import date

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.calendar.periods import month_of
from wearout.fleet.meters import month_starts
from wearout.fleet.tables.exports import BY_CELLS, Export, Names
from wearout.fleet.tables.headers import traits, utilisation_role
from wearout.fleet.tables.plan_headers import usage_units
from wearout.readers.cells import clean
from wearout.readers.dates import ORDERS, ORDINAL, month_named, read_date
from wearout.readers.errors import FileError
from wearout.readers.profile import Profile
from wearout.readers.survey import SURE
from wearout.readers.vocabulary import unit_in
from wearout.schemas.plan import PERIOD_DAYS
from wearout.schemas.utilisation import MOST_MONTHS

_ROLES = ("asset", "month", "year", "hours", "cycles", "measure")
# From so many steps, a series that never falls is a running total.
_STEPS = 5

Monthly = dict[str, Array]
"""By unit: a row for each asset's code, and a column for each month."""


def _day_in(cell: str, order: str) -> float:
    """As `date.toordinal` counts. Of a month, its 15th; NaN for what is neither."""
    text = re.sub(r"^(\d{4})(?:[ .]|[-/ ]?[mM])?(\d\d)$", r"\1-\2", clean(cell))
    text = re.sub(r"^(\d{4})[-/](\d)$", r"\1-0\2", re.sub(r"^(\d\d?)\.(\d{4})$", r"\1-\2", text))
    text = re.sub(r"^([^\W\d_]+)[-/.' ]*(\d\d)$", r"\1 20\2", text)
    day = read_date(text, order)
    return day + ORDINAL if day > 0 else np.nan


def _days_in(cells: list[str], order: str | None) -> Array:
    """01/02 and 01/03 are months, though they could be days: the way with most months wins."""
    ways = [
        np.array([_day_in(cell, each) for cell in cells]) for each in ([order] if order else ORDERS)
    ]
    return max(ways, key=lambda days: (np.isfinite(days).sum(), len(set(month_of(days[days > 0])))))


def _month_columns(columns: list[Profile]) -> dict[Profile, float]:
    """Each with a day of its month."""
    bare = [re.sub(r"(?i)\b(hours|hrs|fh|cycles|fc)\b|[()]", "", c.header) for c in columns]
    days = _days_in([header.strip(" _") for header in bare], None)
    return {column: day for column, day in zip(columns, days, strict=True) if day > 0}


def _find_columns(export: Export, assets: Names) -> dict[Profile, float]:
    export.begin(_ROLES, {})
    months = _month_columns(export.survey.columns)
    export.roles |= {f"months {at}": column for at, column in enumerate(months, 1)}

    def weigh(column: Profile) -> dict[str | None, float]:
        odds: dict[str | None, float] = {"asset": BY_CELLS * (assets.share_in(column) >= 0.3)}
        if months:
            odds["measure"] = 2 * BY_CELLS * column.share(lambda c: traits(c) & {"hours", "cycles"})
        else:
            odds["month"] = BY_CELLS * (column.share(lambda c: _day_in(c, "day_first") > 0) >= 0.5)
        role = utilisation_role(column.header)
        if role in ("hours", "cycles") and not column.is_numeric:
            return odds
        # Parts age by flight hours, which are fewer than block hours.
        is_other = re.search("block|apu|eng|total|cum", column.name)
        return {**odds, role: SURE - BY_CELLS * bool(is_other)}

    export.find(weigh)
    numbers = [column for column in export.free() if column.is_numeric]
    if "asset" not in export.roles:
        export.require("asset", "the asset", sorted(export.free(), key=numbers.__contains__))
    for role in export.roles.keys() & {"hours", "cycles"} or ([] if months else ["hours"]):
        export.require(role, f"the {role} by which parts age", numbers)
    return months


def read_utilisation(export: Export, assets: Names, as_of: float) -> tuple[int, Monthly]:
    """The first month, counted from January 1970, and the usage.

    A row may be a month, a day or a flight, or an asset with its months as columns, or an asset
    with its usual rate. The figures may be running totals.
    """
    months = _find_columns(export, assets)
    export.load()
    asset = export.coded("asset", assets)
    entries = _from_columns(export, asset, months) if months else _from_rows(export, asset, as_of)
    entries = {
        unit: rows[np.isfinite(rows).all(axis=1) & (rows[:, 0] >= 0)]
        for unit, rows in entries.items()
    }
    if not (entries := {unit: rows for unit, rows in entries.items() if len(rows)}):
        raise FileError(
            "No row has an asset, a month such as 2024-03, and a usage. Give those three."
        )
    days = np.concatenate([rows[:, 1] for rows in entries.values()])
    latest = int(month_of(min(days.max(), as_of)))
    first = max(min(int(month_of(days.min())), latest), latest + 1 - MOST_MONTHS)
    shape = len(assets.names), latest + 1 - first
    monthly = {unit: _by_month(rows, first, shape) for unit, rows in entries.items()}
    if not any(np.isfinite(each).any() for each in monthly.values()):
        raise FileError(
            f"It has no whole month before {date.fromordinal(int(as_of))}. Check its dates, and "
            "as_of."
        )
    return first, monthly


def _from_rows(export: Export, asset: IntArray, as_of: float) -> dict[str, Array]:
    """By unit, rows of asset, day and usage."""
    values, found = export.numbers(("hours", "cycles", "year")), {}
    labels, codes = export.labels("month")
    days = _days_in(labels, export.options.date_order)[codes]
    if "year" in export.roles and np.isnan(days).all():
        number = [int(each) if each.isdecimal() else month_named(each) or np.nan for each in labels]
        months = (values["year"] - 1970) * 12 + np.array(number)[codes] - 1
        starts = month_starts(np.datetime64("1870-01"), 2 * MOST_MONTHS)
        days = np.interp(months, np.arange(-MOST_MONTHS, MOST_MONTHS), starts + 14, np.nan, np.nan)
    for role in export.roles.keys() & {"hours", "cycles"}:
        header = export.roles[role].header
        unit = "cycles" if role == "cycles" else usage_units(header)[0] or unit_in(header) or "h"
        if "month" in export.roles:
            found[unit] = np.column_stack([asset, days, values[role]])
        elif period := usage_units(header)[1]:
            last = date.fromordinal(int(as_of)).replace(day=1).toordinal() - 1
            in_it = values[role] / PERIOD_DAYS[period] * date.fromordinal(last).day
            found[unit] = np.column_stack([asset, np.full(len(asset), last), in_it])
    return found


def _from_columns(
    export: Export, asset: IntArray, months: dict[Profile, float]
) -> dict[str, Array]:
    in_cycles = export.labels("measure").each(lambda label: "cycles" in traits(label))
    values = export.numbers([role for role in export.roles if role.startswith("months")]).values()
    hours, cycles = [], []
    for (column, day), own in zip(months.items(), values, strict=True):
        rows = np.column_stack([asset, np.full(len(asset), day), own])
        counts_cycles = in_cycles | ("cycles" in traits(column.header))
        hours.append(rows[~counts_cycles])
        cycles.append(rows[counts_cycles])
    return {"h": np.vstack(hours), "cycles": np.vstack(cycles)}


def _by_month(rows: Array, first: int, shape: tuple[int, int]) -> Array:
    asset, day, value = rows[np.lexsort(rows.T[::-1])].T
    is_next, steps = asset[1:] == asset[:-1], np.diff(value)
    month = month_of(day) - first
    is_monthly = not is_next.any() or np.mean(np.diff(month)[is_next] > 0) > 0.8
    if is_monthly:
        # A month that is listed twice is not flown twice.
        value[1:][is_next & (np.diff(day) == 0) & (steps == 0)] = 0.0
    moves = steps[is_next]
    if len(moves) > _STEPS and np.mean(moves > 0) > 0.8 and np.mean(moves < 0) < 0.02:
        value = np.append(np.nan, np.where(is_next & (steps >= 0), steps, np.nan))
    if not is_monthly and month_of(day.max() + 2) == month_of(day.max()):
        value[month == month.max()] = np.nan
    kept = np.isfinite(value) & (month >= 0) & (month < shape[1])
    cells = (asset * shape[1] + month)[kept].astype(np.int64)
    sums, counts = (np.bincount(cells, each, shape[0] * shape[1]) for each in (value[kept], None))
    return np.where(counts > 0, sums, np.nan).reshape(shape)
