"""The table of each asset's utilisation, in any of its usual layouts."""

import re
from datetime import date

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.calendar.periods import month_of
from wearout.fleet.meters import month_starts
from wearout.fleet.tables.exports import Export, Names, filled, holds_numbers
from wearout.fleet.tables.headers import traits, utilisation_role
from wearout.fleet.tables.plan_headers import usage_units
from wearout.readers.cells import Column, clean
from wearout.readers.dates import ORDERS, ORDINAL, month_named, read_date, with_day
from wearout.readers.errors import FileError
from wearout.readers.table import Table
from wearout.readers.vocabulary import unit_in, words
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
    day = read_date(with_day(text), order)
    return day + ORDINAL if day > 0 else np.nan


def _days_in(cells: list[str], order: str | None) -> Array:
    """01/02 and 01/03 are months, though they could be days: the way with most months wins."""
    ways = [
        np.array([_day_in(cell, each) for cell in cells]) for each in ([order] if order else ORDERS)
    ]
    return max(ways, key=lambda days: (np.isfinite(days).sum(), len(set(month_of(days[days > 0])))))


def _month_columns(table: Table) -> list[Column]:
    bare = (
        re.sub(r"(?i)\b(hours|hrs|fh|cycles|fc)\b|[()]", "", c.header).strip(" _")
        for c in table.columns
    )
    days = _days_in(list(bare), None)
    for column, day in zip(table.columns, days, strict=True):
        column.notes["day"] = day
    return [column for column in table.columns if column.notes["day"] > 0]


def read_utilisation(export: Export, assets: Names, as_of: float) -> tuple[int, Monthly]:
    """The first month, counted from January 1970, and the usage.

    A row may be a month, a day or a flight, or an asset with its months as columns, or an asset
    with its usual rate. The figures may be running totals.
    """
    months = _month_columns(export.table)

    def role_of(column: Column) -> str | None:
        role = None if column in months else utilisation_role(column.header)
        return None if role in ("hours", "cycles") and not holds_numbers(column) else role

    for role, columns in export.assign(role_of, _ROLES).items():
        # Parts age by flight hours, which are fewer than block hours.
        own = [c for c in columns if not re.search("block|apu|eng|total|cum", words(c.header))]
        if role in ("hours", "cycles") and len(own or columns) > 1:
            raise export.question(role, f"the {role} by which parts age", own or columns)
        export.roles[role] = (own or columns)[0]
    export.take_best("asset", assets.__contains__, least=0.3)
    export.take_best(
        "measure" if months else "month",
        (lambda cell: traits(cell) & {"hours", "cycles"})
        if months
        else (lambda cell: _day_in(cell, ORDERS[0]) > 0),
    )
    others = [column for column in export.free() if column not in months and filled(column)]
    if "asset" not in export.roles:
        raise export.question("asset", "the asset", sorted(others, key=holds_numbers))
    if not months and export.roles.keys().isdisjoint(("hours", "cycles")):
        raise export.question("hours", "the usage", list(filter(holds_numbers, others)))
    export.roles |= {f"month {at + 1}": column for at, column in enumerate(months)}
    export.load()
    asset = export.coded("asset", assets)
    entries = _from_columns(export, asset, months) if months else _from_rows(export, asset, as_of)
    if months:
        export.echo = {"months": f"{months[0].name} to {months[-1].name}"}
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
        days = np.where(
            abs(months) < MOST_MONTHS,
            month_starts(np.datetime64("1870-01"), 2 * MOST_MONTHS)[
                np.nan_to_num(months + MOST_MONTHS).clip(0, 2 * MOST_MONTHS - 1).astype(int)
            ]
            + 14,
            np.nan,
        )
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


def _from_columns(export: Export, asset: IntArray, months: list[Column]) -> dict[str, Array]:
    labels, codes = export.labels("measure")
    counts_cycles = np.array(["cycles" in traits(label) for label in labels])[codes]
    values = export.numbers([f"month {at + 1}" for at in range(len(months))]).values()
    rows = np.vstack(
        [
            np.column_stack(
                [
                    asset,
                    np.full(len(asset), c.notes["day"]),
                    own,
                    counts_cycles | ("cycles" in traits(c.header)),
                ]
            )
            for c, own in zip(months, values, strict=True)
        ]
    )
    return {"h": rows[rows[:, 3] == 0, :3], "cycles": rows[rows[:, 3] == 1, :3]}


def _by_month(rows: Array, first: int, shape: tuple[int, int]) -> Array:
    asset, day, value = rows[np.lexsort(rows.T[::-1])].T
    is_next, steps = asset[1:] == asset[:-1], np.diff(value)
    month = month_of(day) - first
    is_monthly = not is_next.any() or np.mean(np.diff(month)[is_next] > 0) > 0.8
    if is_monthly:
        # A month that is listed twice is not flown twice.
        value[1:][is_next & (np.diff(day) == 0) & (steps == 0)] = 0.0
    if (
        is_next.sum() > _STEPS
        and np.mean(steps[is_next] > 0) > 0.8
        and np.mean(steps[is_next] < 0) < 0.02
    ):
        value = np.append(np.nan, np.where(is_next & (steps >= 0), steps, np.nan))
    if not is_monthly and month_of(day.max() + 2) == month_of(day.max()):
        value[month == month.max()] = np.nan
    kept = np.isfinite(value) & (month >= 0) & (month < shape[1])
    cells = (asset * shape[1] + month)[kept].astype(np.int64)
    sums, counts = (np.bincount(cells, each, shape[0] * shape[1]) for each in (value[kept], None))
    return np.where(counts > 0, sums, np.nan).reshape(shape)
