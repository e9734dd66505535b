"""Rows that count failures, beside suspensions or the number at risk or inspected."""

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.readers.assignment import RUNNING_COUNTS
from wearout.readers.errors import FileError, ask, choice, option_pointer
from wearout.readers.layouts import Series
from wearout.readers.readings import Readings
from wearout.readers.statuses import FAILED, INTERVAL, SUSPENDED

_OPEN = "has no end, yet its row counts failures. Give the age by which they had failed."


class _Neighbours:
    """Each row's neighbours in age, among the rows of its part."""

    def __init__(self, time: Array, groups: IntArray) -> None:
        self._order = np.lexsort((time, groups))
        self._same = np.diff(groups[self._order]) == 0

    def before(self, values: Array, first: float) -> Array:
        found = np.full(len(values), first)
        found[self._order[1:][self._same]] = values[self._order[:-1][self._same]]
        return found

    def after(self, values: Array, last: float) -> Array:
        found = np.full(len(values), last)
        found[self._order[:-1][self._same]] = values[self._order[1:][self._same]]
        return found


def from_tallies(cells: Readings, rows: Series, groups: IntArray) -> list[Series]:
    """`rows` has the age or the interval of each row."""
    time, ranged = rows.time, rows.status == INTERVAL
    end = np.where(ranged, rows.end, time) if rows.end is not None else time
    if cohorts := cells.labels("asset"):
        groups = groups * len(cohorts[0]) + cohorts[1]
    near = _Neighbours(time, groups)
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
    return [
        Series(time, np.where(end > time, INTERVAL, FAILED), failures, end),
        Series(end, np.full(cells.size, SUSPENDED), suspensions),
    ]


def _drops(cells: Readings, ages: Array, near: _Neighbours) -> Array:
    """Where only the survivors are counted, the units that go missing have failed."""
    left = cells.values["surviving"]
    before = near.before(left, float(cells.options.population or np.nan))
    complaint = "counts survivors, but not how many began. Add a row for age 0, or set population."
    cells.fault(np.isnan(before) & (ages > 0), "surviving", complaint)
    cells.fault(before < left, "surviving", "is higher than at an earlier age. Correct it.")
    return np.nan_to_num(before - left)


def _not_returned(cells: Readings, failures: Array, groups: IntArray, near: _Neighbours) -> Array:
    """Each row repeats the size of its lot, whose rest were running at its highest age."""
    shipped = cells.values["shipped"]
    is_last = np.isnan(near.after(np.zeros(cells.size), np.nan))
    complaint = "differs from the next row of its lot. Name the lots in the option columns.asset."
    cells.fault(~is_last & (near.after(shipped, 0.0) != shipped), "shipped", complaint)
    left = is_last * (shipped - np.bincount(groups, np.nan_to_num(failures))[groups])
    cells.fault(left < 0, "shipped", "is lower than the number that failed. Correct it.")
    return left


def _spread(cells: Readings, time: Array, near: _Neighbours) -> tuple[Array, Array]:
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
