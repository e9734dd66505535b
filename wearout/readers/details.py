"""What a table says of each life beside its length: its mode, unit, dates, serial and asset.

These columns change no age, so they are found by their headers once a reading has been chosen.
"""

from dataclasses import replace

import numpy as np

from wearout.data.spells import NO_REMOVAL, REMOVALS
from wearout.readers.dates import day_number, day_texts
from wearout.readers.errors import AmbiguousFileError, FileError
from wearout.readers.evidence import as_side, is_below
from wearout.readers.lives import SUSPENDED, Lives
from wearout.readers.profile import Profile
from wearout.readers.roles import Cells
from wearout.readers.survey import Reading, Survey
from wearout.readers.values import Values
from wearout.schemas.base import LONGEST_LABEL

_SIDES = {"start_date": ("installed", "first"), "end_date": ("removed", "last")}
_REMOVALS = np.array([*REMOVALS, "scheduled"], dtype=object)


def with_details(table: Survey, reading: Reading) -> Reading:
    roles = dict(reading.roles)

    def take(role: str, found: list[Profile]) -> None:
        free = [c for c in found if c.stated and (role == "mode" or c not in roles.values())]
        if free and role not in {*roles, *table.settled}:
            roles[role] = free[0]

    modes = [c for c in table.columns if c.role == "mode" and c not in table.reserved]
    take("mode", sorted(modes, key=lambda column: "mode" not in column.name))
    if roles.keys().isdisjoint({"removed", "event"}):
        take("unit", [column for column in table.free if column.holds_units])
    is_tally = roles.keys() & {"failure_count", "cumulative_failures"}
    if roles.keys() & {"time", "removed"} and not is_tally:
        names = [column for column in table.free if not column.role and not column.is_dated]
        take("serial", [column for column in names if column.about("serial")])
        take("asset", [c for c in names if c.about("asset") and not c.about("serial", "meter")])
        for role, (side, word) in _SIDES.items():
            sides = [c for c in table.dated if as_side(c, side) > 0 or word in c.name.split()]
            take(role, sorted(sides, key=lambda column: column.blanks.sum()))
        start, end = roles.get("start_date"), roles.get("end_date")
        if start and end and not is_below(start, end) and table.settled.isdisjoint(_SIDES):
            del roles["start_date"], roles["end_date"]
    return replace(reading, roles=roles)


def detail_columns(cells: Cells, lives: Lives) -> dict[str, np.ndarray]:
    """For each field of `data.details` that the table has, a value for each life."""
    found = {}
    if cells.is_dated:
        days = np.round(lives.last_day - lives.length, 6), lives.last_day
        found = dict(zip(("start_date", "end_date"), map(day_texts, days), strict=True))
    elif cells.has("start_date", "end_date"):
        found = _dates_beside(cells, lives)
    for role in (role for role in ("serial", "asset") if cells.has(role)):
        if role == "asset" and lives.history.max() >= 0:
            found[role] = cells.places(role).each(lambda name: name or None, object)[lives.row]
        else:
            found[role] = cells.roles[role].texts(LONGEST_LABEL)[lives.row]
    removal = np.where(lives.status == SUSPENDED, lives.removal, NO_REMOVAL)
    return found | ({"removal": _REMOVALS[removal]} if removal.any() else {})


def _dates_beside(cells: Cells, lives: Lives) -> dict[str, np.ndarray]:
    """A date that cannot be read costs a life only its place in the calendar."""
    roles = [role for role in ("start_date", "end_date") if cells.has(role)]
    try:
        read = Values(cells.table, cells.options, {}).days(*(cells.roles[role] for role in roles))
    except FileError as error:
        cause = error.questions[0].prompt if isinstance(error, AmbiguousFileError) else error.detail
        cells.table.assume("dates_unused", f"{cause} So the dates were not used.")
        return {}
    days = {role: each[lives.row] for role, each in zip(roles, read, strict=True)}
    start, end = (days.get(role, lives.last_day) for role in ("start_date", "end_date"))
    if as_of := cells.options.as_of:
        running = np.isnan(end) & (lives.status == SUSPENDED) & (lives.removal == NO_REMOVAL)
        end = np.where(running, day_number(as_of), end)
    if (bad := np.isinf(start) | np.isinf(end) | (end < start)).any():
        first = cells.table.row_numbers[lives.row[bad][0]]
        what = f"The dates of {bad.sum():,} row(s), the first being row {first}, were not used."
        cells.table.assume("dates_unused", what)
    return {"start_date": day_texts(start * ~bad), "end_date": day_texts(end * ~bad)}
