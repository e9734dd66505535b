"""Life tables: rows that count failures, beside suspensions or the number at risk or inspected."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from wearout.arrays import Array
from wearout.readers.errors import ask, option_error
from wearout.readers.evidence import as_count, is_below
from wearout.readers.layouts import ages, stays
from wearout.readers.lives import FAILED, INTERVAL, SUSPENDED, Lives
from wearout.readers.profile import Profile
from wearout.readers.roles import RUNNING_COUNTS, Cells
from wearout.readers.runs import Runs
from wearout.readers.survey import NEVER, SURE, Reading, Survey, combine

_FAILURES = {
    "failure_count": "{} failed at each time",
    "cumulative_failures": "{} had failed up to each time",
}
_OTHERS = {
    "suspension_count": "those in {} were suspended then",
    "at_risk": "those in {} were at risk",
    "surviving": "those in {} were left afterwards",
    "inspected": "those in {} were each inspected only once",
    "shipped": "the whole lot's size is repeated in {}",
}
_WHEN = {
    "interval": "at some age since the row before, as at a readout",
    "exact": "at exactly the row's age",
    "next_interval": "at some age from the row's own to the next",
}


def propose(table: Survey) -> Iterator[Reading]:
    wholes = [c for c in table.numbers if c.is_whole and not (c.holds_years or c.is_in_percent)]
    wholes = [c for c in wholes if not c.is_explained or c.name in ("sample", "samples")]
    if not wholes and table.named.keys().isdisjoint({**_FAILURES, **_OTHERS}):
        return
    dated = [one for one in stays.stays(table)[:1] if one.score > 7]
    for age in [*ages.ages(table), *dated]:
        time = age.column
        if "last_seen" in age.roles or (time.is_explained and age.is_guess > time.numbers_rows):
            continue
        lot = _lot(table, time)
        near = Runs(table.key(*lot.roles.values()), np.nan_to_num(time.values))
        spare = [column for column in wholes if column not in age.roles.values()][:6]
        counts = [*_of_failures(table, spare, near), *_of_survivors(table, spare, near)]
        yield from combine([age + _as_life_table(table, time, near)], counts, [lot])


def _lot(table: Survey, time: Profile) -> Reading:
    """Where ages come round again: a column of names under each of which they do not."""

    def weigh(column: Profile) -> float:
        is_name = column.repeats and (column.is_explained or not column.is_numeric)
        return 0.0 if is_name and table.are_unique(time, column) else NEVER

    apart = table.are_unique(time) and "asset" not in table.named
    return next(iter([] if apart else table.claims("asset", weigh, "{} names the lot")), Reading())


def _as_life_table(table: Survey, time: Profile, near: Runs) -> float:
    """Under a header that says little, its ages come in even steps, or at least in order."""
    steps = near.steps(time.values)
    if len(steps) < 2 or time.role == "time" or time.is_dated or table.ages_named:
        return 0.0
    if steps.all() and not np.ptp(steps) and time.values.min() < 10 * steps[0]:
        return 2.0 + 3 * time.numbers_rows
    return 0.5 if (np.diff(time.values) > 0).all() else -3.0


def _of_failures(table: Survey, spare: list[Profile], near: Runs) -> Iterator[Reading]:
    def as_failures(column: Profile) -> float:
        if column.about("failures"):
            doubts = 3 * column.about("cumulative") + 2 * column.is_flag
            return 2.5 - doubts - 3 * (column.median >= 100)
        if column.about("suspensions", "at_risk", "inspected", "shipped"):
            return NEVER
        return -3.0 if column.is_flag else min(as_count(table, column), 0.0) - 0.5

    def as_totals(column: Profile) -> float:
        rises = len(steps := near.steps(column.values)) > 1 and (steps >= 0).all()
        said = 1.8 * column.about("cumulative") + column.about("failures")
        said -= 2 * (column.median > 100)
        return said - 1.5 if rises and not column.numbers_rows else NEVER

    for (role, label), weigh in zip(_FAILURES.items(), (as_failures, as_totals), strict=True):
        for one in table.claims(role, weigh, label, spare):
            failures = np.nan_to_num(one.column.values)
            failures = failures - (role != "failure_count") * near.before(failures, 0.0)
            others = {c: _ways(c, failures, near) for c in spare if c is not one.column}
            yield from combine([one], _beside(table, one.column, others))


def _beside(table: Survey, failed: Profile, ways: dict[Profile, dict[str, float]]) -> list[Reading]:
    """The meanings of a second count. One that its header and its cells agree on is sure."""
    failures = np.nan_to_num(failed.values)
    for unfailed in [column for column in ways if column.role == "suspensions"][:1]:
        counts = failures, np.nan_to_num(unfailed.values)
        ways |= {c: {} for c in ways if c is not unfailed and is_derived(c.values, *counts)}

    def weigh(role: str, other: Profile) -> float:
        own, is_unfailed = ways[other], role == "suspension_count"
        if role not in own:
            return -2.0 if other.about(role) else NEVER
        if not other.about("suspensions" if is_unfailed else role):
            return own[role] - 3 * other.about("failures")
        contested = max(own.values()) >= 2.5 > own[role]
        contested |= "surviving" in own and "surviv" in other.name
        vague = role == "shipped" or (is_unfailed and not other.certain)
        is_sure = failed.about("failures") and not (contested or vague)
        return SURE + 3 + 2 * failed.is_flag if is_sure else 2.5

    claims = (table.claims(r, partial(weigh, r), label, list(ways)) for r, label in _OTHERS.items())
    found = table.optional(*claims)
    if table.settled.isdisjoint(_FAILURES):
        once = Reading(-1.5, {}, "each was inspected only once", {"failure_ages": "before"})
        found += [one + once for one in found if "suspension_count" in one.roles and one.score < 3]
        since = Reading(-1.5, {}, "they came since the time before", {"failure_ages": "interval"})
        found += [] if ways else [since]
    return found


def _ways(other: Profile, failures: Array, near: Runs) -> dict[str, float]:
    """The roles that its numbers can have, each with how well they suit it."""
    units = np.nan_to_num(other.values)
    left = {role: _suspensions(role, units, failures, near) for role in _OTHERS}
    steps, rise = len(near.steps(units)), near.steps(failures / units.clip(1)).sum()
    suits = {"suspension_count": 0.6 - 4 * other.numbers_rows - other.is_flag}
    for role in ("at_risk", "surviving"):
        none_withdrawn = not left[role][np.isfinite(near.after(units, np.nan))].any()
        suits[role] = 2.8 if steps > 1 and none_withdrawn else min(0.6 * steps, 2.0)
    if not other.numbers_rows:
        # More of those that are inspected later have failed.
        suits["inspected"] = 1.5 if rise > 0.3 and len(units) > 3 else 0.0
        suits |= {"shipped": 2.5} if steps else {}
    return {role: weight for role, weight in suits.items() if (left[role] >= 0).all()}


def _of_survivors(table: Survey, spare: list[Profile], near: Runs) -> Iterator[Reading]:
    """For tables in which no column counts the failures."""

    def as_surviving(column: Profile) -> float:
        falls = len(steps := near.steps(column.values)) > 1 and steps.max() <= 0 < -steps.min()
        return -0.5 - 4 * column.is_explained if falls else NEVER

    label = "those in {} were still running, and the others had failed"
    yield from table.claims("surviving", as_surviving, label, spare)
    roles = ("inspected", "suspension_count")
    for whole, part in product(*(table.candidates(role, spare) for role in roles)):
        if table.named.keys() >= {*roles} or (is_below(part, whole) and not part.about("failures")):
            label = f"of those in {whole}, each inspected only once, those in {part} had not failed"
            weight = -2.5 + 3 * whole.about("inspected")
            yield Reading(weight, {"inspected": whole, "suspension_count": part}, label)


def is_derived(column: Array, failures: Array, suspensions: Array) -> bool:
    """It is a running total of the counts, their sum, or the number at risk that they imply."""
    left = (gone := failures + suspensions)[::-1].cumsum()[::-1]
    totals = (failures.cumsum(), suspensions.cumsum(), gone.cumsum())
    return any((column == each).all() for each in (*totals, gone, left, left - gone))


def _suspensions(role: str, units: Array, failures: Array, near: Runs) -> Array:
    """Those of each row, if its `units` have this role. Below 0 where they cannot have it."""
    if role == "shipped":
        following = near.after(units, np.nan)
        rest = units - near.totals(failures)
        return np.where(np.isnan(following), rest, -np.abs(following - units))
    if role in ("at_risk", "surviving"):
        at_risk = units + failures * (role == "surviving")
        return at_risk - failures - near.after(at_risk, 0.0)
    return units - failures * (role == "inspected")


def lives(cells: Cells) -> Lives:
    rows = (stays if cells.has("removed") else ages).lives(cells)
    time, end, lots = rows.time, rows.length, cells.places("asset")
    near = Runs(cells.labels("group").codes * len(lots.names) + lots.codes, time)
    failures = _failures(cells, end, near)
    role = next(filter(cells.has, ("inspected", *list(_OTHERS)[1:])), "suspension_count")
    suspensions = _suspensions(role, cells.get(role, 0.0), failures, near)
    remedy = "Correct it; or, if there are several lots, name them in the option columns.asset."
    cells.fault(suspensions < 0, role, f"does not fit the failures, or the next row. {remedy}")
    if role == "inspected":
        time = np.zeros(cells.size)
    elif not (rows.status == INTERVAL).any():
        time, end = _spread(cells, time, near)
    complaint = "has no end, yet its row counts failures. Give the age by which they had failed."
    cells.fault((rows.status == SUSPENDED) & (failures > 0) & bool(cells.marks), "time", complaint)
    # Of an interval, the units that had not failed were last seen at its end.
    failed = Lives.of(time, np.where(end > time, INTERVAL, FAILED), failures, end=end)
    return Lives.joined([failed, Lives.of(end, SUSPENDED, suspensions)])


def _failures(cells: Cells, ages: Array, near: Runs) -> Array:
    """Where no column counts them, they are the units that did not pass, or that went missing."""
    role = next(filter(cells.has, (*_FAILURES, "inspected", "surviving")))
    found = units = cells.values[role]
    if role == "cumulative_failures":
        found = units - near.before(units, 0.0)
        cells.fault(found < 0, role, "is lower than at an earlier age.")
    elif role == "inspected":
        found = units - cells.values["suspension_count"]
        cells.fault(found < 0, role, "is lower than the number that passed.")
    elif role == "surviving":
        drops = near.before(units, float(cells.options.population or np.nan)) - units
        complaint = "does not say how many began. Add a row for age 0, or set population."
        cells.fault(np.isnan(drops) & (ages > 0), role, complaint)
        cells.fault((found := np.nan_to_num(drops)) < 0, role, "is higher than at an earlier age.")
    return found


def _spread(cells: Cells, time: Array, near: Runs) -> tuple[Array, Array]:
    """The start and the end of the span in which each row's failures came."""
    if (way := cells.options.failure_ages) is None and cells.has(*RUNNING_COUNTS):
        raise ask("failure_ages", "When did the failures of each row come?", _WHEN)
    if way == "mid_period":
        remedy = "Give exact, interval, next_interval or before."
        raise option_error("failure_ages", f"mid_period is for warranty charts. {remedy}")
    before, following = near.before(time, 0.0), near.after(time, np.nan)
    if way == "next_interval":
        return time, np.where(np.isnan(following), 2 * time - before, following)
    return 0 * time if way == "before" else before if way == "interval" else time, time
