"""What a table says of each life beside its length: mode, unit, dates, names and covariates.

These columns change no age, so they are found by their headers once a reading has been chosen.
"""

import re
from dataclasses import replace

import numpy as np

from wearout.data.design import TRANSFORMS
from wearout.data.spells import NO_REMOVAL, REMOVALS
from wearout.readers.cells import Column
from wearout.readers.dates import day_number, day_texts
from wearout.readers.errors import FileError, option_error
from wearout.readers.evidence import as_side, is_below
from wearout.readers.lives import SUSPENDED, Lives
from wearout.readers.numbers import is_number
from wearout.readers.roles import Cells
from wearout.readers.survey import Reading, Survey
from wearout.readers.values import DECIMAL, Values
from wearout.readers.vocabulary import words
from wearout.schemas.base import LONGEST_LABEL
from wearout.schemas.covariates import Covariate
from wearout.schemas.upload import CovariateOptions

_SIDES = {"start_date": ("installed", "first"), "end_date": ("removed", "last")}
_REMOVALS = np.array([*REMOVALS, "scheduled"], dtype=object)
# By the end of a header: the scale's name, its reading at 0 degrees Celsius, and its degree's size.
_SCALES = {
    r"\b(k|kelvins?|degk|tempk)$": ("kelvin", 273.15, 1.0),
    r"\b(f|fahrenheit|degf|tempf)$": ("degrees Fahrenheit", 32.0, 5 / 9),
}


def with_details(table: Survey, reading: Reading) -> Reading:
    roles, modes = dict(reading.roles), [c for c in table.columns if c.role == "mode"]
    modes.sort(key=lambda column: "mode" not in column.name)
    found = {"mode": [column for column in modes if column not in table.reserved]}
    if roles.keys().isdisjoint({"removed", "event"}):
        found["unit"] = [column for column in table.free if column.holds_units]
    is_tally = roles.keys() & {"failure_count", "cumulative_failures"}
    if roles.keys() & {"time", "removed"} and not is_tally:
        names = [column for column in table.free if not column.role and not column.is_dated]
        found["serial"] = [column for column in names if column.about("serial")]
        found["asset"] = [c for c in names if c.about("asset") and not c.about("serial", "meter")]
        for role, (side, word) in _SIDES.items():
            sides = (c for c in table.dated if as_side(c, side) > 0 or word in c.name.split())
            found[role] = sorted(sides, key=lambda column: column.blanks.sum())
    for role, columns in found.items():
        free = [c for c in columns if c.stated and (role == "mode" or c not in roles.values())]
        if free and role not in {*roles, *table.settled}:
            roles[role] = free[0]
    if roles.keys() >= {*_SIDES} and not is_below(roles["start_date"], roles["end_date"]):
        del roles["start_date"], roles["end_date"]
    return replace(reading, roles=roles)


def detail_columns(cells: Cells, lives: Lives) -> dict[str, np.ndarray]:
    """For each field of `data.details` that the table has, a value for each life."""
    found = _dates_beside(cells, lives) if cells.has(*_SIDES) and not cells.is_dated else {}
    if cells.is_dated:
        found["start_date"] = day_texts(np.round(lives.last_day - lives.length, 6))
        found["end_date"] = day_texts(lives.last_day)
    for role in filter(cells.has, ("serial", "asset")):
        is_place = role == "asset" and lives.history.max() >= 0
        names = cells.places(role).each(str, object) if is_place else cells.roles[role].cells
        found[role] = np.array([name[:LONGEST_LABEL] or None for name in names], object)[lives.row]
    removal = np.where(lives.status == SUSPENDED, lives.removal, NO_REMOVAL)
    return found | ({"removal": _REMOVALS[removal]} if removal.any() else {})


def _dates_beside(cells: Cells, lives: Lives) -> dict[str, np.ndarray]:
    """A date that cannot be read costs a life only its place in the calendar."""
    columns = {role: cells.roles[role] for role in filter(cells.has, _SIDES)}
    try:
        read = Values(cells.table, cells.options, {}).days(*columns.values())
    except FileError as error:
        cells.table.assume("dates_unused", f"{error.errors[0].detail} So the dates were not used.")
        return {}
    days = {role: each[lives.row] for role, each in zip(columns, read, strict=True)}
    start, end = (days.get(role, np.full(len(lives), np.nan)) for role in _SIDES)
    if as_of := cells.options.as_of:
        running = np.isnan(end) & (lives.status == SUSPENDED) & (lives.removal == NO_REMOVAL)
        end = np.where(running, day_number(as_of), end)
    if (bad := np.isinf(start) | np.isinf(end) | (end < start)).any():
        first = cells.table.row_numbers[lives.row[bad][0]]
        what = f"The dates of {bad.sum():,} row(s), the first being row {first}, were not used."
        cells.table.assume("dates_unused", what)
    return {"start_date": day_texts(start * ~bad), "end_date": day_texts(end * ~bad)}


def read_covariates(cells: Cells) -> dict[str, np.ndarray]:
    """By name, a value for each row. Bad cells join the file's faults."""
    options, found = cells.options, {}
    asked = options.covariate_columns() if isinstance(options, CovariateOptions) else {}
    for wanted, each in asked.items():
        column = cells.roles[f"covariate {each.name}"] = cells.table.column(wanted, "covariates")
        found[each.name] = _covariate(cells, column, each)
    if found and cells.has("event", "reading"):
        what = "A life has the covariates of the row that ends it."
        cells.table.assume("covariates_in_log", what)
    return found


def _covariate(cells: Cells, column: Column, asked: Covariate) -> np.ndarray:
    # A few words among numbers are bad cells, and must not make each number a level.
    is_text = 2 * sum(map(is_number, column.sample)) < len(column.sample)
    if asked.transform == "category" or (asked.transform == "linear" and is_text):
        advice = f'is no level. Give 1 to {LONGEST_LABEL} characters, such as "unknown".'
        cells.fault(column.labels.each(lambda n: not 0 < len(n) <= LONGEST_LABEL), column, advice)
        return column.labels.each(str, object)
    (values,), floor = cells.read(DECIMAL, column), TRANSFORMS[asked.transform][1]
    for pattern, (scale, zero, degree) in _SCALES.items():
        if asked.transform == "arrhenius" and re.search(pattern, words(column.header)):
            values = np.round((values - zero) * degree, 9)
            if isinstance(asked.reference, float) and asked.reference > np.nanmax(values) + 50:
                cause = f"{column} is in {scale}, but its reference must be in degrees Celsius."
                raise option_error("covariates", f"{cause} Convert the reference.")
            what = f"{column} was converted from {scale} to Celsius, in which the result has it"
            cells.table.assume("converted_to_celsius", f"{what} and predictions must give it.")
    advice = "is not a number. Correct it, or give this covariate the transform category."
    if asked.transform != "linear":
        advice = f"is not a number above {floor:g}, as the {asked.transform} transform needs."
    cells.fault(~np.isfinite(values) | (values <= floor), column, advice)
    return values
