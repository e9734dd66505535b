"""A unit until its first failure, while its part is changed at a replacement age.

Arrays have the axes (..., rows, models), since NumPy is quickest along a long last axis.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.models import LifeModel
from wearout.planning.fleet import Fleet
from wearout.planning.remaining_life import RemainingLife

ROUNDING = 1e-9
"""A change that falls due at the very end of a window belongs to it, whatever the rounding."""


@dataclass(frozen=True)
class Tally:
    """What to count: the failures in windows of time, in periods from today."""

    ends: Array
    length: float
    with_changes: bool = False
    """The planned changes count too."""
    means_only: bool = False
    """To save work, the count is taken to be Poisson."""

    @property
    def starts(self) -> Array:
        """A window that starts today includes today."""
        return np.maximum(self.ends - self.length, 0.0)

    def shares_of(self, periods: int) -> Array:
        """Of shape (periods, windows): how much of each period lies in each window."""
        begun = np.arange(periods)[:, None]
        return (self.ends - begun).clip(0, 1) - (self.starts - begun).clip(0, 1)


class MaintainedLife:
    """Under one model or a stack. Times are in periods. An overdue part is changed at once."""

    def __init__(self, models: LifeModel, fleet: Fleet, periods: int, age: float) -> None:
        self.fleet, self.periods, self.age = fleet, periods, age
        self._due = np.maximum(age - fleet.age, 0.0)
        self.has_changes = bool((self._due <= periods * fleet.usage * (1 + ROUNDING)).any())
        # Together, since each call on a stack of many families is slow to start.
        ages = np.concatenate([[0.0, age if self.has_changes else 0.0], fleet.age])
        spent = -models.log_reliability(ages)
        self._now = RemainingLife(models, fleet.age[None], spent[..., None, 2:])
        # The model itself is quicker, where it has no negative lives.
        self._new = RemainingLife(models, 0.0, spent[..., :1]) if spent[..., 0].any() else models
        if self.has_changes:
            self._log_first = np.maximum(self._log_from_now(self._due[None])[0], -1e3)
            self.log_kept = np.atleast_1d(spent[..., 0] - spent[..., 1]).clip(-1e3, 0.0)

    def _log_from_now(self, usage: Array) -> Array:
        found = self._now.log_reliability(usage).reshape(-1, *usage.shape)
        return np.ascontiguousarray(found.transpose(1, 2, 0))

    def log_from_new(self, ages: Array) -> Array:
        """ln R of a new part."""
        found = self._new.log_reliability(ages.ravel()).reshape(-1, ages.size)
        return np.ascontiguousarray(found.T).reshape(*ages.shape, -1)

    def failed_by(self, times: Array) -> Array:
        usage = times[:, None] * self.fleet.usage
        logs = self._log_from_now(np.minimum(usage, self._due))
        if self.has_changes and (late := usage > self._due).any():
            changes, since = np.divmod((usage - self._due)[late], self.age)
            logs[late] += changes[:, None] * self.log_kept + self.log_from_new(since)
        return -np.expm1(logs)

    def changes_in(self, tally: Tally) -> tuple[Array, Array]:
        """By window and row, if no part fails: the changes before it, and those within it."""
        times = np.array([tally.starts, tally.ends])[..., None]
        overrun = self.fleet.usage * times * (1 + ROUNDING) - self._due
        before, by_end = np.where((overrun < 0) | (times == 0), 0.0, overrun // self.age + 1)
        return before, by_end - before

    def time_of(self, change: Array) -> Array:
        """A row's changes are numbered from 0."""
        return (self._due + change * self.age) / self.fleet.usage

    def chance_of(self, change: Array) -> Array:
        """That no part fails before it."""
        return np.exp(self._log_first + np.maximum(change, 0.0)[..., None] * self.log_kept)


class Retirements:
    """Units that are retired by a failure. Its methods are those of `Renewals`."""

    def __init__(self, life: MaintainedLife) -> None:
        self._life = life

    def mean(self, tally: Tally) -> Array:
        return self._tails(tally).sum(axis=0)

    def binomial_moments(self, tally: Tally) -> Array:
        k = np.arange(len(tails := self._tails(tally)))
        return np.tensordot([k**0, k, k * (k - 1) / 2], tails, 1)

    def tails(self, tally: Tally) -> Iterator[Array]:
        return iter(self._tails(tally))

    def _tails(self, tally: Tally) -> Array:
        """A unit that gets through k changes in a window has another, unless it outlasts it."""
        life = self._life
        times, places = np.unique([tally.starts, tally.ends], return_inverse=True)
        at_start, at_end = life.failed_by(times)[places.reshape(2, -1)]
        if not (tally.with_changes and life.has_changes):
            return np.maximum(at_end - at_start, 0.0)[None]
        before, within = life.changes_in(tally)
        k = np.arange(within.max() + 1)[:, None, None]
        reaches = life.chance_of(before + k - 1)
        reaches[0] = 1 - at_start
        outlasts = (1 - at_end) * (k == within)[..., None]
        return np.maximum(reaches - outlasts, 0.0) * (k <= within)[..., None]
