"""Finds the column that says what became of each unit."""

import re

import numpy as np

from wearout.arrays import BoolArray
from wearout.readers import contents, evidence
from wearout.readers.assignment import DATES, LISTS, LOGS, Assignment
from wearout.readers.cells import Column
from wearout.readers.errors import ask
from wearout.readers.topics import is_about, topics
from wearout.readers.vocabulary import meaning, words

_WHAT = "the status, failed or suspended"
# Pairs of values that name two sides or two kinds, and no outcome.
_SIDES = re.compile(
    r"[abxylr]|left|right|lh|rh|front|rear|north|south|east|west|old|new|high|low|hot|cold|wet|dry"
    r"|heavy|light|large|small|upper|lower|inner|outer|indoor|outdoor|day|night|before|after|.*\d.*"
)


def find_status(table: Assignment) -> None:
    if not table.is_open("status") or table.has("failed_if_filled"):
        return
    is_expected = bool(table.options.status_values)
    others = [c for c in table.free() if meaning(c.header).role not in ("count", "group", "mode")]
    worded = [column for column in others if contents.share_of_statuses(column) >= 0.5]
    headed = [column for column in table.headed("status", *LISTS, certain=True) if column.sample]
    # "Failure number" only counts the rows.
    headed = [column for column in headed if not contents.numbers_the_rows(column)]
    sure = [column for column in headed if column in worded]
    if not sure and not any(map(contents.is_flag, headed)):
        # Under another header, a lone S or C could be a side or a grade.
        sure = [
            column for column in worded if not column.header or contents.names_a_failure(column)
        ]
        # A work order's own status is "closed"; its type says whether anything failed.
        reasons = [column for column in others if _gives_reasons(column)]
        sure = list(dict.fromkeys(headed + (sure or ([] if is_expected and headed else reasons))))
    if len(sure) == 1 and len(evidence.tallied(sure[0])) == 1 and not is_expected:
        # One status for all says less than reasons that differ.
        sure += [c for c in others if {"failed", "planned"} <= {*map(contents.event_in, c.sample)}]
    hinted = [column for column in table.headed("status") if column.sample]
    possible = [
        c for c in others if c in hinted or contents.is_flag(c) or contents.share_of_statuses(c)
    ]
    chosen = sure or headed or (possible if is_expected else [])
    unknown = [column for column in others if _may_be_a_status(table, column)]
    mute = [c for c in headed if c not in worded and not contents.is_flag(c) and not is_expected]
    if chosen == mute and all(len(evidence.tallied(column)) == 1 for column in mute) and mute:
        chosen = list(dict.fromkeys(chosen + unknown))
    if len(chosen) == 1:
        table.found["status"] = chosen[0]
        return
    candidates = [*chosen, *(possible or table.headed("status", certain=True)), *unknown]
    marks = [
        table.option(
            f"{column}: where it is empty, the unit has not failed", failed_if_filled=column
        )
        for column in _partly_filled(table)
    ]
    if candidates or marks:
        none = table.option("none of them", status=None)
        if marks and not candidates:
            raise ask("columns.status", "Which units have not failed?", [*marks, none])
        raise table.question("status", _WHAT, list(dict.fromkeys(candidates)), *marks, none)


def rows_that_say(table: Assignment, *meanings: str) -> BoolArray:
    """A first guess, before the status has been chosen."""
    status = next(filter(contents.holds_events, table.free()), None)
    if status is None:
        return np.zeros(len(table.columns[0].cells), dtype=bool)
    says = {cell: contents.event_in(cell) in meanings for cell in evidence.tallied(status)}
    return np.array([says[cell] for cell in status.cells])


def _gives_reasons(column: Column) -> bool:
    found = {contents.event_in(cell) for cell in column.sample}
    several = {"failed", "planned"} <= found or is_about(column.header, "kind")
    return contents.holds_events(column) and several and bool(found & {"failed", "planned"})


def _may_be_a_status(table: Assignment, column: Column) -> bool:
    if not column.sample or _statuses_are_known(table):
        return False
    if contents.is_numeric(column):
        found = evidence.finite(column)
        coded = bool(np.isin(found, (0, 1, 2, 3)).all() and np.ptp(found) > 0)
        if topics(column.header) - {"kind", "failures"} == {"code"}:
            # Among the codes of causes, 0 is often none.
            coded = coded or (0 in found and 1 < len(np.unique(found)) <= 6)
            return bool(coded and "id" not in words(column.header).split())
        return bool(coded and not (evidence.is_explained(column) or evidence.numbers_rows(column)))
    if any(contents.event_in(cell) in ("planned", "reading") for cell in set(column.sample)):
        return True
    kinds = {words(cell) for cell in list(evidence.tallied(column))[:50]}
    if table.has(*LOGS) and is_about(column.header, "kind"):
        return 1 < len(kinds) <= 25
    if evidence.is_partly_blank(column) and _marks_the_oldest(table, column, alone=True):
        return True
    if evidence.is_explained(column) or contents.holds_units(column):
        return False
    if is_about(column.header, "kind"):
        return 1 < len(kinds) <= 6
    if table.has(*LOGS):
        return 1 < len(kinds) <= 6 and not all(any(map(str.isdigit, kind)) for kind in kinds)
    sides = all(map(_SIDES.fullmatch, kinds)) and not _marks_the_oldest(table, column)
    return len(kinds) in (2, 3) and len(column.cells) >= 2 * len(kinds) - 1 and not sides


def _statuses_are_known(table: Assignment) -> bool:
    """From open ends, or from marks such as 460+."""
    time = table.found.get("time")
    marked = time and contents.has_marks(time)
    return bool(marked) or table.has("time_end", "last_seen") or bool(table.headed("time_end"))


def _marks_the_oldest(table: Assignment, column: Column, alone: bool = False) -> bool:
    """One value goes with a tie at the highest age, or with that `alone`: a test was stopped."""
    if not table.has("time") or not len(ages := evidence.finite(table.found["time"])):
        return False
    oldest = evidence.values(table.found["time"]) == ages.max()
    marked = evidence.codes(column) == evidence.codes(column)[oldest.argmax()]
    return bool(oldest.sum() > 1 and marked[oldest].all() and not (alone and marked[~oldest].any()))


def _partly_filled(table: Assignment) -> list[Column]:
    """A failure's date or description is empty for a unit that is still running."""
    if table.has(*LOGS, *DATES) or _statuses_are_known(table):
        return []
    dated = [c for c in table.spare_dates() if not is_about(c.header, "other")]
    dated = [
        column
        for column in dated
        if is_about(column.header, "failures", "removal") or not is_about(column.header, "install")
    ]
    told = [
        column
        for column in table.free()
        if "fail" in words(column.header) or is_about(column.header, "failures", "removal")
        if meaning(column.header).role != "mode" and not contents.is_flag(column)
    ]
    return [column for column in (*dated, *told) if evidence.is_partly_blank(column)]
