"""Columns that count units: how many a row stands for, failed, were at risk or were inspected."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.readers import contents, evidence, summaries
from wearout.readers.assignment import (
    COUNTS,
    FAILURE_COUNTS,
    LISTS,
    POPULATIONS,
    RUNNING_COUNTS,
    Assignment,
)
from wearout.readers.cells import Column
from wearout.readers.errors import ask
from wearout.readers.evidence import TALLY_TOPICS, finite, holds_counts, values
from wearout.readers.topics import is_about, names_several
from wearout.readers.vocabulary import meaning
from wearout.schemas.upload import Choice

_MOST_COLUMNS = 5
_NO_POPULATION = dict.fromkeys(POPULATIONS)


def find_tallies(table: Assignment) -> None:
    """A life table: at each time, how many failed, and how many did not."""
    headed = {
        role: [column for column in table.headed(name) if contents.is_whole(column)][:1]
        for role, name in zip(COUNTS, LISTS, strict=True)
    }
    implied = table.has("surviving") or {"inspected", "suspension_count"} <= table.found.keys()
    if implied and "failure_count" in table.settled:
        return
    if all(headed[role] or table.has(role) for role in COUNTS):
        for role, columns in headed.items():
            table.settle(role, "", columns)
    elif not table.has(*FAILURE_COUNTS) and not table.headed("status", certain=True):
        _find_failures(table, headed["failure_count"])
    if table.has(*FAILURE_COUNTS):
        _find_the_others(table)
        if failed := table.found.get("failure_count"):
            more = [column for column in _wholes(table) if not _falls_by(table, column, failed)]
            summaries.refuse_more_counts(table, more)
    elif not table.headed("status", certain=True):
        alone = [column for column in headed["suspension_count"] if not contents.is_flag(column)]
        if alone and table.is_open("suspension_count"):
            others = [*_choices_of_survivors(table, _wholes(table))]
            others.append(table.option("none of them", suspension_count=None))
            what = "the number of suspensions at each time"
            raise table.question("suspension_count", what, alone, *others)


def may_count_units(table: Assignment) -> bool:
    wholes = (c for c in _wholes(table) if not contents.is_in_percent(c))
    return table.has(*COUNTS, *FAILURE_COUNTS) or not all(map(evidence.numbers_rows, wholes))


def find_cohorts(table: Assignment) -> None:
    """Lots that share one life table each have their own numbers at risk."""
    linked = table.has(*RUNNING_COUNTS) or table.options.failure_ages
    if linked and table.has(*FAILURE_COUNTS, "surviving") and (lots := _lots(table)):
        table.settle("asset", "", [lots])


def _lots(table: Assignment) -> Column | None:
    """Where times come round again: the column of names under each of which they do not."""
    if not table.has("time") or table.has("asset") or table.headed("group"):
        return table.found.get("asset")
    times = table.found["time"].cells
    if table.has("group") or len(set(times)) == len(times):
        return None
    for column in (*table.free(), *table.spare_dates()):
        is_name = not contents.is_numeric(column) or evidence.is_explained(column)
        # A lot is often named by the month in which it was shipped.
        is_name = is_name and meaning(column.header).role in (None, "time", "date")
        is_name = is_name and evidence.repeats(column)
        if is_name and len(set(zip(times, evidence.codes(column), strict=True))) == len(times):
            return column
    return None


def _wholes(table: Assignment) -> list[Column]:
    found = [column for column in table.spare_numbers() if holds_counts(column)]
    named = [column for column in found if is_about(column.header, *TALLY_TOPICS)]
    others = [c for c in found if c not in named and meaning(c.header).role in (None, "count")]
    return [*named, *(c for c in others if not evidence.holds_years(c))][:_MOST_COLUMNS]


def _find_failures(table: Assignment, headed: Sequence[Column]) -> None:
    if not table.is_open("failure_count") or table.has("count"):
        return
    wholes = _wholes(table)
    named = list(headed) or [column for column in wholes if is_about(column.header, "failures")]
    named.sort(key=lambda column: is_about(column.header, "cumulative"))
    plain = named and not is_about(named[0].header, "cumulative")
    if plain and (stated := _stated_population(table, named[0], wholes)):
        table.found.update({"failure_count": named[0], **stated})
        return
    counts = [column for column in named if not contents.is_flag(column)]
    if not headed and (any(map(contents.holds_events, table.free())) or "count" in table.settled):
        return
    summaries.refuse_counts_by_mode(counts)
    if len(counts) == len(wholes) == 1:
        summaries.refuse_totals_by_asset(table, counts[0])
    if counts:
        choices = [one for c in counts[:2] for one in _choices(table, c, wholes)]
    elif _is_a_tally(table, wholes):
        choices = [table.option(f"{c} is how many units a row stands for", count=c) for c in wholes]
        choices += [one for column in wholes for one in _choices(table, column, wholes)]
    else:
        return
    choices += _choices_of_survivors(table, wholes)
    none = table.option("none of them", failure_count=None, **({} if headed else {"count": None}))
    prompt = "Which columns count the units that failed at each time, and those that did not?"
    if len(wholes) > 2:
        prompt += " If several columns count failures, first add them up in one."
    raise ask("columns.failure_count", prompt, [*choices, none])


def _is_a_tally(table: Assignment, wholes: Sequence[Column]) -> bool:
    """Without a status, and without a header that says so."""
    if "status" in table.settled or table.headed("count", certain=True):
        return False
    counts = [column for column in wholes if not contents.is_flag(column)]
    if len(counts) == 1 and (table.headed("count") or not counts[0].header):
        return False
    flagged = len(counts) < len(wholes)
    if flagged and not any(_falls_by(table, c, f) for c, f in permutations(wholes, 2)):
        return False
    if any(
        _dwindles(table, column) and not _by_time(table, table.found["time"])[0]
        for column in wholes
    ):
        return True
    return any(looks_like_counts(table, column) for column in wholes) or (
        _one_row_a_time(table)
        and any(_falls_by(table, n, f) or _is_share(f, n) for n, f in permutations(wholes, 2))
    )


def _dwindles(table: Assignment, column: Column) -> bool:
    if not table.has("time") or evidence.blanks(column).any():
        return False
    steps = np.diff(_by_time(table, column))[_order(table)[1]]
    return bool(len(steps) > 1 and (steps <= 0).all() and steps.any())


def _choices_of_survivors(table: Assignment, wholes: Sequence[Column]) -> Iterator[Choice]:
    """For tables in which no column counts the failures."""
    wholes = [c for c in wholes if meaning(c.header).role != "failures"]
    for column in (column for column in wholes if _dwindles(table, column)):
        label = f"{column} is how many were still running, and the others had failed"
        yield table.option(label, surviving=column, failure_count=None)
    for part, whole in permutations(wholes, 2):
        if evidence.is_below(part, whole) and not is_about(part.header, "failures"):
            label = f"of those in {whole}, each inspected only once, {part} had not failed"
            yield table.option(label, inspected=whole, suspension_count=part, failure_count=None)


def _is_share(part: Column, whole: Column) -> bool:
    ordinary = not (evidence.numbers_rows(part) or evidence.numbers_rows(whole))
    return ordinary and evidence.is_below(part, whole) and bool(np.median(finite(part)) <= 50)


def _choices(table: Assignment, failed: Column, wholes: Sequence[Column]) -> Iterator[Choice]:
    others = [column for column in wholes if column is not failed]
    rises = len(finite(failed)) > 2 and bool((np.diff(_by_time(table, failed)) >= 0).all())
    ways = {"failure_count": f"{failed} failed at each time"}
    if rises:
        ways["cumulative_failures"] = f"{failed} had failed up to each time"
    for role, what in ways.items():
        counts = _by_time(table, failed)
        counts = counts if role == "failure_count" else np.diff(counts, prepend=0)
        for other in others:
            meanings = _populations(table, counts, other)
            if is_about(other.header, "at_risk"):
                # If one of its numbers is mistyped, this choice leads to that cell.
                meanings = {"at_risk": f"of those at risk in {other}", **meanings}
            for second, how in meanings.items():
                roles = {**_NO_POPULATION, role: failed, second: other}
                yield table.option(f"{what}, {how}", **roles)
            if role == "failure_count":
                label = f"of units inspected only once, {failed} had failed and {other} had not"
                one = table.option(
                    label, **_NO_POPULATION, failure_count=failed, suspension_count=other
                )
                one.options["failure_ages"] = "before"
                yield one
        alone = {**_NO_POPULATION, role: failed}
        yield table.option(f"{what}, and no column counts the survivors", **alone)
        if role == "failure_count" and not others:
            label = f"{failed} failed since the time before, and no column counts the survivors"
            one = table.option(label, **alone)
            one.options["failure_ages"] = "interval"
            yield one


def _populations(table: Assignment, failures: Array, other: Column) -> dict[str, str]:
    """The meanings that a second count can have, by role."""
    units, ways = _by_time(table, other), {}
    if _can_be_at_risk(table, units, failures):
        ways["at_risk"] = f"of those at risk in {other}"
    if _can_be_at_risk(table, units + failures, failures):
        ways["surviving"] = f"and {other} is how many were left afterwards"
    if _is_constant(table, units) and units.max() >= max(failures.max(), 1):
        ways["shipped"] = f"of the whole lot, whose size is repeated in {other}"
    if (failures <= units).all():
        ways["inspected"] = f"or before, of those in {other}, each inspected only once"
    return {**ways, "suspension_count": f"and those in {other} were suspended then"}


def _is_constant(table: Assignment, units: Array) -> bool:
    steps = np.diff(units)[_order(table)[1]]
    return bool(len(steps) and not steps.any())


def _order(table: Assignment) -> tuple[IntArray, BoolArray]:
    """The rows by part and time, and whether each has the part of the one before."""
    rows = len(table.columns[0].cells)
    group = table.found.get("group") or next(iter(table.headed("group")), None) or _lots(table)
    parts = evidence.codes(group) if group else np.zeros(rows)
    times = values(table.found["time"]) if table.has("time") else np.zeros(rows)
    order = np.lexsort((np.nan_to_num(times), parts))
    return order, np.diff(parts[order]) == 0


def _by_time(table: Assignment, column: Column) -> Array:
    return np.nan_to_num(values(column), posinf=0)[_order(table)[0]]


def _withdrawn(table: Assignment, at_risk: Array, failures: Array) -> Array:
    return ((at_risk - failures)[:-1] - at_risk[1:])[_order(table)[1]]


def _can_be_at_risk(table: Assignment, units: Array, failures: Array) -> bool:
    return bool((failures <= units).all() and (_withdrawn(table, units, failures) >= 0).all())


def _falls_by(table: Assignment, column: Column, failed: Column) -> bool:
    """It is a running number of units, before or after each row's failures."""
    units, failures = _by_time(table, column), _by_time(table, failed)
    running = any(_can_be_at_risk(table, n, failures) for n in (units, units + failures))
    return running and len(units) > 2 and bool(failures[1:].any())


def _stated_population(
    table: Assignment, failed: Column, wholes: Sequence[Column]
) -> dict[str, Column]:
    """A column whose header says that it is the population, if its cells can mean nothing else."""
    for column in (column for column in wholes if column is not failed):
        failures = _by_time(table, failed)
        ways = _populations(table, failures, column)
        if is_about(column.header, "at_risk") and "at_risk" in ways:
            # "In service" may be counted after the row's failures.
            after = _withdrawn(table, _by_time(table, column) + failures, failures)
            if "surviving" not in ways or after.any():
                return {"at_risk": column}
        if (
            is_about(column.header, "inspected")
            and "inspected" in ways
            and not ways.keys() & {"at_risk", "shipped"}
        ):
            return {"inspected": column}
    return {}


def _find_the_others(table: Assignment) -> None:
    """Failures are counted: do the other columns account for the units that did not fail?"""
    failed = table.found.get("failure_count")
    if failed is None or table.has(*POPULATIONS, "shipped") or table.settled & {*POPULATIONS}:
        return
    wholes, suspended = _wholes(table), table.found.get("suspension_count")
    if "suspension_count" in table.settled:
        return
    if suspended is None:
        table.found.update(_stated_population(table, failed, wholes))
        return
    failures, gone = _by_time(table, failed), _by_time(table, suspended)
    doubted = [
        column
        for column in wholes
        if _can_be_at_risk(table, _by_time(table, column), failures + gone)
        and (_by_time(table, column) - failures - gone)[~np.append(_order(table)[1], False)].any()
    ]
    exact = any(not _withdrawn(table, n, failures).any() for n in (gone, gone + failures))
    surviving = "surviv" in suspended.header.lower()
    if _falls_by(table, suspended, failed) and (exact or surviving):
        doubted.append(suspended)
    if doubted:
        choices = list(_choices(table, failed, list(dict.fromkeys([*doubted, suspended]))))
        prompt = f"The numbers in {doubted[0]} fall as units fail. What do the counts mean?"
        raise ask("columns.suspension_count", prompt, choices)


def _one_row_a_time(table: Assignment) -> bool:
    """Equal lives were gathered into one row, or none are equal."""
    if not table.has("time") or table.has("time_end"):
        return True
    rows = len(table.columns[0].cells)
    parts = [c for c in (table.found.get("group"), *table.headed("group", "mode")) if c]
    keys = set(zip(*(column.cells for column in (table.found["time"], *parts)), strict=True))
    return len(keys) >= 0.4 * rows


def looks_like_counts(table: Assignment, column: Column) -> bool:
    """Counts are mostly small, but for the survivors', and a row with one has no serial number."""
    if not holds_counts(column) or contents.is_flag(column) or evidence.numbers_rows(column):
        return False
    if is_about(column.header, *TALLY_TOPICS) or names_several(column.header):
        return True
    found = finite(column)[finite(column) > 0]
    if is_about(column.header, "meter", "install", "removal") or not len(found):
        return False
    if table.has("installed") and np.median(found) > 1 and found.max() < 5 * np.median(found):
        return False
    small = (found.min() <= 5 and np.median(found) <= 15) or found.max() >= 5 * np.median(found)
    # Where even the time's header is unknown, the words of the others rule out nothing.
    if (time := table.found.get("time")) and meaning(time.header).role is None:
        small = small or np.median(found) <= 100
    serials = any(
        is_about(other.header, "asset") and not evidence.repeats(other)
        for other in table.free()
        if other is not column and other.sample and other.header.lower() != "id"
    )
    return bool(small and np.ptp(finite(column)) and not serials and _one_row_a_time(table))


def ask_of_counts(table: Assignment) -> None:
    """Before the status is asked for: a caller who names both time and status gets a warning."""
    if table.headed("count", certain=True) or {"time", "status"} <= table.settled:
        return
    possible = [
        column
        for column in _wholes(table)
        if looks_like_counts(table, column) and meaning(column.header).role != "status"
    ]
    if possible:
        others = [c for c in _wholes(table) if c not in possible and not contents.is_flag(c)]
        table.settle("count", "the number of units in each row", [], [*possible, *others])
