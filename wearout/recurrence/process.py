"""How a repaired system goes on failing, given its parameters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.models.base import quietly
from wearout.recurrence.likelihood import Kijima

_WORK = 2_000_000
_FEWEST_PATHS, _MOST_PATHS = 256, 16_384
_LARGEST_MEAN = 1e15


@dataclass(frozen=True)
class Process:
    """One process, or a stack that shares a q and has columns of shapes and scales."""

    kijima: Kijima
    q: float
    shape: Array | float
    log_scale: Array | float

    @quietly
    def hazard_between(self, age: Array | float, further: Array | float) -> Array:
        """The cumulative hazard over so much further running from a virtual age."""
        at_end = self.shape * (np.log(age + further) - self.log_scale)
        share = -np.expm1(-self.shape * np.log1p(np.divide(further, age)))
        return np.where(np.greater(further, 0), np.exp(at_end) * share, 0.0)

    @quietly
    def _advance(self, age: Array, hazard: Array) -> tuple[Array, Array]:
        """The running until so much hazard is spent, and the virtual age after the repair."""
        spent = self.shape * (np.log(age) - self.log_scale)
        reached = np.exp(self.log_scale + np.logaddexp(spent, np.log(hazard)) / self.shape)
        gap = np.fmax(reached - age, 0.0)
        return gap, np.fmin(age + self.q * gap if self.kijima == 1 else self.q * reached, 1e300)

    def _failure_times(self, ages: Array, rng: np.random.Generator, paths: int) -> Iterator[Array]:
        """When the 1st, 2nd, ... failure comes: a row of paths for each of the virtual `ages`."""
        age, time = np.repeat(ages[:, None], paths, axis=1), np.zeros((len(ages), paths))
        while True:
            # One draw from each of as many equal strata as there are paths.
            evenly = (rng.permutation(paths) + rng.random(paths)) / paths
            gap, age = self._advance(age, -np.log1p(-evenly))
            time = time + gap
            yield time

    def expected(self, ages: Array, horizon: float, rng: np.random.Generator, most: int) -> Array:
        """Failures within `horizon` from each virtual age; infinite if a path passes `most`."""
        first = self.hazard_between(ages, horizon)
        if self.q == 1:
            return first
        paths, later = 256, np.zeros(len(ages))
        # A short trial shows how many paths can be afforded.
        for is_trial in (True, False):
            later[:] = 0
            for count, time in enumerate(self._failure_times(ages, rng, paths)):
                inside = (time <= horizon).mean(axis=1)
                later += inside * (count > 0)
                if not inside.any():
                    break
                if count > most * (1 if is_trial else 2):
                    return np.full(len(ages), np.inf)
            paths = int(np.clip(_WORK // (len(ages) * (count + 1)), _FEWEST_PATHS, _MOST_PATHS))
        return later - np.expm1(-first)

    def mean_curve(self, rng: np.random.Generator, failures: int) -> tuple[Array, Array]:
        """Ages, and a new system's expected failures by each, until about so many have come."""
        paths = int(np.clip(_WORK // 3 // failures, _FEWEST_PATHS, _MOST_PATHS))
        found = self._failure_times(np.zeros(1), rng, paths)
        times = np.concatenate([next(found) for _ in range(failures)])
        youngest = max(self.log_scale + np.log(1e-9) / self.shape, -690)
        oldest = np.log(np.clip(times[-1].min(), 1e-299, 1e300))
        ages = np.exp(np.linspace(youngest, oldest, 4_000))
        first = self.hazard_between(0.0, ages)
        if self.q == 1:
            return ages, first
        return ages, np.sort(times[1:], axis=None).searchsorted(ages) / paths - np.expm1(-first)

    def sample(self, ages: Array, horizon: float, rng: np.random.Generator, most: int) -> Array:
        """Failures within `horizon`, by process of a stack and by age; infinite past `most`."""
        if self.q == 1:
            mean = np.fmin(self.hazard_between(ages, horizon), _LARGEST_MEAN)
            return np.where(mean < _LARGEST_MEAN, rng.poisson(mean), np.inf)
        shape, log_scale, age = map(np.ravel, np.broadcast_arrays(self.shape, self.log_scale, ages))
        counts, left = np.zeros(len(age)), np.full(len(age), horizon)
        running: IntArray = np.arange(len(age))
        for _ in range(most):
            each = Process(self.kijima, self.q, shape[running], log_scale[running])
            gap, age = each._advance(age, rng.standard_exponential(len(running)))
            inside = gap <= left
            running, age, left = running[inside], age[inside], (left - gap)[inside]
            if not len(running):
                break
            counts[running] += 1
        counts[running] = np.inf
        return counts.reshape(-1, len(ages))
