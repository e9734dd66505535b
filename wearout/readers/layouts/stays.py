"""A row is one unit's stay, from its install to its removal, in dates, years or meter readings."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from wearout.data.spells import NO_REMOVAL, SCHEDULED
from wearout.readers import evidence
from wearout.readers.dates import day_number, day_text
from wearout.readers.errors import ask, choice
from wearout.readers.evidence import as_life, as_side, as_stops, bond, follow_on, is_below
from wearout.readers.layouts.ages import may_pair
from wearout.readers.lives import FAILED, INTERVAL, SUSPENDED, Lives
from wearout.readers.profile import Profile
from wearout.readers.roles import Cells
from wearout.readers.runs import Runs
from wearout.readers.statuses import found_at_inspections, removals, stated_statuses
from wearout.readers.survey import NEVER, SURE, Reading, Survey, best, combine, once


def propose(table: Survey) -> Iterator[Reading]:
    counts = evidence.counts(table)
    for stay in stays(table):
        start, end = stay.roles.values()
        statuses = evidence.statuses(table, end.values)
        if end.blanks.any():
            statuses = [one for one in statuses if "failed_if_filled" not in one.roles] or statuses
        yield from combine([stay], statuses, counts, _last_seen(table, start, end))


@once
def stays(table: Survey) -> list[Reading]:
    found, spare = [], [*table.dated, *may_pair(table)]
    starts, ends = (table.candidates(role, spare) for role in ("installed", "removed"))
    for start, end in product(starts, ends):
        if {"installed", "removed"} <= table.named.keys():
            weight = SURE
        elif start is end or start.is_dated != end.is_dated:
            continue
        else:
            weight = (_as_dates if start.is_dated else _as_readings)(table, start, end)
        what = "date" if start.is_dated else "year" if start.holds_years else "reading"
        label = f"a life runs from the {what} in {start} to that in {end}"
        found.append(Reading(weight, {"installed": start, "removed": end}, label))
    return best(found, 6)


def _as_dates(table: Survey, start: Profile, end: Profile) -> float:
    said = as_side(start, "installed") + as_side(end, "removed")
    if not start.stated or not (is_below(start, end) or said >= 3):
        return NEVER
    if start.about("job") or end.about("job"):
        return 1.0 + said
    is_vague = as_side(start, "installed") < 2 or not is_below(start, end)
    if is_vague and as_stops(table, start, end) > 0:
        return 3.0 + said / 2
    # Events on one asset share its install date.
    asset, serials = evidence.repeated_ids(table), evidence.lists_serials(table)
    key = table.key(asset, *(c for c in table.free if c.about("position", "component")))
    shared = asset and not serials and not Runs(key).steps(start.values).any()
    return 5.0 + said - 2 * bool(shared and Runs(key).steps(end.values).any())


def _as_readings(table: Survey, start: Profile, end: Profile) -> float:
    if not is_below(start, end) or np.isinf(end.values).any() or start.blanks.any():
        return NEVER
    age = max(as_life(table, start), as_life(table, end), 4.5)
    said = as_side(start, "installed") + as_side(end, "removed")
    # "From" and "To" head an interval, unless the cells are unlike one.
    ends_running = (end.values > start.values)[table.says("suspended", "planned")]
    counted = any(c.is_whole and not c.is_explained for c in table.numbers if c not in (start, end))
    uneven = len(np.unique(end.values - start.values)) > max(0.8 * table.rows, 2)
    runs_on = follow_on(start, end) and uneven and not (counted or end.blanks.any())
    in_years = start.holds_years and end.holds_years
    unlike = in_years or runs_on or (len(ends_running) and ends_running.all())
    if start.role == "interval_start" and end.role == "time_end":
        return age + (SURE + 1 if unlike else 0)
    if in_years:
        return age + (5.0 if said >= 4 else 2.5)
    if start.holds_years or end.holds_years:
        return age - 5
    # Unless one life follows on another, the first may as well be a late entry.
    together = bond(start, end)
    together = 2.8 if follow_on(start, end) and together > 0 else together + (said >= 3) - 0.5
    return age + together - 3 * end.about("life")


def _last_seen(table: Survey, start: Profile, end: Profile) -> list[Reading]:
    """A unit that was not removed may have its latest date or reading in another column."""

    def weigh(column: Profile) -> float:
        if column.blanks[end.blanks].all() or not is_below(start, column):
            return NEVER
        return NEVER if table.options.as_of and not column.blanks[~end.blanks].all() else 1.0

    label = "a unit that was not removed was last seen as in {}"
    among = table.dated if start.is_dated else may_pair(table)
    return table.optional(table.claims("last_seen", weigh, label, among))


def lives(cells: Cells) -> Lives:
    stated = stated_statuses(cells)
    installed, removed = cells.values["installed"], cells.values["removed"]
    what = "date" if cells.is_dated else "year" if cells.in_years else "reading"
    example = " Write it like 2024-03-31." if cells.is_dated else " Add it."
    cells.fault(np.isnan(installed), "installed", f"is not a {what}.{example}")
    running = unremoved = np.isnan(removed)
    status = np.where(running, SUSPENDED, FAILED) if stated is None else stated
    untimed = running & (status != SUSPENDED)
    cells.fault(untimed, "removed", f"gives no {what} for a failure. Add it.")
    cells.fault(status >= INTERVAL, "status", f"makes an interval, which two {what}s cannot give.")
    removed = np.where(running, cells.get("last_seen"), removed)
    running = np.isnan(removed) & (status == SUSPENDED) & np.isfinite(installed)
    if what == "reading":
        remedy = "Enter the meter's latest, as suspended, or name a column in columns.last_seen."
        cells.fault(running, "removed", f"gives no reading for a running unit. {remedy}")
    elif running.any():
        if (as_of := cells.options.as_of) is None:
            place = cells.table.place(cells.roles["removed"], int(running.argmax()))
            prompt = f"{place} has no removal {what}. Until what date did such units run?"
            last = np.nanmax(np.fmax(installed, removed))
            latest = day_text(last) if cells.is_dated else f"{last:04.0f}-12-31"
            choices = [choice(f"on the table's latest date, {latest}", as_of=latest)]
            raise ask("as_of", prompt, choices, typed="date")
        until = day_number(as_of) if cells.is_dated else as_of.year
        # A unit may have been installed at some hour of that day.
        removed = np.where(running, np.where(installed // 1 == until, installed, until), removed)
    time = np.round(removed - installed, 8)
    cells.fault(running & ~(time >= 0), "installed", "is after as_of. Correct one of them.")
    cells.fault(~(time >= 0), "removed", f"is before the install {what}. Correct one of them.")
    # Where running units are those with no removal, any other has been removed.
    why = removals(cells)
    if unremoved.any():
        why = np.where(unremoved, NO_REMOVAL, np.where(why == NO_REMOVAL, SCHEDULED, why))
    last_day = removed if cells.is_dated else np.nan
    found = Lives.of(time, status, cells.get("count", 1.0), removal=why, last_day=last_day)
    seen = np.round(cells.get("last_seen") - installed, 8)
    earlier = (status == FAILED) & (seen >= 0) & (seen < time)
    if earlier.any() and found_at_inspections(cells, in_doubt=True):
        found.time = np.where(earlier, seen, time)
        found.status = np.where(earlier, INTERVAL, status)
    return found
