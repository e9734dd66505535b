"""Warranty charts: a row for each shipment, and a column for each period's returns."""

import re
from collections.abc import Sequence

import numpy as np

from wearout.readers import contents, evidence
from wearout.readers.assignment import Assignment
from wearout.readers.cells import Column
from wearout.readers.dates import is_date, month_named
from wearout.readers.errors import FileError, ask, option_pointer
from wearout.readers.evidence import blanks, values
from wearout.readers.periods import step_of
from wearout.readers.topics import is_about, period_in, topics
from wearout.readers.vocabulary import TOTALS, meaning, words

RETURNS = "returns"
_NUMBERED = re.compile(r"(?:\w{1,3} ?)?\d+(?: \w?\d+)?(?: ?\w{1,3})?")


def find_chart(table: Assignment) -> bool:
    """Gives each period's column the role `returns 1`, `returns 2` and so on."""
    named = table.has("shipped")
    if table.has("failure_count"):
        return False
    # Of a chart, this names one of the periods, and says that all are running totals.
    totals = table.found.pop("cumulative_failures", None) if named else None
    if not named and (table.settled - {"mode", "unit"} or len(table.columns) < 3):
        return False
    periods = _periods(table)
    if len(periods) < 2:
        if totals:
            table.found["cumulative_failures"] = totals
            return False
        if named:
            raise FileError(
                "A warranty chart needs two or more columns of returns side by side, each headed "
                "by its period. Correct the file, or leave columns.shipped out.",
                option_pointer("columns.shipped"),
            )
        return False
    returned = np.nansum([values(column) for column in periods], axis=0)
    others = [column for column in table.columns if column not in periods]
    sizes = [
        column
        for column in table.free()
        if column in others
        and evidence.holds_counts(column)
        and ((values(column) >= returned).mean() > 0.9 or is_about(column.header, "shipped"))
        and (values(column) > returned).any()
    ]
    sure = [column for column in sizes if is_about(column.header, "shipped", "count", "at_risk")]
    cohort = _cohort(others, periods)
    is_triangle = _is_triangle(periods)
    if not (named or is_triangle or cohort or any(is_about(c.header, "shipped") for c in sure)):
        return False
    if not named:
        if not sizes:
            if is_triangle and len(periods) > 2:
                raise FileError(
                    "This looks like a warranty chart, but no column has the number shipped in "
                    "each period. Add it: a fit needs the units that did not come back."
                )
            return False
        sizes = [column for column in sizes if column is not cohort] or sizes
        sizes = sure or [column for column in sizes if not evidence.holds_years(column)] or sizes
        table.settle("shipped", "the number shipped", sizes)
    taken = table.found.values()
    cohort = cohort or next((c for c in others if c not in taken and c.sample), None)
    if cohort and cohort not in taken:
        table.found["cohort"] = cohort
    periods = _earliest_first(periods, cohort)
    if table.has("shipped") and "cumulative_failures" not in table.settled:
        _doubt_totals(table, periods)
    table.found.update({f"{RETURNS} {at}": column for at, column in enumerate(periods, 1)})
    return table.has("shipped")


def _doubt_totals(table: Assignment, periods: list[Column]) -> None:
    """Returns that never fall from one period to the next may be running totals."""
    steps = np.diff([values(column) for column in periods], axis=0)
    told = any(is_about(column.header, "cumulative") for column in periods)
    if not (steps < 0).any() and (told or np.count_nonzero(steps > 0) > 2):
        ways = {"the returns of its own period": None, "all the returns so far": periods[0]}
        choices = [
            table.option(label, shipped=table.found["shipped"], cumulative_failures=column)
            for label, column in ways.items()
        ]
        prompt = "No row of this warranty chart ever falls. What does a cell count?"
        raise ask("columns.cumulative_failures", prompt, choices)


def _earliest_first(periods: list[Column], cohort: Column | None) -> list[Column]:
    headers = [column.header for column in periods]
    if step := step_of(headers):
        falls = step.length < 0
    else:
        # Under names of unknown order, the latest period is the one that most shipments saw.
        named = cohort and {words(cell) for cell in cohort.sample} & {*map(words, headers)}
        falls = bool(named) and blanks(periods[0]).sum() < blanks(periods[-1]).sum()
    return periods[::-1] if falls else periods


def _periods(table: Assignment) -> list[Column]:
    """The longest run of columns of counts that are headed by periods."""
    labels = {words(cell) for column in table.columns[:3] for cell in column.sample}
    runs: list[list[Column]] = [[]]
    for column in table.columns:
        free = column not in table.found.values()
        # The last periods come after the last shipment, and so are no row's name.
        follows = runs[-1] and words(runs[-1][0].header) in labels and _is_unknown(column)
        named = follows or _names_a_period(column.header, labels)
        if free and named and _holds_returns(column):
            runs[-1].append(column)
        elif runs[-1]:
            runs.append([])
    found = max(runs, key=len)
    if len(found) > 2:
        sums = np.nansum([values(column) for column in found[:-1]], axis=0)
        found = found[:-1] if (values(found[-1]) == sums).all() and sums[1:].any() else found
    # Under headers of unknown form, only the staircase of empty cells shows the periods.
    stairs = [c for c in table.columns if words(c.header) not in TOTALS and c.header]
    while stairs and not (stairs[0] in found or (blanks(stairs[0]).any() and stairs[0].index)):
        stairs.pop(0)
    if len(stairs) > max(len(found), 2) and all(map(_holds_returns, stairs)):
        empty = np.array([blanks(column) for column in stairs]).T
        if (empty == np.tri(len(empty), len(stairs), -1)).all() and len(empty) > 2:
            return stairs
    return found


def _is_unknown(column: Column) -> bool:
    name = words(column.header)
    is_total = any(total in name for total in TOTALS)
    return bool(name) and not (is_total or topics(column.header) or meaning(column.header).role)


def _names_a_period(header: str, labels: set[str]) -> bool:
    name = words(header)
    if not name or meaning(header).role not in (None, "time", "failures"):
        return False
    numbered = any(map(str.isdigit, name)) and (period_in(header) or _NUMBERED.fullmatch(name))
    return bool(numbered or name in labels or month_named(header) or is_date(header))


def _holds_returns(column: Column) -> bool:
    return not contents.stated(column) or evidence.holds_counts(column)


def _cohort(others: Sequence[Column], periods: Sequence[Column]) -> Column | None:
    """The column whose cells are the periods' own names."""
    names = {words(column.header) for column in periods}
    for column in others:
        cells = {words(cell) for cell in column.sample}
        if len(cells & names) >= max(len(cells) / 2, 1) and not all(len(c) < 3 for c in cells):
            return column
    return None


def _is_triangle(periods: Sequence[Column]) -> bool:
    """Later shipments have fewer periods: a corner of the chart is empty."""
    filled = ~np.array([blanks(column) for column in periods]).T
    rows, width = filled.shape
    for grid in (filled, filled[:, ::-1], filled[::-1], filled[::-1, ::-1]):
        first = np.where(grid.any(axis=1), grid.argmax(axis=1), width)
        steps = np.diff(first)
        down, back = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
        if down >= 0.6 * max(min(rows, width) - 1, 2) and back <= 0.3 * down:
            return True
    return False
