"""How many parts come off one unit in a window of time: at failure, or at a replacement age.

Until a unit first fails, its planned changes fall at known instants, and are followed at those.
From that failure on, its removals are spread out in time, and are a renewal process on the steps.

Arrays have the axes (models, rows, windows, ...).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from wearout.arrays import Array
from wearout.models import LifeModel
from wearout.planning.fleet import Fleet
from wearout.planning.renewals import (
    MaintainedLife,
    convolve,
    failure_by_step,
    reliability_by_step,
    renewal_density,
)

# A change that falls due at the very end of a window belongs to it, whatever the rounding.
_ROUNDING = 1e-9
_NEVER = 1e301


@dataclass(frozen=True)
class Windows:
    """Stretches of time, in periods from today. One that starts today includes today."""

    ends: Array
    length: float

    @property
    def starts(self) -> Array:
        return np.maximum(self.ends - self.length, 0.0)


class _Schedule:
    """The planned changes of units that never fail: at `first`, and then after each `age`."""

    def __init__(self, fleet: Fleet, windows: Windows, age: float) -> None:
        self.usage, self.age = fleet.usage[:, None], min(age, _NEVER)
        self.first = np.maximum(self.age - fleet.age, 0.0)[:, None]
        self.before = np.where(windows.starts > 0, self._changes_by(windows.starts), 0.0)
        self.within = self._changes_by(windows.ends) - self.before

    def _changes_by(self, times: Array) -> Array:
        overrun = self.usage * times * (1 + _ROUNDING) - self.first
        return np.where(overrun < 0, 0.0, np.floor(overrun / self.age) + 1)

    def usage_at(self, change: Array) -> Array:
        """Of shape (rows, windows, ...), for changes numbered from 0."""
        return self.first[..., None] + change * self.age


class RemovalsUntilFailure:
    """Units that get a new part at each planned change, and are retired by a failure."""

    def __init__(self, models: LifeModel, fleet: Fleet, windows: Windows, age: float) -> None:
        life, schedule = MaintainedLife(models, fleet.age, age), _Schedule(fleet, windows, age)
        start, end = (schedule.usage * each for each in (windows.starts, windows.ends))
        earlier, within = np.arange(schedule.within.max() + 1), schedule.within[..., None]
        # A unit that gets through k changes in a window has another, unless it outlasts the window.
        at_change = schedule.usage_at(schedule.before[..., None] + earlier - 1)
        reached = np.where((earlier > 0) & (earlier <= within), at_change, start[..., None])
        outlasts = life.reliability(end[..., None]) * (earlier == within)
        self._tails = np.maximum(life.reliability(reached) - outlasts, 0.0) * (earlier <= within)

    def binomial_moments(self) -> tuple[Array, Array, Array]:
        k = np.arange(self._tails.shape[-1], dtype=float)
        return self._tails.sum(axis=-1), self._tails @ k, self._tails @ (k * (k - 1) / 2)

    def tails(self, with_total: bool) -> Iterator[Array]:
        yield from np.moveaxis(self._tails, -1, 0)


class Removals:
    """Units that get a new part at each removal.

    As in `Renewals`, a window has more than k removals when one of them is followed in it by
    exactly k. What follows a removal is computed for all of them, and for the planned ones alone,
    so that the steps' blurred account of an unbroken run of changes can give way to the exact one.
    """

    def __init__(
        self, models: LifeModel, fleet: Fleet, windows: Windows, age: float, steps: int
    ) -> None:
        size = int(np.ceil(windows.ends.max() * steps - _ROUNDING))
        usage, self._usage_of_row = fleet.renewal_usages()
        new = MaintainedLife(models, np.zeros(1), np.inf)
        # The share of each step that comes before the replacement age.
        share = np.clip(age * steps / usage[:, None] - np.arange(size), 0.0, 1.0)
        staying = reliability_by_step(new, usage / steps, size, share)[None]
        oldest = (fleet.age + windows.ends.max() * fleet.usage).max()
        self._planned = bool(age * (1 - _ROUNDING) <= oldest)
        life = MaintainedLife(models, fleet.age, age if self._planned else np.inf)
        if self._planned:
            self._kept = life.kept[..., None, None]
            unbroken = 1 - life.kept[..., None] * (1 - share)
            staying = np.concatenate([staying, unbroken[None]])
            self._follow_schedule(life, _Schedule(fleet, windows, age), windows, steps)
        self._gap, self._later = renewal_density(staying)
        self._first = first = failure_by_step(life, fleet.usage / steps, size)
        self._spread = first + convolve(first, self._later[0][:, self._usage_of_row])
        self._in_window = np.clip(windows.length * steps - np.arange(size), 0.0, 1.0)
        self._ends = windows.ends * steps
        self._is_whole = len(windows.ends) == 1 and abs(self._ends[0] - size) < _ROUNDING

    def _follow_schedule(
        self, life: MaintainedLife, schedule: _Schedule, windows: Windows, steps: int
    ) -> None:
        """Each window's scheduled changes, by how many more are scheduled in it after them."""
        self._after = np.arange(max(schedule.within.max(), 1))
        change = (schedule.before + schedule.within - 1)[..., None] - self._after
        at = schedule.usage_at(np.maximum(change, 0.0))
        self._chance = life.reliability(at) * (self._after < schedule.within[..., None])
        left = np.maximum(windows.ends[:, None] - at / schedule.usage[..., None], 0.0) * steps
        # A series holds the values at the middles of the steps, and its value at 0 is 0.
        position = np.where(left < 0.5, 2 * left, left + 0.5)
        last = int(np.ceil(windows.ends.max() * steps - _ROUNDING)) - 1
        self._below = np.minimum(position.astype(int), last)
        self._past = np.minimum(position - self._below, 1.5)

    def expected(self) -> tuple[Array, Array]:
        """Failures and removals, by model and row, in one window that spans all the steps."""
        by_failure = self._gap[0] - self._gap[1] if self._planned else self._gap[0]
        failures = _total(self._first) + self._over_spread(by_failure.cumsum(axis=-1))[..., 0]
        scheduled = _total(self._chance)[..., 0] if self._planned else 0.0
        return failures, _total(self._spread) + scheduled

    def binomial_moments(self) -> tuple[Array, Array, Array]:
        mean = self._over_spread(np.ones(self._later.shape[1:]))
        followers = self._later.cumsum(axis=-1)
        pairs_of_followers = convolve(self._later, self._later).cumsum(axis=-1)
        pairs, triples = self._over_spread(followers[0]), self._over_spread(pairs_of_followers[0])
        if self._planned:
            run = self._kept**self._after * (self._after > 0)
            mean += _total(self._chance)
            pairs += self._over_schedule(followers, run.cumsum(axis=-1))
            triples += self._over_schedule(
                pairs_of_followers, (run * (self._after - 1)).cumsum(axis=-1)
            )
        return mean, pairs, triples

    def tails(self, with_total: bool) -> Iterator[Array]:
        further, at_least = self._gap, np.ones(self._gap.shape)
        for k in count():
            at_least_one_more = further.cumsum(axis=-1)
            exactly = at_least - at_least_one_more
            tail = self._over_spread(exactly[0])
            if self._planned:
                run = self._kept**k * ((self._after >= k) - self._kept * (self._after > k))
                tail += self._over_schedule(exactly, run)
            yield tail
            at_least, further = at_least_one_more, convolve(further, self._gap)

    def _over_spread(self, value: Array) -> Array:
        """The expected sum, over removals from the first failure on, of a value by steps left."""
        weighted = (value * self._in_window)[:, self._usage_of_row]
        if self._is_whole:
            return _total(self._spread * weighted[..., ::-1])[..., None]
        by_end = _from_zero(convolve(self._spread, weighted))
        below = np.minimum(self._ends.astype(int), by_end.shape[-1] - 2)
        past = self._ends - below
        return by_end[..., below] * (1 - past) + by_end[..., below + 1] * past

    def _over_schedule(self, value: Array, of_unbroken_run: Array) -> Array:
        """The same, over the changes before the first failure."""
        series, row = _from_zero(value[0] - value[1]), self._usage_of_row[:, None, None]
        low, high = series[:, row, self._below], series[:, row, self._below + 1]
        return _total(self._chance * (low + self._past * (high - low) + of_unbroken_run))


def _total(series: Array) -> Array:
    """Along a last axis of a few terms, a product is ten times as quick as `sum`."""
    size = series.shape[-1]
    return (series.reshape(-1, size) @ np.ones(size)).reshape(series.shape[:-1])


def _from_zero(series: Array) -> Array:
    return np.concatenate([np.zeros((*series.shape[:-1], 1)), series], axis=-1)
