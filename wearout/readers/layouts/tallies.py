"""Life tables: rows that count failures, beside suspensions or the number at risk or inspected."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.readers.errors import FileError, ask, choice, option_pointer
from wearout.readers.evidence import as_count, is_below
from wearout.readers.layouts import ages, stays
from wearout.readers.lives import FAILED, INTERVAL, SUSPENDED, Lives
from wearout.readers.profile import Profile
from wearout.readers.roles import Cells
from wearout.readers.runs import Runs
from wearout.readers.survey import NEVER, SURE, Reading, Survey, combine

# A row of these means something only beside the row before.
RUNNING_COUNTS = ("at_risk", "surviving", "cumulative_failures", "shipped")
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
_OPEN = "has no end, yet its row counts failures. Give the age by which they had failed."


def propose(table: Survey) -> Iterator[Reading]:
    wholes = [c for c in table.numbers if c.is_whole and not (c.holds_years or c.is_in_percent)]
    wholes = [c for c in wholes if not c.is_explained or c.name in ("sample", "samples")]
    if not wholes and table.named.keys().isdisjoint({**_FAILURES, **_OTHERS}):
        return
    dated = [one for one in stays.stays(table)[:1] if one.score > 7]
    for age in [*ages.ages(table), *dated]:
        time = next(iter(age.roles.values()))
        if "last_seen" in age.roles or (time.is_explained and age.is_guess > time.numbers_rows):
            continue
        lot = _lot(table, time)
        near = Runs(table.key(lot.roles.get("asset")), np.nan_to_num(time.values))
        spare = [column for column in wholes if column not in age.roles.values()][:6]
        counts = [*_of_failures(table, spare, near), *_of_survivors(table, spare, near)]
        yield from combine([age + _as_life_table(table, time, near)], counts, [lot])


def _lot(table: Survey, time: Profile) -> Reading:
    """Where ages come round again: a column of names under each of which they do not."""

    def weigh(column: Profile) -> float:
        is_name = column.repeats and (column.is_explained or not column.is_numeric)
        return 0.0 if is_name and table.key(time, column).max() + 1 == table.rows else NEVER

    apart = table.key(time).max() + 1 == table.rows and "asset" not in table.named
    return next(iter([] if apart else table.claims("asset", weigh, "{} names the lot")), Reading())


def _as_life_table(table: Survey, time: Profile, near: Runs) -> Reading:
    """Under a header that says little, its ages come in even steps, or at least in order."""
    steps = near.steps(time.values)
    if len(steps) < 2 or time.role == "time" or time.is_dated or table.ages_named:
        return Reading()
    if steps.all() and not np.ptp(steps) and time.values.min() < 10 * steps[0]:
        return Reading(2.0 + 3 * time.numbers_rows)
    return Reading(0.5 if (np.diff(time.values) > 0).all() else -3.0)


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
            column = one.roles[role]
            failures = np.nan_to_num(column.values)
            failures = failures - (role != "failure_count") * near.before(failures, 0.0)
            others = {other: _ways(other, failures, near) for other in spare if other is not column}
            yield from combine([one], _beside(table, column, others))


def _beside(table: Survey, failed: Profile, ways: dict[Profile, dict[str, float]]) -> list[Reading]:
    """The meanings of a second count. One that its header and its cells agree on is sure."""
    failures = np.nan_to_num(failed.values)
    for unfailed in [column for column in ways if column.role == "suspensions"][:1]:
        gone = failures + np.nan_to_num(unfailed.values)
        derived = [c for c in ways if c is not unfailed and is_derived(c.values, failures, gone)]
        ways |= {column: {} for column in derived}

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
    found = {"suspension_count": 0.6 - 4 * other.numbers_rows - other.is_flag}
    for role, at_risk in (("at_risk", units), ("surviving", units + failures)):
        withdrawn = at_risk - failures - near.after(at_risk, np.nan)
        withdrawn = withdrawn[~np.isnan(withdrawn)]
        if (failures <= at_risk).all() and (withdrawn >= 0).all():
            is_exact = len(withdrawn) > 1 and not withdrawn.any()
            found[role] = 2.8 if is_exact else min(0.6 * len(withdrawn), 2.0)
    if (failures <= units).all() and not other.numbers_rows:
        # More of those that are inspected later have failed.
        rise = near.steps(failures / units.clip(1)).sum()
        found["inspected"] = 1.5 if rise > 0.3 and len(units) > 3 else 0.0
        if len(near.steps(units)) and not near.steps(units).any():
            found["shipped"] = 2.5
    return found


def _of_survivors(table: Survey, spare: list[Profile], near: Runs) -> Iterator[Reading]:
    """For tables in which no column counts the failures."""

    def as_surviving(column: Profile) -> float:
        steps = near.steps(column.values)
        falls = len(steps) > 1 and steps.max() <= 0 < -steps.min()
        return -0.5 - 4 * column.is_explained if falls else NEVER

    label = "those in {} were still running, and the others had failed"
    yield from table.claims("surviving", as_surviving, label, spare)
    roles = ("inspected", "suspension_count")
    for whole, part in product(*(table.candidates(role, spare) for role in roles)):
        if table.named.keys() >= {*roles} or (is_below(part, whole) and not part.about("failures")):
            label = f"of those in {whole}, each inspected only once, those in {part} had not failed"
            weight = -2.5 + 3 * whole.about("inspected")
            yield Reading(weight, {"inspected": whole, "suspension_count": part}, label)


def is_derived(column: Array, failures: Array, gone: Array) -> bool:
    """It is a running total of the counts, their sum, or the number at risk that they imply."""
    left = gone[::-1].cumsum()[::-1]
    totals = (failures.cumsum(), (gone - failures).cumsum(), gone.cumsum())
    return any((column == each).all() for each in (*totals, gone, left, left - gone))


def lives(cells: Cells) -> Lives:
    rows = (stays if cells.has("removed") else ages).lives(cells)
    time, ranged = rows.time, rows.status == INTERVAL
    end = np.where(ranged, rows.end, time)
    lots, lot = cells.places("asset")
    groups = cells.labels("group").codes * len(lots) + lot
    near = Runs(groups, time)
    failures, suspensions = cells.get("failure_count", 0.0), cells.get("suspension_count", 0.0)
    if cells.has("cumulative_failures"):
        so_far = cells.values["cumulative_failures"]
        failures = so_far - near.before(so_far, 0.0)
        cells.fault(failures < 0, "cumulative_failures", "is lower than at an earlier age.")
    elif cells.has("inspected") and not cells.has("failure_count"):
        failures = cells.values["inspected"] - suspensions
        cells.fault(failures < 0, "inspected", "is lower than the number that passed.")
    elif cells.has("surviving") and not cells.has("failure_count"):
        failures = _drops(cells, end, near)
    if cells.has("shipped"):
        suspensions = _not_returned(cells, failures, groups, near)
    if cells.has("inspected"):
        suspensions = cells.values["inspected"] - failures
        cells.fault(suspensions < 0, "inspected", "is lower than the number that failed.")
        time = np.zeros(cells.size)
    else:
        if cells.has("at_risk", "surviving"):
            role = "at_risk" if cells.has("at_risk") else "surviving"
            at_risk = cells.values[role] + (failures if role == "surviving" else 0)
            suspensions = at_risk - failures - near.after(at_risk, 0.0)
            complaint = "leaves too few units for this row's failures and the next row. Correct it."
            cells.fault(suspensions < 0, role, complaint)
        if not ranged.any():
            time, end = _spread(cells, time, near)
    cells.fault((rows.status == SUSPENDED) & (failures > 0) & bool(cells.marks), "time", _OPEN)
    # Of an interval, the units that had not failed were last seen at its end.
    failed = Lives.of(time, np.where(end > time, INTERVAL, FAILED), failures, end=end)
    return Lives.joined([failed, Lives.of(end, SUSPENDED, suspensions)])


def _drops(cells: Cells, ages: Array, near: Runs) -> Array:
    """Where only the survivors are counted, the units that go missing have failed."""
    left = cells.values["surviving"]
    before = near.before(left, float(cells.options.population or np.nan))
    complaint = "counts survivors, but not how many began. Add a row for age 0, or set population."
    cells.fault(np.isnan(before) & (ages > 0), "surviving", complaint)
    cells.fault(before < left, "surviving", "is higher than at an earlier age. Correct it.")
    return np.nan_to_num(before - left)


def _not_returned(cells: Cells, failures: Array, groups: IntArray, near: Runs) -> Array:
    """Each row repeats the size of its lot, whose rest were running at its highest age."""
    shipped = cells.values["shipped"]
    is_last = np.isnan(near.after(np.zeros(cells.size), np.nan))
    complaint = "differs from the next row of its lot. Name the lots in the option columns.asset."
    cells.fault(~is_last & (near.after(shipped, 0.0) != shipped), "shipped", complaint)
    left = is_last * (shipped - np.bincount(groups, np.nan_to_num(failures))[groups])
    cells.fault(left < 0, "shipped", "is lower than the number that failed. Correct it.")
    return left


def _spread(cells: Cells, time: Array, near: Runs) -> tuple[Array, Array]:
    """The start and the end of the span in which each row's failures came."""
    way = cells.options.failure_ages
    if way is None and cells.has(*RUNNING_COUNTS):
        choices = [
            choice("at some age since the row before, as at a readout", failure_ages="interval"),
            choice("at exactly the row's age", failure_ages="exact"),
            choice("at some age from the row's own to the next", failure_ages="next_interval"),
        ]
        raise ask("failure_ages", "When did the failures of each row come?", choices)
    if way == "mid_period":
        raise FileError(
            "mid_period is for warranty charts. Give exact, interval, next_interval or before.",
            option_pointer("failure_ages"),
        )
    if way == "before":
        return np.zeros(len(time)), time
    if way == "interval":
        return near.before(time, 0.0), time
    if way == "next_interval":
        following = near.after(time, np.nan)
        return time, np.where(np.isnan(following), 2 * time - near.before(time, 0.0), following)
    return time, time
