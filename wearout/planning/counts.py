"""A whole fleet's failures or removals, under one model or each of a stack.

Units fail independently, so their cumulants add and their generating functions multiply.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import scipy  # Loads a subpackage on first use, which spares a short command its cost.

from wearout.arrays import Array
from wearout.models import LifeModel
from wearout.planning.count_shapes import Cdf, with_table
from wearout.planning.fleet import Fleet
from wearout.planning.maintained import ROUNDING, MaintainedLife, Retirements, Tally
from wearout.planning.renewals import Renewals
from wearout.planning.series import from_zero

_STEPS_AT_ONCE = 120_000
# An exact distribution spans so many consecutive counts, which hold so many standard deviations.
_NARROWEST_SPAN, _WIDEST_SPAN, _DEVIATIONS = 32, 512, 11
_POINTS_IN_ALL, _MOST_EVENTS_OF_A_UNIT = 2_000_000, 32
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Horizon:
    """How long a fleet is followed, and what is done to it meanwhile."""

    periods: int
    replacement_age: float = np.inf
    replace_failed: bool = True
    turnaround: float = np.inf

    def by_period(self, with_changes: bool = False) -> Tally:
        return Tally(np.arange(1.0, self.periods + 1), 1.0, with_changes)

    def in_all(self, with_changes: bool = False) -> Tally:
        return Tally(np.array([float(self.periods)]), self.periods, with_changes)

    def most_changes(self, fleet: Fleet) -> float:
        """That one unit has, within one."""
        return float(self.periods * fleet.usage.max() / self.replacement_age)

    def work(self, fleet: Fleet, steps: int) -> int:
        """For one row under one model, in steps."""
        return self.periods * steps + 4 * int(self.most_changes(fleet))


class Projection:
    """A fleet followed in so many `steps` a period. One model is taken as a stack of one."""

    def __init__(self, models: LifeModel, fleet: Fleet, horizon: Horizon, steps: int) -> None:
        self.fleet, self._models, self._horizon, self._steps = fleet, models, horizon, steps
        self._size = len(np.atleast_2d(models.vector))
        self._pairs_at_once = max(_STEPS_AT_ONCE // horizon.work(fleet, steps), 1)
        # A large one is worked out anew for each question, to keep the memory in use low.
        is_small = self._size * len(fleet) <= self._pairs_at_once
        self._kept = list(self._blocks()) if is_small else []

    def _blocks(self) -> Iterator[tuple[slice, Renewals | Retirements, Array]]:
        """Some of the models, some rows under them, and the rows' counts."""
        horizon, models = self._horizon, self._models
        models_at_once = min(self._size, self._pairs_at_once)
        rows_at_once = self._pairs_at_once // models_at_once
        for model in range(0, self._size, models_at_once):
            some = slice(model, model + models_at_once)
            block = models if models_at_once == self._size else models.at(models.vector[some])
            for stretch, alike in self.fleet.kinds():
                for row in range(0, len(alike), rows_at_once):
                    rows, age = alike[row : row + rows_at_once], horizon.replacement_age / stretch
                    life = MaintainedLife(block, rows, horizon.periods, age)
                    renews = horizon.replace_failed
                    units = Renewals(life, self._steps) if renews else Retirements(life)
                    yield some, units, rows.count

    def cumulants(self, *tallies: Tally) -> Array:
        """The mean, the variance and the third cumulant, each of shape (models, windows)."""
        found = np.zeros((3, self._size, sum(len(tally.ends) for tally in tallies)))
        for some, units, count in self._kept or self._blocks():
            sums = np.concatenate([count @ _cumulants(units, tally) for tally in tallies], axis=1)
            found[:, some] += sums.swapaxes(1, 2)
        return found

    def exact_cdf(self, cumulants: Array, *tallies: Tally) -> Cdf:
        """Under one model. A count that is too wide for that gets the gamma curve."""
        affordable = _POINTS_IN_ALL // (len(self.fleet) * self._horizon.periods)
        span = 2 * int(np.clip(affordable, _NARROWEST_SPAN // 2, _WIDEST_SPAN // 2))
        circle = np.exp(-2j * np.pi * np.arange(span // 2 + 1) / span)
        exact = cumulants[1, 0] <= (span / _DEVIATIONS) ** 2
        generating, first = np.ones((len(exact), len(circle)), dtype=complex), 0
        for tally in tallies:
            own = slice(first, first := first + len(tally.ends))
            for _, units, count in self._kept or self._blocks():
                mean, variance, _ = _cumulants(units, tally)[..., 0]
                exact[own] &= (mean + 4 * np.sqrt(variance)).max(axis=1) < _MOST_EVENTS_OF_A_UNIT
                if exact[own].any():
                    generating[own] *= _generating(units.tails(tally), count, circle)
        # The transform gives each count modulo the span, and the mean says which count that is.
        lowest = np.maximum(np.round(cumulants[0]) - 0.45 * span // 1, 0.0)
        remainders = (lowest[..., None] % span + np.arange(span)) % span
        chances = np.take_along_axis(scipy.fft.irfft(generating)[None], remainders.astype(int), -1)
        return with_table(cumulants, exact[None], lowest, chances)


def _cumulants(units: Renewals | Retirements, tally: Tally) -> Array:
    if tally.means_only:
        return units.mean(tally)[None]
    mean, pairs, triples = units.binomial_moments(tally)
    square = mean * mean
    variance = np.maximum(2 * pairs + mean - square, 0.0)
    return np.array([mean, variance, 6 * (triples + pairs) + mean * (1 - 3 * variance - square)])


def _generating(tails: Iterator[Array], count: Array, circle: Array) -> Array:
    """E z^N of each window. For one unit it is 1 + (z - 1) * sum of z^k P(N > k)."""
    kept = []
    for tail in islice(tails, 2 * _MOST_EVENTS_OF_A_UNIT):
        kept.append(tail[..., 0])
        if kept[-1].max() <= _NEGLIGIBLE * kept[0].max():
            break
    terms = (circle - 1) * circle ** np.arange(len(kept))[:, None]
    rows = zip(np.transpose(kept, (2, 1, 0)), count, strict=True)
    return np.asarray(math.prod((1 + chances @ terms) ** so_many for chances, so_many in rows))


class PlannedChanges:
    """Those of a fleet's units before their first failures, under one model."""

    def __init__(self, model: LifeModel, fleet: Fleet, horizon: Horizon) -> None:
        found = [np.zeros((3, 0))]
        for stretch, alike in fleet.kinds():
            life = MaintainedLife(model, alike, horizon.periods, horizon.replacement_age / stretch)
            if life.has_changes:
                change = np.arange(int(horizon.most_changes(fleet)) + 2.0)[:, None]
                times, chance = life.time_of(change), life.chance_of(change)[..., 0]
                means = alike.count * chance
                columns = np.array([times, means, means * (1 - chance)])
                found.append(columns[:, times <= horizon.periods * (1 + ROUNDING)])
        changes = np.hstack(found)
        changes = changes[:, changes[0].argsort()]
        self.times, self._sums = changes[0], from_zero(changes[1:].T.cumsum(axis=0)).T

    def within(self, tally: Tally) -> Array:
        """Each window's mean, and its variance were the changes independent."""
        times = np.array([tally.starts, tally.ends]) * (1 + ROUNDING)
        first, stop = self.times.searchsorted(times, "right") * (times > 0)
        return self._sums[:, stop] - self._sums[:, first]
