"""The customary figures of a reliability report, which take no account of age."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array
from wearout.calendar.exposure import in_chunks
from wearout.data.spells import NO_REMOVAL
from wearout.review.history import History, PartRecords
from wearout.schemas.review import PartRates, RemovalFigures

WINDOWS = (1, 3, 12)
_PAST_MONTHS, _FEWEST_MONTHS = 12, 6


class Monthly(NamedTuple):
    removals: Array
    failures: Array
    no_fault_founds: Array
    running: Array

    @property
    def unscheduled(self) -> Array:
        return self.failures + self.no_fault_founds

    def until(self, stop: int) -> "Monthly":
        return Monthly(*(column[:stop] for column in self))


def monthly(history: History) -> Monthly:
    if len(chunks := in_chunks(history.part.spells)) == 1:
        return Monthly(*_monthly(history))
    return Monthly(*np.sum([_monthly(replace(history, some=each)) for each in chunks], axis=0))


def _monthly(history: History) -> list[Array]:
    pieces = history.pieces
    unfailed = pieces.is_last & (history.part.spells.removal[pieces.row] != NO_REMOVAL)
    removals = history.failures + pieces.count * unfailed
    columns = (removals, history.failures, history.no_fault_founds, history.unit_hours)
    return list(map(history.by_month, columns))


def alert_level(months: Monthly, deviations: float = 2) -> float | None:
    """For the last month: the mean of the 12 monthly rates before it, plus their deviations."""
    past = slice(-_PAST_MONTHS - 1, -1)
    ran = months.running[past] > 0
    rates = 1000 * months.unscheduled[past][ran] / months.running[past][ran]
    if len(rates) < _FEWEST_MONTHS:
        return None
    return float(rates.mean() + deviations * rates.std(ddof=1))


def part_rates(part: PartRecords, months: Monthly) -> PartRates:
    """For the last of the months."""
    table = np.array(months)
    windows = [_figures(length, *table[:, -length:].sum(1).tolist()) for length in WINDOWS]
    level, rate = alert_level(months), windows[0].rate
    return PartRates(
        index=part.index,
        reference=part.reference,
        unit="h" if part.hours else part.unit,
        windows=windows,
        alert_level=level,
        above_alert_level=level is not None and rate is not None and rate > level,
    )


def _figures(
    months: int, removals: float, failures: float, no_fault_founds: float, hours: float
) -> RemovalFigures:
    unscheduled = failures + no_fault_founds
    return RemovalFigures(
        months=months,
        removals=round(removals),
        unscheduled_removals=round(unscheduled),
        no_fault_founds=round(no_fault_founds),
        failures=round(failures),
        unit_hours=hours,
        rate=1000 * unscheduled / hours if hours else None,
        mtbur=hours / unscheduled if unscheduled else None,
        mtbf=hours / failures if failures else None,
    )
