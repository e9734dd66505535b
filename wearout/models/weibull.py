"""The Weibull distribution, R(t) = exp(-(t / scale) ** shape), and its mixtures."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models import weibull_terms as terms
from wearout.models.base import FirstLook, quietly
from wearout.models.location_scale import LocationScale
from wearout.models.mixture import Mixture


class Weibull(LocationScale):
    family = "weibull"
    label = "Weibull"
    prior_odds = 1.0
    usual_components = "auto"
    habit = "{trend}"

    def components(self) -> list[dict[str, Any]]:
        # The commonest case, without arrays. Past the largest float, a scale is infinite.
        scale, shape = (math.exp(x) if x < 709.7 else math.inf for x in self.vector.tolist())
        return [{"scale": scale, "shape": shape}]

    def coordinates(self) -> list[str]:
        return ["log_scale_0", "log_shape_0"]

    def log_reliability(self, time: ArrayLike) -> Array:
        return -terms.cumulative_hazard(time, self.column(0), self.column(1))

    @quietly
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        return np.exp(terms.log_age_at(np.log(cumulative_hazard), self.column(0), self.column(1)))

    def log_hazard(self, time: ArrayLike) -> Array:
        return terms.log_hazard(time, self.column(0), self.column(1))

    @quietly
    def steepness(self) -> Array:
        return np.exp(self.vector[..., 1:])

    def mean(self) -> Array:
        return terms.mean(self.vector[..., 0], self.vector[..., 1])

    @classmethod
    def like_weibull(cls, look: FirstLook, log_scales: Array, log_shapes: Array) -> Array:
        return np.column_stack([log_scales, log_shapes])


class WeibullMixture(Mixture):
    """With the arrays of weights, scales and shapes in which the papers' methods work."""

    kinds = (Weibull,)
    prior_name, prior_odds = "mixture", 0.2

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

    # As a `Composite` gives these, but with no model for each part: the default fit is mostly them.

    def component_cumulative_hazard(self, time: ArrayLike) -> Array:
        return terms.cumulative_hazard(*self._by_component(time))

    def component_log_hazard(self, time: ArrayLike) -> Array:
        return terms.log_hazard(*self._by_component(time))

    def _by_component(self, time: ArrayLike) -> tuple[Array, Array, Array]:
        spread = np.atleast_1d(time)[..., None, :]
        return spread, self.log_scales[..., None], self.log_shapes[..., None]

    @quietly
    def characteristic_lives(self) -> Array:
        return np.exp(self.log_scales)

    @quietly
    def steepness(self) -> Array:
        return np.exp(self.log_shapes)

    @quietly
    def parameters(self) -> list[dict[str, Array]]:
        weights, pairs = np.exp(self.log_weights), np.exp(self.vector)
        return [
            {"weight": weights[..., j], "scale": pairs[..., 2 * j], "shape": pairs[..., 2 * j + 1]}
            for j in range(self.size)
        ]

    def mean(self) -> Array:
        return terms.mean(self.log_weights + self.log_scales, self.log_shapes).sum(axis=-1)
