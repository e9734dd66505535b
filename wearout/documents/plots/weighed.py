"""The curve of an averaged fit, which is no one model's."""

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.inference.life import FittedLife
from wearout.models.ensemble import Ensemble
from wearout.schemas.fit_result import FitResult


class Median(Ensemble):
    """At each age, the median of the draws: the value that a prediction gives."""

    @classmethod
    def of(cls, fit: FitResult) -> "Median":
        return cls([each.stack for each in FittedLife.of(fit).candidates])

    def log_reliability(self, time: ArrayLike) -> Array:
        return _middle(super().log_reliability(time))

    def reliability(self, time: ArrayLike) -> Array:
        return _middle(super().reliability(time))

    def log_hazard(self, time: ArrayLike) -> Array:
        return _middle(super().log_hazard(time))

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        return _middle(super().age_at(cumulative_hazard))


def _middle(values: Array) -> Array:
    return np.sort(values, axis=0)[len(values) // 2]
