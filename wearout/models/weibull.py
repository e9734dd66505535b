"""The Weibull distribution, R(t) = exp(-(t / scale) ** shape), and its mixtures."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models import weibull_terms as terms
from wearout.models.base import quietly
from wearout.models.location_scale import LocationScale
from wearout.models.mixture import Mixture


class Weibull(LocationScale):
    family = "weibull"
    label = "Weibull"
    usual_components = "auto"
    habit = "{trend}"

    def components(self) -> list[dict[str, Any]]:
        # The commonest case, without arrays. Past the largest float, a scale is infinite.
        scale, shape = (math.exp(x) if x < 709.7 else math.inf for x in self.vector.tolist())
        return [{"scale": scale, "shape": shape}]

    def coordinates(self) -> list[str]:
        return ["log_scale_0", "log_shape_0"]

    def log_hazard(self, time: ArrayLike) -> Array:
        return terms.log_hazard(time, self.column(0), self.column(1))

    @quietly
    def steepness(self) -> Array:
        return np.exp(self.vector[..., 1:])

    def mean(self) -> Array:
        return terms.mean(self.vector[..., 0], self.vector[..., 1])


class WeibullMixture(Mixture):
    """With the arrays of weights, scales and shapes in which the papers' methods work."""

    kinds = (Weibull,)

    @classmethod
    def from_arrays(cls, weights: ArrayLike, scales: ArrayLike, shapes: ArrayLike) -> Self:
        """From positive arrays of shape (..., components)."""
        pairs = np.log(np.stack([scales, shapes], axis=-1))
        return cls.weighing(pairs.reshape(*pairs.shape[:-2], -1), weights)

    @property
    def log_scales(self) -> Array:
        return self.vector[..., 0 : 2 * self.size : 2]

    @property
    def log_shapes(self) -> Array:
        return self.vector[..., 1 : 2 * self.size : 2]
