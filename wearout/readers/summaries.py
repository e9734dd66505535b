"""Refuses tables that summarise lives in a way from which the lives cannot be had."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from wearout.arrays import Array
from wearout.readers import contents, evidence
from wearout.readers.assignment import COUNTS, Assignment
from wearout.readers.cells import Column, quoted
from wearout.readers.errors import FileError
from wearout.readers.evidence import TALLY_TOPICS, finite, holds_counts, values
from wearout.readers.runs import Runs
from wearout.readers.topics import is_about, period_in
from wearout.readers.vocabulary import date_role, meaning, words

_OUT_OF = re.compile(r"(\d{1,9}) ?(?:/|of|out of) ?(\d{1,9})")
_OF_A_CURVE = re.compile(
    r"reliab|surviv|fraction|proportion|percent|probab|cdf|\b(?:median rank|[frs] t)\b|zuverl|fiab"
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_LOGARITHM = re.compile(r"(?:ln|log10)\b|log\(", re.IGNORECASE)
_AS_ROWS = "Give a row for each age, with the number that failed and the number that did not."


def _unless_spare(cause: str, column: Column) -> FileError:
    return FileError(f"{cause} If {column} is no part of any life, list it in ignore_columns.")


def refuse_counts_by_calendar(table: Assignment) -> None:
    """Before any column is taken for the ages: a date is no age, and neither is a count."""
    if table.settled - {"mode", "unit"}:
        return
    calendars = [c for c in (*table.dated, *table.free()) if c.sample and _is_calendar(table, c)]
    numbers = [c for c in table.spare_numbers() if c not in calendars] if calendars else []
    if any(column not in calendars for column in table.headed("time")):
        return
    if not all(holds_counts(c) and is_about(c.header, *TALLY_TOPICS) for c in numbers):
        return
    counts = [c for c in numbers if not (contents.is_flag(c) or evidence.numbers_rows(c))]
    failed = [column for column in counts if is_about(column.header, "failures")]
    sizes = ("shipped", "at_risk") if failed else ("shipped",)
    shipped = [column for column in counts if is_about(column.header, *sizes)]
    if len(calendars) > 1 and (shipped or (failed and not table.dated)):
        raise _unless_spare(
            f"The table counts returns by {calendars[0]} and {calendars[1]}. Pivot it into a "
            "warranty chart: a row for each shipment, with the number shipped, and a column for "
            "each period up to the latest.",
            (shipped or failed)[0],
        )
    if len(calendars) != 1 or not counts:
        return
    few = any(np.median(finite(column)) < 15 for column in failed)
    if few or (_are_periods(calendars[0]) and np.median(finite((failed or counts)[0])) < 100):
        raise FileError(
            f"The numbers in {(failed or counts)[0]} seem to count failures by the calendar in "
            f"{calendars[0]}, which does not say how old the units were. {_AS_ROWS} Or send a "
            "warranty chart. If the numbers are ages, name them in the option columns.time."
        )


def _is_calendar(table: Assignment, column: Column) -> bool:
    years = period_in(column.header) == "years" and evidence.holds_years(column)
    # Such as 2023-W01 or Q1 2023.
    named = period_in(column.header) and not contents.has_numbers(column)
    named = (
        named and contents.share(column, _YEAR.search) == 1 and not contents.holds_ranges(column)
    )
    return bool(column in table.dated or years or named or contents.names_months(column))


def _are_periods(calendar: Column) -> bool:
    """One row for each day, week, month or year."""
    if evidence.repeats(calendar) or len(calendar.cells) < 3:
        return False
    steps = np.abs(np.diff(finite(calendar)))
    return not len(steps) or bool(np.ptp(steps) <= 0.15 * steps.max())


def refuse_counts_by_mode(counts: Sequence[Column]) -> None:
    """Several columns count failures, and none is their total or a running one."""
    found = [
        column
        for column in counts
        if not is_about(column.header, "cumulative", "suspensions")
        and {"no", "not", "non"}.isdisjoint(words(column.header).split())
    ]
    cells = [np.nan_to_num(values(column)) for column in found]
    is_sum = len(cells) > 2 and any((2 * one == sum(cells)).all() for one in cells)
    runs = any(evidence.is_derived(a, b, None) for a, b in permutations(found, 2))
    if len(found) > 1 and not (is_sum or runs):
        raise _split_counts_error(found[0], found[1])


def refuse_totals_by_asset(table: Assignment, failed: Column) -> None:
    """Hours run and failures had, of each machine or month: enough for an MTBF, but no ages."""
    if not table.has("time") or "time" in table.settled or finite(failed).max() < 2:
        return
    steps = np.diff(finite(table.found["time"]))
    if (steps >= 0).all() or (steps <= 0).all():
        return
    for column in (c for c in (*table.dated, *table.free()) if c.sample and c is not failed):
        is_asset = is_about(column.header, "asset") and words(column.header) != "id"
        named = is_asset or meaning(column.header).role == "group" or _is_calendar(table, column)
        if named and not evidence.repeats(column):
            raise _unless_spare(
                f"Each name in {column} has one row, with a total in {table.found['time']} and a "
                f"number of failures in {failed}. That does not say at what ages they came. Send "
                "a log with a row for each failure.",
                column,
            )


def refuse_costs_as_events(table: Assignment) -> None:
    """JMP ends each system's log with a row whose cost is 0, which must not pass for a failure."""
    if not (table.has("reading") and table.has("asset") and table.is_open("status")):
        return
    order, same = Runs.of(evidence.codes(table.found["asset"]), values(table.found["reading"]))
    is_last = ~np.append(same, False)
    for column in table.spare_numbers(explained_too=True):
        if 1 < is_last.sum() < len(order) and ((values(column)[order] == 0) == is_last).all():
            raise _unless_spare(
                f"Each asset's last row has 0 in {column}, and may be where its record ends. Add "
                'a status column, with "end" in such rows and "failure" in the others.',
                column,
            )


def refuse_logarithms(table: Assignment) -> None:
    time = table.found.get("time")
    if time and "time" not in table.settled and _LOGARITHM.match(time.header):
        raise FileError(
            f"By its header, {time} holds logarithms. Send the ages themselves; or, if these are "
            "ages, name the column in the option columns.time."
        )


def refuse_more_counts(table: Assignment, spare: Sequence[Column]) -> None:
    """Beside the failures and the suspensions, a third column may count units that left."""
    if not all(map(table.has, COUNTS)) or table.settled >= {*COUNTS}:
        return
    failed, suspended = (table.found[role] for role in COUNTS)
    more = {
        column: np.nan_to_num(values(column))
        for column in spare
        if not (is_about(column.header, "cumulative") or contents.is_in_percent(column))
        and not evidence.is_derived(column, failed, suspended)
    }
    # They may only break one of the two down.
    parts = sum(more.values())
    if any(np.array_equal(parts, np.nan_to_num(values(c))) for c in (failed, suspended)):
        return
    for column, counts in more.items():
        if is_about(column.header, "failures"):
            raise _split_counts_error(failed, column)
        named = is_about(column.header, "suspensions", "removal")
        if named or contents.event_in(column.header) or not counts.all():
            raise _split_counts_error(suspended, column)


def _split_counts_error(one: Column, other: Column) -> FileError:
    return FileError(
        f"Both {one} and {other} seem to count units. Add up the failures in one column, and the "
        "other units in one; to keep failure modes, give rows of time, status, count and mode. If "
        "a column counts no further units, list it in ignore_columns."
    )


def refuse_hidden_survivors(table: Assignment) -> None:
    """Beside bare ages, which would all be failures, another column may tell of more units."""
    told = table.has("status", "count", "time_end", "failed_if_filled") or table.options.population
    if told or "status" in table.settled or not table.has("time"):
        return
    free = table.free()[:50]
    if table.headed("count", certain=True) or any(map(contents.holds_events, free)):
        return
    if any(contents.is_flag(column) for column in free) or contents.has_marks(table.found["time"]):
        return
    # Such tables are short, and only a table that is seen whole shows how many rows it has.
    if not 2 < len(table.found["time"].cells) < 2000:
        return
    for column in (c for c in free if c.sample and not evidence.blanks(c).any()):
        if _holds_failed_of_tested(column):
            raise _unless_spare(
                f"Cells like {quoted(column.sample[-1])} in {column} seem to hold two counts. "
                'Split them into two columns, such as "Failed" and "At risk" or "Inspected".',
                column,
            )
        if _skips_ranks(table, column):
            raise _unless_spare(
                f"The ranks in {column} go past the number of rows, so some units are not listed. "
                "Add a row for each that did not fail, with its age and a status.",
                column,
            )
        if _is_a_curve(table, column):
            raise _unless_spare(
                f"The values in {column} seem to be the share of units failed or surviving by "
                f"each age, so a row is not one failure. {_AS_ROWS}",
                column,
            )


def _holds_failed_of_tested(column: Column) -> bool:
    found = [pair for pair in map(_OUT_OF.fullmatch, column.sample) if pair]
    dated = meaning(column.header).role == "date" or date_role(column.header)
    if len(found) < len(column.sample) or dated or period_in(column.header):
        return False
    failed, tested = np.array([pair.groups() for pair in found], dtype=np.int64).T
    if (failed > tested).any() or evidence.is_explained(column) or contents.names_months(column):
        return False
    # "3 of 8" in a table of eight rows only numbers them.
    return bool((tested != len(found)).any() or evidence.repeats(column))


def _in_order_of_age(table: Assignment, numbers: Array) -> Array | None:
    """None unless the numbers only rise, or only fall, with the age."""
    ages = values(table.found["time"])
    for sign in (1, -1):
        ordered = numbers[np.lexsort((sign * numbers, ages))]
        if (sign * np.diff(ordered) >= 0).all() and len(np.unique(ordered)) > 2:
            return ordered
    return None


def _skips_ranks(table: Assignment, column: Column) -> bool:
    name = words(column.header)
    if not re.search(r"\b(?:rank|rang|rango)s?\b", name) or re.search("median|mean", name):
        return False
    ranks = _in_order_of_age(table, values(column))
    return ranks is not None and not contents.is_in_percent(column) and ranks.max() > len(ranks)


def _is_a_curve(table: Assignment, column: Column) -> bool:
    in_percent = contents.is_in_percent(column)
    named = in_percent or bool(_OF_A_CURVE.search(words(column.header)))
    if is_about(column.header, "other") or (not named and evidence.is_explained(column)):
        return False
    numbers = values(column)
    if column.sample[0].endswith("%"):
        bare = [cell.rstrip("% ") for cell in column.cells]
        numbers = values(Column(0, "", bare, [[cell] for cell in bare]))
    elif not in_percent and holds_counts(column):
        # These may be numbers of survivors, which are asked about.
        return False
    shares = _in_order_of_age(table, numbers)
    if shares is None or not (named or len(np.unique(shares)) > 3):
        return False
    ages = values(table.found["time"])
    if np.allclose(numbers * ages.max(), ages * numbers.max()):
        # The ages again, in another unit.
        return False
    shares = shares / 100 if named and shares.max() > 1 else shares
    if shares.min() < 0 or shares.max() > 1:
        return False
    # The plotting positions of a complete sample add nothing to its ages.
    failed = shares if shares[-1] > shares[0] else 1 - shares
    ages = np.sort(ages)
    least, most = (np.searchsorted(ages, ages, side) / len(ages) for side in ("left", "right"))
    return bool(((failed < least - 0.01) | (failed > most + 0.01)).any())
