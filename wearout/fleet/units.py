"""A batch's units in service, by name and asset, the most urgent first."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.errors import InputError
from wearout.fleet.finished import FinishedBatch, FinishedPart
from wearout.inference.life import FittedLife
from wearout.models.base import quietly
from wearout.planning.levels import draws_at, level_paths
from wearout.planning.mixed_fleets import at_own_values
from wearout.planning.remaining_life import RemainingLife
from wearout.schemas.forecast import Units
from wearout.schemas.plan import PERIOD_DAYS, PartPlan, UnitDue

_MODELS, _ROWS_AT_ONCE = 64, 4096
_FURTHEST_DAYS = 36_525


class _Part(NamedTuple):
    position: int
    reference: str | None
    plan: PartPlan
    units: list[Units]
    due: Array
    risk: Array


class UnitsDue:
    """The soonest due comes first. Among those that are overdue, or never due, the riskiest does.

    Only the first `wanted` are sure to be there, which spares reading most parts of a large batch.
    """

    def __init__(
        self,
        batch: FinishedBatch,
        asset: str | None = None,
        reference: str | None = None,
        periods: float = 1.0,
        wanted: float = math.inf,
        among: IntArray | None = None,
    ) -> None:
        if not 0 < periods < math.inf:
            raise InputError("periods must be above 0. Give 1 for the next one.", "/periods")
        self._days = PERIOD_DAYS[batch.period] if batch.period else None
        ledger, positions = batch.ledger, _named(batch, reference) if among is None else among
        total = ledger.figure("units")[positions].sum()
        first_due = ledger.figure("first_due_in_periods")[positions]
        if not asset and np.isfinite(first_due).sum() > wanted:
            positions = np.sort(positions[first_due <= np.sort(first_due)[int(wanted) - 1]])
        found = (self._part(part, asset, periods) for part in batch.parts(positions))
        self._parts = [part for part in found if part]
        rows = [(at, row) for at, part in enumerate(self._parts) for row in range(len(part.units))]
        due, risk = (
            np.concatenate([[], *(getattr(part, name) for part in self._parts)])
            for name in ("due", "risk")
        )
        self._rows = [rows[at] for at in np.lexsort((-risk, due)).tolist()]
        self._ends = np.cumsum([self._parts[at].units[row]["count"] for at, row in self._rows])
        self.total = int(self._ends[-1:].sum() if asset else total)

    @quietly
    def _part(self, part: FinishedPart, asset: str | None, periods: float) -> _Part | None:
        units = part.units_at(asset) if asset else part.units
        if not (units and part.fit and part.plan):
            return None
        plain, fleet = at_own_values(part.fit, units)
        life = FittedLife.of(plain)
        paths = level_paths(life, part.fit, self._days and self._days * periods)
        models, stretch = (
            draws_at(life, paths, _MODELS),
            1.0 if fleet.stretch is None else fleet.stretch,
        )
        columns = np.array([fleet.age, periods * fleet.usage]) / stretch
        risks = [
            np.atleast_2d(RemainingLife(models, ages).cdf(gains)).mean(axis=0)
            for ages, gains in np.array_split(columns, len(fleet) // _ROWS_AT_ONCE + 1, axis=1)
        ]
        risk = np.nan_to_num(np.concatenate(risks), nan=1.0)
        due = fleet.periods_until(part.plan.advised_age)
        return _Part(part.index, part.reference, part.plan, units, due, risk)

    def page(self, start: int, stop: int) -> list[UnitDue]:
        """Each unit alone, also those that were sent as one row with a count."""
        places = np.arange(start, max(min(stop, self._ends[-1:].sum()), start))
        return [self._unit(*self._rows[at]) for at in self._ends.searchsorted(places, "right")]

    def rows(self) -> Iterator[tuple[UnitDue, int]]:
        """As they were sent, with their counts."""
        return (
            (self._unit(at, row), self._parts[at].units[row]["count"]) for at, row in self._rows
        )

    def _unit(self, at: int, row: int) -> UnitDue:
        part = self._parts[at]
        unit, given, due = part.units[row], part.plan.given, float(part.due[row])
        day: date | None = None
        today, days = given and given.as_of, due * (self._days or math.nan)
        if today and days < min(_FURTHEST_DAYS, (date.max - today).days):
            day = today + timedelta(days=int(days))
        return UnitDue(
            reference=part.reference,
            index=part.position,
            serial=unit.get("serial"),
            asset=unit.get("asset"),
            age=unit["age"],
            unit=given and given.unit,
            usage_per_period=unit["usage_per_period"],
            advised_age=part.plan.advised_age,
            due_in_periods=due if due < math.inf else None,
            due_date=day,
            failure_probability=float(part.risk[row]),
        )


def _named(batch: FinishedBatch, reference: str | None) -> IntArray:
    """The planned parts of just that name, or else those whose names hold it."""
    ledger, name = batch.ledger, (reference or "").strip().casefold()
    found = np.flatnonzero(ledger.matching(reference=reference) & (ledger.figure("units") > 0))
    is_whole = [bool(name) and (ledger.references[at] or "").casefold() == name for at in found]
    return found[is_whole] if any(is_whole) else found
