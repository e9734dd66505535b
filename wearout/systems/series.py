"""Parts in series. A part of age a has the remaining-life reliability R(a + t) / R(a)."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array, IntArray
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.systems.parts import Part

LATEST_TIME = 1e300
# Past this spent hazard, H(a + t) - H(a) loses digits, but the hazard barely changes in the time
# that the part has left.
_WORN_OUT = 1e4
# Far past the point where the reliability is 0. The cap keeps infinity out of differences.
_HAZARD_CAP = 1e6


class _Stack:
    """Parts of one kind, evaluated together. Each part's model is at age `shift` now."""

    def __init__(self, model: LifeModel, shift: Array, spent: Array) -> None:
        self.model, self.shift, self.spent = model, shift, spent

    def _age(self, origin: ArrayLike, offset: ArrayLike) -> Array:
        # In this order, an offset from a threshold keeps its digits however small it is.
        return np.maximum(np.add(np.add(self.shift, origin), offset), 0.0)

    def cumulative(self, origin: ArrayLike, offset: ArrayLike) -> Array:
        return -self.model.log_reliability(self._age(origin, offset)) - self.spent

    def log_rate(self, origin: ArrayLike, offset: ArrayLike) -> Array:
        age = self._age(origin, offset)
        return np.where(age > 0, self.model.log_hazard(age), -np.inf)

    def time_at(self, cumulative: Array) -> Array:
        return self.model.age_at(self.spent + cumulative) - self.shift


class _WornOutStack(_Stack):
    def _mean_rate(self, time: ArrayLike) -> Array:
        """By Simpson's rule."""
        start, middle, end = (
            self.model.hazard(self.shift + np.multiply(fraction, time)) for fraction in (0, 0.5, 1)
        )
        return np.minimum((start + 4 * middle + end) / 6, LATEST_TIME)

    def cumulative(self, origin: ArrayLike, offset: ArrayLike) -> Array:
        time = np.add(origin, offset)
        return time * self._mean_rate(time)

    def time_at(self, cumulative: Array) -> Array:
        time = np.zeros_like(cumulative)
        for _ in range(4):
            time = cumulative / self._mean_rate(time)
        return time


class SeriesSystem:
    """Times count from now, and are given as `origin + offset` where digits matter."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.size = len(parts)
        self.spent = np.zeros(self.size)
        """Each part's cumulative hazard at its age."""
        models, shifts = [], np.zeros(self.size)
        kinds = defaultdict(list)
        for index, (model, age) in enumerate(parts):
            model, onset = model.from_onset()
            age -= onset
            models.append(model)
            shifts[index] = age
            kinds[type(model), len(model.vector)].append(index)

        self.onsets: Array = np.unique(np.append(-shifts[shifts < 0], 0.0))
        """Now, and each time at which a part passes its threshold."""
        self.cancelled_hazard = 0.0
        """What `cumulative` subtracts in all, which sets the size of its rounding errors."""
        self._stacks: list[tuple[IntArray, _Stack]] = []
        for indices in kinds.values():
            rows = np.array(indices)
            model = models[indices[0]].at([models[index].vector for index in indices])
            spent = -model.log_reliability(np.maximum(shifts[rows, None], 0.0))
            self.spent[rows] = spent[:, 0]
            worn = spent[:, 0] > _WORN_OUT
            self.cancelled_hazard += spent[~worn].sum()
            for kind, chosen in ((_Stack, ~worn), (_WornOutStack, worn)):
                if chosen.any():
                    stack = kind(
                        model.at(model.vector[chosen]), shifts[rows[chosen], None], spent[chosen]
                    )
                    self._stacks.append((rows[chosen], stack))

    @quietly
    def cumulative(self, origin: ArrayLike, offset: Array) -> Array:
        """Each part's hazard accumulated from now, of shape (parts, times)."""
        values = np.empty((self.size, len(offset)))
        for rows, stack in self._stacks:
            values[rows] = stack.cumulative(origin, offset)
        return values.clip(0.0, _HAZARD_CAP, out=values)

    @quietly
    def weighted_rates(self, origin: ArrayLike, offset: Array, weights: Array) -> Array:
        """Each part's hazard rate times `weights`, of shape (parts, times)."""
        values = np.empty((self.size, len(offset)))
        for rows, stack in self._stacks:
            values[rows] = stack.log_rate(origin, offset)
        values += np.log(weights)
        return np.exp(np.fmin(values, np.log(_HAZARD_CAP), out=values), out=values)

    def total_hazard(self, time: ArrayLike) -> Array:
        """Minus the log of the system's reliability."""
        return self.cumulative(0.0, np.asarray(time, dtype=float)).sum(axis=0)

    def time_at(self, total_hazard: ArrayLike, halvings: int = 60) -> Array:
        """When `total_hazard` reaches each value, at the latest; infinite if it never does."""
        target = np.asarray(total_hazard, dtype=float)
        step = np.log(LATEST_TIME)
        log_time = np.full(target.shape, step)
        for _ in range(halvings):
            log_time -= step * (self.total_hazard(np.exp(log_time - step)) >= target)
            step /= 2
        return np.where(self.total_hazard([LATEST_TIME]) >= target, np.exp(log_time), np.inf)

    def ever_failing(self) -> Array:
        """The share of systems that fail at all."""
        return -np.expm1(-self.total_hazard([LATEST_TIME])[0])

    def survives_forever(self) -> float:
        return float(np.exp(-self.total_hazard([LATEST_TIME])[0]))

    @quietly
    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Remaining lives, of shape (parts, size). A part that never fails has an infinite one."""
        lives = rng.standard_exponential((self.size, size))
        for rows, stack in self._stacks:
            lives[rows] = stack.time_at(lives[rows])
        return np.maximum(lives, 0.0, out=lives)
