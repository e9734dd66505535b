"""The exponential distribution, a constant hazard: R(t) = exp(-t / scale)."""

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models.base import FirstLook, Term, quietly
from wearout.models.location_scale import LocationScale


class Exponential(LocationScale):
    family = "exponential"
    label = "exponential"
    parameter_names = ("scale",)
    coordinate_names = ("log_scale",)
    mixes = False
    habit = "a constant failure rate"
    story = ("The model assumes random failures: an old unit is as good as a new one.",)

    def terms(self) -> list[Term] | None:
        return [Term(self.paper, 0)]

    def _log_slope(self) -> Array:
        return np.zeros(1)

    def log_hazard(self, time: ArrayLike) -> Array:
        return np.zeros(np.shape(time)) - self.column(0)

    @quietly
    def mean(self) -> Array:
        return np.exp(self.vector[..., 0])

    @classmethod
    def starts(cls, look: FirstLook, components: int) -> Array:
        return np.log([[look.failure_times.mean() / look.fraction_failed]])

    @classmethod
    def search_box(cls, look: FirstLook, components: int) -> tuple[Array, Array]:
        lower, upper = super().search_box(look, components)
        return lower[:1], upper[:1]
