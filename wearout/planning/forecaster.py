"""A fleet's counts with the doubt about its life, in the time that a caller can wait.

The fitted model is followed finely. Its draws get fewer rows and longer steps, and are corrected by
what those cost the fitted model. Work is counted in steps: one row, under one model, for one step.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from wearout.arrays import Array
from wearout.inference.life import FittedLife
from wearout.models import LifeModel
from wearout.models.ensemble import Ensemble
from wearout.planning import stand_ins
from wearout.planning.count_shapes import moved, quantiles, with_poisson
from wearout.planning.counts import Horizon, PlannedChanges, Projection
from wearout.planning.fleet import Fleet
from wearout.planning.levels import Levels, draws_at, sample_size
from wearout.planning.maintained import Tally
from wearout.planning.steps import FREE_WORK, WORK, steps_for

_MOST_DRAWS, _FEWEST_DRAWS, _DRAWS_TIMES_PERIODS = 1_024, 128, 64_000
# A sample of draws errs by about 1%, so more rows than these would add nothing to it.
_ROWS_BESIDE_DRAWS, _PACES_BESIDE_DRAWS = 128, 16
_ROWS_OF_DRAWS, _PACES_OF_DRAWS = 16, 4
_ROWS_OF_A_SKETCH, _MOST_STEPS_OF_A_SKETCH = 3, 128
# Past so many rows, cumulants stand in for the exact distribution.
_EXACT_ROWS = 128
_MOST_CHANGES, _MOST_SLICES, _MOMENTS_KEPT = 200_000, 64, 8
_MOST_TIMES_A_HIGH_COUNT = 5


@dataclass(frozen=True)
class Stock:
    spares: int
    expected: float
    """Removals in the window that needs those spares."""
    moment: float
    """When that window ends, in periods from today."""


class Forecaster:
    """One that is `quick` chooses its steps by rule and never by trial, as a catalogue needs."""

    def __init__(
        self,
        life: FittedLife,
        fleet: Fleet,
        horizon: Horizon,
        levels: Levels | None = None,
        quick: bool = False,
    ) -> None:
        self._life, self._fleet, self._horizon, self._levels = life, fleet, horizon, levels
        self._model, self._is_sampled = life.leading, life.is_averaged or levels is not None
        self.steps = steps_for(self._model, fleet, horizon, self._is_sampled, quick)
        most = min(max(_DRAWS_TIMES_PERIODS // horizon.periods, _FEWEST_DRAWS), _MOST_DRAWS)
        self.draws = sample_size(life, most // (1 + quick)) if life.can_draw or levels else 0
        """How many carry the doubt."""
        affordable = WORK // (stand_ins.MOST * horizon.work(fleet, self.steps.rough))
        self._rows_of_draws = min(_ROWS_OF_DRAWS * (1 if horizon.replace_failed else 2), affordable)
        self._is_rough = self.steps.rough < self.steps.fine or len(fleet) > self._rows_of_draws

    def failures(self, chances: list[float]) -> tuple[Array, Array]:
        """By period, then in all: the expected failures, and their quantiles."""
        tallies = self._horizon.by_period(), self._horizon.in_all()
        counts = self._counts(*tallies)
        expected = self._expected(counts, *tallies)[:-1]
        most = np.inf if self._horizon.replace_failed else self._fleet.count.sum()
        found = self._quantiles(counts, chances, *tallies)
        return np.append(expected, expected.sum()), np.minimum(found, most)

    def expected(self, tally: Tally) -> Array:
        tally = replace(tally, means_only=True)
        return self._expected(self._counts(tally) if self._expects_by_draws else None, tally)

    def stock(self, service_level: float, others: float = 0.0) -> Stock:
        """The parts away for repair are the removals in a window as long as the turnaround.

        `others` are the removals in a period that renew nothing but need a spare.
        """
        tally = self._horizon.in_all(with_changes=True)
        if (turnaround := self._horizon.turnaround) < tally.length:
            tally = replace(tally, ends=self._worst_moments(service_level), length=turnaround)
        expected = self._expected(counts := self._counts(tally), tally)
        if others:
            (spares,) = quantiles(with_poisson(counts, others * tally.length), [service_level])
        else:
            (spares,) = self._quantiles(counts, [service_level], tally)
        worst = np.lexsort([-np.round(expected / (expected.max() or 1), 4), -spares])[0]
        return Stock(int(spares[worst]), float(expected[worst]), float(tally.ends[worst]))

    def _counts(self, *tallies: Tally) -> Array:
        """Cumulants, under each of the equally likely models."""
        if not self.draws:
            return self._under_the_fit(*tallies)
        found = self._under_the_draws(*tallies)
        if not self._swings.any():
            return found
        shares = np.hstack([tally.shares_of(self._horizon.periods) for tally in tallies])
        return with_poisson(found, self._swings @ shares)

    def _expected(self, counts: Array | None, *tallies: Tally) -> Array:
        if counts is None or (self.draws and not self._expects_by_draws):
            counts = self._under_the_fit(*(replace(tally, means_only=True) for tally in tallies))
        # A rare model whose parts fail at once must not rule the mean.
        totals, most = counts[0].sum(axis=1), self._fleet.count.sum() * counts.shape[2]
        if totals.max() > most:
            most = max(_MOST_TIMES_A_HIGH_COUNT * np.quantile(totals, 0.95), most)
        return np.asarray((most / np.maximum(totals, most)) @ counts[0] / len(totals))

    @cached_property
    def _expects_by_draws(self) -> bool:
        """With very few failures, the fitted model can lie far out among a posterior's draws."""
        if self._is_sampled or not (self.draws and self._life.has_draws):
            return self._is_sampled
        total = replace(self._horizon.in_all(), means_only=True)
        fitted, drawn = self._under_the_fit(total)[0, 0, 0], self._under_the_draws(total)[0]
        low, high = np.quantile(drawn, [0.05, 0.95])
        return not low - 0.5 <= fitted <= min(high, 2 * drawn.mean()) + 0.5

    def _quantiles(self, counts: Array, chances: list[float], *tallies: Tally) -> Array:
        if self.draws or not len(self._fitted.fleet) == len(self._fleet) <= _EXACT_ROWS:
            return quantiles(counts, chances)
        return quantiles(counts, chances, self._fitted.exact_cdf(counts, *tallies))

    def _grouped(self, fleet: Fleet, most: int, paces: int | None = None) -> Fleet:
        rows = fleet.grouped(most, self._horizon.periods, self._model)
        return rows if len(self._fleet) <= _ROWS_OF_DRAWS else replace(rows, paces=paces)

    @cached_property
    def _fitted(self) -> Projection:
        each = self._horizon.work(self._fleet, self.steps.fine)
        most, paces = int(WORK / max(self._model.size / 3, 1)) // each, None
        if self._is_sampled:
            most = min(max(FREE_WORK // 4 // each, _ROWS_BESIDE_DRAWS), most)
            paces = _PACES_BESIDE_DRAWS
        rows = self._grouped(self._fleet, most, paces)
        return Projection(self._model, rows, self._horizon, self.steps.fine)

    @cached_property
    def _changes(self) -> tuple[PlannedChanges, PlannedChanges]:
        """Of the units themselves, as far as can be afforded, and of the fitted model's rows."""
        rows, each = self._fitted.fleet, self._horizon.most_changes(self._fleet) + 1
        units = self._grouped(self._fleet, max(int(_MOST_CHANGES / each), len(rows)))
        own = PlannedChanges(self._model, units, self._horizon)
        grouped = len(rows) < len(units)
        return own, PlannedChanges(self._model, rows, self._horizon) if grouped else own

    def _has_changes(self, tally: Tally) -> bool:
        return tally.with_changes and self._horizon.replacement_age < np.inf

    def _under_the_fit(self, *tallies: Tally) -> Array:
        found = self._fitted.cumulants(*tallies)
        if len(self._fitted.fleet) == len(self._fleet) or not self._has_changes(tallies[0]):
            return found
        # Planned changes fall on each unit's own day, which a group would miss.
        own, of_groups = self._changes
        return moved(found, *np.hstack([own.within(t) - of_groups.within(t) for t in tallies]))

    @cached_property
    def _drawn(self) -> tuple[Projection, stand_ins.StandIns | None]:
        """Where it is rougher than `_fitted`, the fitted model follows the draws."""
        horizon, steps, rows, few = self._horizon, self.steps.rough, self._fleet, None
        models = draws_at(self._life, self._levels, self.draws, horizon.periods)
        if self._is_rough:
            rows = self._grouped(self._fitted.fleet, self._rows_of_draws, _PACES_OF_DRAWS)
        if self.draws * len(rows) * horizon.work(rows, steps) > 2 * FREE_WORK:
            few = stand_ins.StandIns(self._sketch(models, rows))
            models = models.at(models.vector[few.chosen])
        if self._is_rough:
            models = Ensemble([models, self._model.at(self._model.vector[None])])
        return Projection(models, rows, horizon, steps), few

    def _sketch(self, models: LifeModel, rows: Fleet) -> Array:
        """Each model's failures in each third of the forecast, very roughly."""
        rows, horizon = self._grouped(rows, _ROWS_OF_A_SKETCH), replace(self._horizon, periods=3)
        rows = replace(rows, usage=rows.usage * self._horizon.periods / 3, paces=1)
        thirds = replace(horizon.by_period(), means_only=True)
        # About one for each life.
        steps = min(-(-self._horizon.periods * self.steps.rough // 12), _MOST_STEPS_OF_A_SKETCH)
        return Projection(models, rows, horizon, steps).cumulants(thirds)[0]

    def _under_the_draws(self, *tallies: Tally) -> Array:
        """Each at its mean level."""
        projection, few = self._drawn
        found = projection.cumulants(*tallies)
        if self._is_rough:
            found, rough, fine = found[:, :-1], found[:, -1], self._under_the_fit(*tallies)[:, 0]
            if self._has_changes(tallies[0]):
                found = moved(found, *(fine - rough)[:2])
            else:
                # That model's ratio says nothing of the failures that only the others expect.
                slack = np.maximum(found[0].mean(axis=0) - rough[0], 0.0) + 1e-12
                found = found * ((fine[0] + slack) / (rough[0] + slack))
        return few.for_all(found) if few else found

    @cached_property
    def _swings(self) -> Array:
        """By draw and period: the failures that its level adds, over those at its mean level."""
        if self._levels is None or self._horizon.periods == 1:
            return np.zeros((1, self._horizon.periods))
        means = self._under_the_draws(replace(self._horizon.by_period(), means_only=True))[0]
        shares = means * self._levels(*means.shape)
        shares /= shares.sum(axis=1, keepdims=True) + 1e-300
        return np.asarray(shares * means.sum(axis=1, keepdims=True) - means)

    def _worst_moments(self, level: float) -> Array:
        """The worst of each stretch of the forecast, since other models may peak elsewhere."""
        periods, turnaround = self._horizon.periods, self._horizon.turnaround
        affordable = WORK // 2 // (periods * len(self._fitted.fleet))
        in_a_period = int(max(min(np.ceil(4 / turnaround), _MOST_SLICES, affordable), 1))
        edges, (own, of_groups) = np.linspace(0, periods, periods * in_a_period + 1), self._changes
        # The removals that are not planned today are taken to be even within a slice of time.
        slices = Tally(edges[1:], edges[1], with_changes=True, means_only=True)
        unplanned = self._fitted.cumulants(slices)[0, 0] - of_groups.within(slices)[0]
        unplanned += self._swings.mean(axis=0).repeat(in_a_period) / in_a_period
        # Just short of a turnaround after a change, the parts changed since are away with it.
        times = np.append(edges, own.times)
        ends = np.append(times, times + turnaround * (1 - 1e-6)).clip(turnaround, periods)
        windows = Tally(ends := np.unique(ends), turnaround)
        before, by_end = np.interp([windows.starts, ends], edges, np.append(0, unplanned.cumsum()))
        mean, variance = own.within(windows) + (by_end - before)
        need = mean + ndtri(level) * np.sqrt(variance.clip(0))
        stretches = np.linspace(turnaround, periods, _MOMENTS_KEPT, endpoint=False)
        firsts = np.unique([*ends.searchsorted(stretches), len(ends)])
        # Of those that are all but equal, the first.
        worst = [a + np.argmax(need[a:b] > need[a:b].max() - 0.01) for a, b in pairwise(firsts)]
        return ends[np.array(worst)]
