"""One part's demand in the next period, cheaply enough to plan a whole catalogue."""

from dataclasses import dataclass, replace

import numpy as np

from wearout.arrays import Array
from wearout.inference.life import FittedLife
from wearout.models.base import LifeModel, quietly
from wearout.planning.away import Away
from wearout.planning.counts import Counts, Tally, is_untypical, mean_over_models
from wearout.planning.fleet import Fleet
from wearout.planning.horizon import busy_moments, check_reach, lives_in_a_period
from wearout.planning.levels import Levels, draws_at, sample_size, without_margin
from wearout.planning.remaining_life import RemainingLife
from wearout.planning.removals import Removals, Windows

_MOST_ROWS, _ROWS_UNDER_DOUBT, _PACES = 512, 8, 16
# With 64, the spares of an averaged fit come out a tenth too low.
_MOST_MODELS = 500
_MOMENTS = 4
_SPAN = 64
_WHOLE = Windows(np.ones(1), 1.0)
_STEPS_IN_A_LIFE, _FEWEST_STEPS, _MOST_STEPS = 16, 8, 4_096
# Steps bear only on second failures within the period, far less than a sample of models errs by.
_FEWEST_STEPS_OF_A_SAMPLE = 2


@dataclass(frozen=True)
class Demand:
    expected_failures: float
    expected_removals: float
    spares: int
    overdue: int


@quietly
def next_period(
    life: FittedLife,
    fleet: Fleet,
    *,
    replacement_age: float | None = None,
    turnaround_periods: float | None = None,
    service_level: float = 0.95,
    other_removals: float = 0.0,
    levels: Levels | None = None,
) -> Demand:
    """As a forecast of one period, with steps chosen by rule in place of trial, and no warnings.

    A life's doubt is carried, at many times the cost. A turnaround of over a period is followed to
    its end, since until then parts only leave. `other_removals` are those in a period that renew
    nothing but need a spare, as no-fault-founds do.
    """
    age, length = replacement_age or np.inf, turnaround_periods or 1.0
    overdue, fleet = fleet.overdue(age), fleet.in_use(age)
    if not len(fleet):
        return Demand(0.0, 0.0, 0, overdue)
    check_reach(fleet, max(length, 1.0), age)
    period = _Period(life, fleet, age, levels, 1.0)
    failures, removals = period.expected()
    unmargined = without_margin(life)
    if length > 1 or unmargined:
        period = _Period(life, fleet, age, unmargined or levels, max(length, 1.0))
    counts = period.counts(min(length, 1.0))
    spares = int(counts.quantiles([service_level]).max())
    if other_removals:
        spares = _with_poisson(counts, spares, other_removals * length, service_level)
    return Demand(min(failures, removals), removals, spares, overdue)


class _Period:
    """So many periods taken as one, so that a long turnaround has no more steps than it needs."""

    def __init__(
        self, life: FittedLife, fleet: Fleet, age: float, levels: Levels | None, periods: float
    ) -> None:
        self._life, self._age, self._model = life, age, life.leading
        drawn = draws_at(life, levels, sample_size(life, _MOST_MODELS), periods)
        self._drawn = drawn if life.can_draw or levels else None
        self._is_sampled = life.is_averaged or levels is not None
        fleet = replace(fleet, usage=fleet.usage * periods, paces=_PACES)
        self._rows = self._few = _grouped(self._model, fleet, _MOST_ROWS)
        if self._drawn and len(fleet) > 2 * _ROWS_UNDER_DOUBT:
            self._few = replace(_grouped(self._model, fleet, _ROWS_UNDER_DOUBT), paces=2)
        # Enough to resolve the median life of a part, or its replacement age.
        lives = lives_in_a_period(self._model, fleet.usage.max(), age)
        fewest = _FEWEST_STEPS_OF_A_SAMPLE if self._is_sampled else _FEWEST_STEPS
        self._steps = int(np.clip(_STEPS_IN_A_LIFE * lives, fewest, _MOST_STEPS))
        self._units: dict[tuple[int, int], list[Removals]] = {}

    def expected(self) -> list[float]:
        """Failures and removals."""
        if self._drawn is None or not (self._is_sampled or self._life.has_draws):
            return self._expected(self._model, self._rows)[0].tolist()
        drawn = self._expected(self._drawn, self._few)
        mean = mean_over_models(drawn, self._few.count.sum())
        if self._is_sampled and self._few is self._rows:
            return mean.tolist()
        fine, rough = (self._expected(self._model, rows)[0] for rows in (self._rows, self._few))
        by_draws = self._is_sampled or is_untypical(rough[0], drawn[:, 0])
        return (np.maximum(fine + mean - rough, 0.0) if by_draws else fine).tolist()

    def counts(self, length: float) -> Counts:
        """Of the removals in the busiest windows of this length, at most 1."""
        tally = Tally(1, self._age, _WHOLE)
        if length < 1:
            ends = busy_moments(self._rows, tally, length, _MOMENTS)
            tally = Tally(1, self._age, Windows(ends, length))

        def under(models: LifeModel, rows: Fleet, span: int = 0) -> Counts:
            if length < 1:
                return Counts(models, rows, tally, max(self._steps, _FEWEST_STEPS), span)
            return Counts(models, rows, tally, self._steps, span, self._removals(models, rows))

        if self._drawn is None:
            return under(self._model, self._rows, _SPAN)
        counts = under(self._drawn, self._few)
        if self._few is not self._rows:
            counts.correct(under(self._model, self._few), under(self._model, self._rows), tally)
        return counts

    def _expected(self, models: LifeModel, rows: Fleet) -> Array:
        kinds = zip(self._removals(models, rows), rows.kinds(), strict=True)
        found = [np.stack(units.expected(), axis=1) @ alike.count for units, (_, alike) in kinds]
        return np.sum(found, axis=0)

    def _removals(self, models: LifeModel, rows: Fleet) -> list[Removals]:
        """For each kind of unit. The expected values and the counts share them."""
        if (key := (id(models), id(rows))) not in self._units:
            self._units[key] = [
                Removals(models, alike, _WHOLE, self._age / stretch, self._steps)
                for stretch, alike in rows.kinds()
            ]
        return self._units[key]


def _with_poisson(counts: Counts, alone: int, mean: float, level: float) -> int:
    """The quantile of the sum of the counts and a Poisson one, from their means and variances."""
    variance = counts.variance.mean(axis=0) + counts.mean.var(axis=0)
    both = Away.of(counts.mean.mean(axis=0) + mean, variance + mean)
    return max(alone, int(both.quantile(level).max()))


def _grouped(model: LifeModel, fleet: Fleet, most: int) -> Fleet:
    if len(fleet) <= most:
        return fleet
    risk = RemainingLife(model, fleet.age[:, None]).cdf(fleet.usage[:, None])[:, 0]
    return fleet.grouped(most, 1, risk)
