"""Warnings of what a reading leaves unexplained, where the doubt is too slight for a question."""

import re

import numpy as np

from wearout.readers import contents, evidence
from wearout.readers.assignment import FAILURE_COUNTS, LISTS, LOGS, POPULATIONS, Assignment
from wearout.readers.cells import Column, quoted
from wearout.readers.evidence import holds_counts, holds_years, is_below
from wearout.readers.log_columns import meter_falls, repeated_ids, rising_position
from wearout.readers.readings import Readings
from wearout.readers.topics import is_about
from wearout.readers.vocabulary import meaning, words

_SURVIVORS = ("suspension_count", "status", "time_end", "failed_if_filled", "shipped", *POPULATIONS)
_OF_AGES = {"time", "installed", "removed", *LISTS, *LOGS}
_NUMBER_OF_UNITS = re.compile(
    r"(\d+) (?:\D+ )?(?:on test|tested|running|surviv|suspen|censor|unfailed|not fail)"
    r"|\b(?:n|sample size|on test|population|survivors|suspensions) (\d+)"
)
_CANCELLED = re.compile(
    r"can|cancell?ed|void(?:ed)?|duplicate|dlfl|storniert|annul[ée]e?|(?:cancel|anul)ad[oa]",
    re.IGNORECASE,
)


def warn_of_the_unexplained(table: Assignment, cells: Readings) -> None:
    warn, time = cells.table.warn, table.found.get("time")
    ages_named = bool(table.settled & _OF_AGES)
    if unused := [c for c in table.spare_numbers() if _may_matter(table, c, ages_named)]:
        warn(
            "unused_numbers",
            f"The numbers in {', '.join(map(str, unused[:5]))} were not used. If they count units "
            "or are a meter's readings, name them in the option columns; if not, list them in "
            "ignore_columns.",
        )
    by_unit = time and not (
        ages_named or table.has(*FAILURE_COUNTS, *POPULATIONS, "count", "time_end")
    )
    by_unit = by_unit and "asset" not in table.settled
    named = (table.found.get(role) for role in ("asset", "serial"))
    ids = next((column for column in named if column and evidence.repeats(column)), None)
    if time and by_unit and (ids := ids or repeated_ids(table) or rising_position(table, time)):
        warn(
            "repeated_ids",
            f"A name in {ids} has several rows, and each was read as a life of its own. If "
            f"{time} is a running meter, name it in the option columns.reading; if not, in "
            "columns.time.",
        )
    if time and not ages_named and holds_years(time) and len(time.sample) > 2:
        warn(
            "ages_like_years",
            f"The values in {time} were read as ages, though all could be calendar years. If they "
            "are years, add the year of install; if not, name the column in columns.time.",
        )
    counted = table.has(*FAILURE_COUNTS, "count") and not table.has(*_SURVIVORS)
    counted = counted and not (table.has("removed") and np.isnan(cells.values["removed"]).any())
    counted = counted or ("time_end" in cells.values and _only_intervals(table, cells))
    settled = table.settled & {"status", "suspension_count"} or table.options.population
    if counted and not settled and not cells.marks.get("time", np.zeros(1)).any():
        warn(
            "no_survivors",
            "The table counts failures and no survivors, so every unit was taken to have failed. "
            "If others are still running, the fit is far too pessimistic: give the number of units "
            "in the option population. If none is, set columns.suspension_count to null.",
        )
    if not (table.has(*_SURVIVORS, "suspensions", *LOGS) or cells.marks or settled):
        _warn_of_survivors_in_a_note(cells)
    if table.has(*LOGS):
        _warn_of_cancelled(table, cells)
    if table.has("reading") and (dated := meter_falls(table)):
        warn(
            "meter_falls",
            f"By the dates in {dated}, the readings in {table.found['reading']} sometimes fall, "
            "and events were put in the order of the readings. If a meter was replaced, add its "
            "last reading to the later ones.",
        )
    failures = table.found.get("failures")
    if failures and not ages_named and len(table.columns) > 1 and _may_be_counts(table, failures):
        warn(
            "counts_as_ages",
            f"The numbers in {failures} were read as ages. If they count failures, add a column "
            "with their age; if not, name it in the option columns.failures.",
        )


def _warn_of_survivors_in_a_note(cells: Readings) -> None:
    for row in cells.table.skipped:
        told = _NUMBER_OF_UNITS.search(words(row.text))
        if told and int(told[1] or told[2]) not in (0, cells.size):
            cells.table.warn(
                "no_survivors",
                f"Row {row.row} ({row.text}) was left out, and every listed unit was taken to have "
                "failed. If others had not, the fit is far too pessimistic: give them rows, or set "
                "the option population.",
            )


def _warn_of_cancelled(table: Assignment, cells: Readings) -> None:
    for column in table.free():
        if said := next(filter(_CANCELLED.fullmatch, evidence.tallied(column)), None):
            cells.table.warn(
                "cancelled_rows",
                f"{cells.table.place(column, column.cells.index(said))} says {quoted(said)}, and "
                "was read as an event. List work that was never done in the option skip_rows.",
            )


def _only_intervals(table: Assignment, cells: Readings) -> bool:
    if table.has("suspension_count", "status", "shipped", *POPULATIONS):
        return False
    return table.has(*FAILURE_COUNTS) or (
        table.has("count") and not np.isnan(cells.values["time_end"]).any()
    )


def _may_be_counts(table: Assignment, failures: Column) -> bool:
    small = holds_counts(failures) and np.median(evidence.finite(failures)) < 30
    return bool(small and not table.has("suspensions") and meaning(failures.header).certain)


def _may_matter(table: Assignment, column: Column, ages_named: bool) -> bool:
    """It could be a count, a population or a meter, and no option has said that it is not."""
    if evidence.numbers_rows(column) or contents.is_flag(column):
        return False
    failed = table.found.get("failure_count")
    if failed and evidence.is_derived(column, failed, table.found.get("suspension_count")):
        return False
    if meaning(column.header).role == "time" or holds_years(column):
        return False
    if table.has(*LOGS) and meaning(column.header) == ("count", True):
        return True
    counts_known = table.has("count", *POPULATIONS) or table.settled & {"count", "failure_count"}
    if holds_counts(column) and not counts_known and not table.has(*LOGS, "shipped"):
        return True
    time = table.found.get("time")
    ordered = time and (is_below(column, time) or is_below(time, column))
    sized = time and evidence.size_ratio(column, time) > 0.02
    return not ages_named and (bool(ordered and sized) or is_about(column.header, "meter"))
