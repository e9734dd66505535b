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
from wearout.planning.levels import Levels, without_margin
from wearout.planning.remaining_life import RemainingLife
from wearout.planning.removals import Removals, Windows
from wearout.planning.scaled_hazard import ScaledHazard

_MOST_ROWS, _ROWS_UNDER_DOUBT = 512, 16
# With 64, the spares of an averaged fit come out a tenth too low.
_MODELS = 256
_MOMENTS = 4
_SPAN = 64
_WHOLE = Windows(np.ones(1), 1.0)
_STEPS_IN_A_LIFE, _FEWEST_STEPS, _MOST_STEPS = 16, 8, 4_096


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
    plausible, model = _plausible(life, levels, 1.0), life.leading
    check_reach(fleet, max(length, 1.0), age)
    rows, steps = _grouped(model, fleet, _MOST_ROWS), _steps(model, fleet.usage.max(), age)
    expected, units = _expected(model, rows, age, steps)
    failures, removals = expected[0].tolist()
    few = rows if plausible is None else _grouped(model, rows, _ROWS_UNDER_DOUBT)
    if plausible is not None and (life.has_draws or levels):
        drawn, own = (_expected(each, few, age, steps)[0] for each in (plausible, model))
        if life.is_averaged or levels or is_untypical(own[0, 0], drawn[:, 0]):
            change = mean_over_models(drawn, few.count.sum()) - own[0]
            failures, removals = np.maximum(change + np.array([failures, removals]), 0.0).tolist()
    if unmargined := without_margin(life):
        levels, few = unmargined, _grouped(model, rows, _ROWS_UNDER_DOUBT)
        plausible = _plausible(life, levels, 1.0)
    if length > 1:
        # With the turnaround as the period, a long one takes no more steps than it needs.
        fleet = replace(fleet, usage=fleet.usage * length)
        plausible = _plausible(life, levels, length) if levels else plausible
        rows, steps = _grouped(model, fleet, _MOST_ROWS), _steps(model, fleet.usage.max(), age)
        few = rows if plausible is None else _grouped(model, rows, _ROWS_UNDER_DOUBT)
    away = Tally(1, age, _WHOLE)
    if length < 1:
        away = Tally(1, age, Windows(busy_moments(rows, away, length, _MOMENTS), length))
    span = _SPAN if plausible is None else 0
    counts = Counts(model, rows, away, steps, span, units if length == 1 else None)
    if plausible is not None:
        fitted, counts = counts, Counts(plausible, few, away, steps)
        if len(few) < len(rows):
            counts.correct(Counts(model, few, away, steps), fitted, away)
    spares = int(counts.quantiles([service_level]).max())
    if other_removals:
        spares = _with_poisson(counts, spares, other_removals * length, service_level)
    return Demand(min(failures, removals), removals, spares, overdue)


def _plausible(life: FittedLife, levels: Levels | None, periods: float) -> LifeModel | None:
    """Each at the mean of its level over so many periods."""
    models = life.draws(_MODELS) if life.can_draw else None
    if levels is None:
        return models
    shares = np.minimum(periods - np.arange(np.ceil(periods)), 1.0) / periods
    models = models or life.model.at(np.tile(life.model.vector, (_MODELS, 1)))
    return ScaledHazard(models, levels(_MODELS, len(shares)) @ shares)


def _expected(
    models: LifeModel, fleet: Fleet, age: float, steps: int
) -> tuple[Array, Removals | None]:
    """Each model's failures and removals in a period; and the units, if all are of one kind."""
    found = []
    for stretch, alike in fleet.kinds():
        units = Removals(models, alike, _WHOLE, age / stretch, steps)
        found.append(np.stack(units.expected(), axis=1) @ alike.count)
    return np.sum(found, axis=0), units if fleet.stretch is None else None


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


def _steps(model: LifeModel, usage: float, replacement_age: float) -> int:
    """Enough to resolve the median life of a part, or its replacement age."""
    lives = lives_in_a_period(model, usage, replacement_age)
    return int(np.clip(_STEPS_IN_A_LIFE * lives, _FEWEST_STEPS, _MOST_STEPS))
