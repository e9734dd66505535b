"""The exponential distribution, a constant hazard: R(t) = exp(-t / scale)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models import weibull_terms
from wearout.models.base import LifeModel, Parameters, Sketch, quietly


class Exponential(LifeModel):
    family = "exponential"
    parameter_names = ("scale",)
    coordinate_names = ("log_scale",)

    @classmethod
    def from_parameters(cls, components: Sequence[Parameters]) -> Self:
        return cls([np.log(components[0]["scale"])])

    def parameters(self) -> list[dict[str, Array]]:
        return [{"scale": self.mean()}]

    @quietly
    def log_reliability(self, time: ArrayLike) -> Array:
        return -np.multiply(time, np.exp(-self.column(0)))

    def log_hazard(self, time: ArrayLike) -> Array:
        return np.zeros(np.shape(time)) - self.column(0)

    @quietly
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        return np.multiply(cumulative_hazard, np.exp(self.column(0)))

    @quietly
    def mean(self) -> Array:
        return np.exp(self.vector[..., 0])

    @classmethod
    def starts(cls, sketch: Sketch, components: int) -> Array:
        return np.log([[sketch.failure_times.mean() / sketch.fraction_failed]])

    @classmethod
    def search_box(cls, sketch: Sketch, components: int) -> tuple[Array, Array]:
        lower, upper = weibull_terms.term_box(sketch)
        return np.array(lower[:1]), np.array(upper[:1])
