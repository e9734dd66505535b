"""The life left to a part that has survived to some age: R(age + t) / R(age)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models.base import LifeModel, quietly

# Past this cumulative hazard a difference of two logs has lost its digits. The life left is by
# then so short that the hazard does not change during it, to as many digits as were lost.
_WORN_OUT = 1e7


def _everywhere(function: Callable[[Array], Array], times: Array) -> Array:
    """Every model of a stack at every time: shape (*stack, *times)."""
    values = function(times.ravel())
    return values.reshape(*values.shape[:-1], *times.shape)


class RemainingLife:
    """Of one model or a stack. `age` is a number, or a column with an age for each row of times.

    At age 0 this is the model itself, less any weight that it gives to negative lives.
    `spent` is the cumulative hazard at `age`, where the caller has it already.
    """

    def __init__(self, model: LifeModel, age: ArrayLike = 0.0, spent: Array | None = None) -> None:
        self.model = model
        self.age = np.atleast_1d(np.asarray(age, dtype=float))
        self.spent = -_everywhere(model.log_reliability, self.age) if spent is None else spent
        self._worn_out = self.spent > _WORN_OUT
        self._last_hazard = self.hazard(0.0) if self._worn_out.any() else None

    @quietly
    def log_reliability(self, time: ArrayLike) -> Array:
        time = np.asarray(time, dtype=float)
        from_new = _everywhere(self.model.log_reliability, self.age + time)
        exact = np.minimum(from_new + self.spent, 0.0)
        if self._last_hazard is None:
            return exact
        steady = np.where(time > 0, -self._last_hazard * time, 0.0)
        return np.where(self._worn_out, steady, exact)

    def reliability(self, time: ArrayLike) -> Array:
        return np.exp(self.log_reliability(time))

    def cdf(self, time: ArrayLike) -> Array:
        return 0.0 - np.expm1(self.log_reliability(time))

    @quietly
    def hazard(self, time: ArrayLike) -> Array:
        return _everywhere(self.model.hazard, self.age + np.asarray(time, dtype=float))

    @quietly
    def quantile(self, probability: ArrayLike) -> Array:
        further = -np.log1p(np.negative(probability))
        exact = np.maximum(self.model.age_at(self.spent + further) - self.age, 0.0)
        if self._last_hazard is None:
            return exact
        return np.where(self._worn_out, further / self._last_hazard, exact)


class DiscountedLife:
    """R(t) exp(-rate t), whose integral is the present value of the time in service."""

    def __init__(self, life: LifeModel | RemainingLife, rate: float) -> None:
        self._life, self._rate = life, rate
        self.model = life if isinstance(life, LifeModel) else life.model

    @quietly
    def log_reliability(self, time: ArrayLike) -> Array:
        return self._life.log_reliability(time) - self._rate * np.asarray(time)

    def reliability(self, time: ArrayLike) -> Array:
        return np.exp(self.log_reliability(time))

    def cdf(self, time: ArrayLike) -> Array:
        return -np.expm1(self.log_reliability(time))


Life = LifeModel | RemainingLife


def life_from_new(model: LifeModel) -> Life:
    """For times in one dimension. The model itself is quicker, where it has no negative lives."""
    return RemainingLife(model) if model.log_reliability(np.zeros(1)).any() else model
