"""The Weibull distribution and its mixtures: R(t) = sum of weight * exp(-(t / scale) ** shape)."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.errors import InputError
from wearout.models import weibull_terms as terms
from wearout.models.base import LifeModel, Parameters, Sketch, quietly

# Printed weights are rounded, so they rarely sum to exactly 1.
_WEIGHT_SUM_TOLERANCE = 0.0101
LOGIT_LIMIT = 30.0


@cache
def _coordinate_names(size: int) -> tuple[str, ...]:
    names = [f"log_{name}_{j}" for j in range(size) for name in ("scale", "shape")]
    return (*names, *(f"log_weight_ratio_{j}" for j in range(size - 1)))


class WeibullMixture(LifeModel):
    """Coordinates: ln scale and ln shape of each component, then ln(weight / last weight)."""

    family = "weibull"
    parameter_names = ("scale", "shape")
    component_range = (1, None)
    weighted = True

    def __init__(self, vector: ArrayLike) -> None:
        super().__init__(vector)
        self.size = (self.vector.shape[-1] + 1) // 3
        self.log_scales = self.vector[..., 0 : 2 * self.size : 2]
        self.log_shapes = self.vector[..., 1 : 2 * self.size : 2]
        self.log_weights = np.zeros(self.log_scales.shape)
        if self.size > 1:
            self.log_weights[..., :-1] = self.vector[..., 2 * self.size :]
            with np.errstate(invalid="ignore"):
                self.log_weights -= np.logaddexp.reduce(self.log_weights, axis=-1, keepdims=True)

    @classmethod
    def from_arrays(cls, weights: ArrayLike, scales: ArrayLike, shapes: ArrayLike) -> Self:
        """From positive arrays of shape (..., components)."""
        return cls._from_logs(np.log(np.maximum(weights, 1e-300)), np.log(scales), np.log(shapes))

    @classmethod
    def _from_logs(cls, log_weights: Array, log_scales: Array, log_shapes: Array) -> Self:
        pairs = np.stack([log_scales, log_shapes], axis=-1).reshape(*log_scales.shape[:-1], -1)
        return cls(np.concatenate([pairs, log_weights[..., :-1] - log_weights[..., -1:]], axis=-1))

    @classmethod
    def from_parameters(cls, components: Sequence[Parameters]) -> Self:
        weights = [part.get("weight", 1.0) for part in components]
        if abs(sum(weights) - 1) > _WEIGHT_SUM_TOLERANCE:
            raise InputError(
                f"The weights sum to {sum(weights):.4g}, not 1. Correct them; where some units "
                "never fail, use the defective_weibull family.",
                "/components",
            )
        scales, shapes = ([part[name] for part in components] for name in cls.parameter_names)
        return cls.from_arrays(weights, scales, shapes)

    @quietly
    def parameters(self) -> list[dict[str, Array]]:
        weights, pairs = np.exp(self.log_weights), np.exp(self.vector)
        return [
            {"weight": weights[..., j], "scale": pairs[..., 2 * j], "shape": pairs[..., 2 * j + 1]}
            for j in range(self.size)
        ]

    def components(self) -> list[dict[str, Any]]:
        if self.size > 1:
            return super().components()
        # The commonest case, without arrays. Past the largest float, a scale is infinite.
        scale, shape = (math.exp(x) if x < 709.7 else math.inf for x in self.vector.tolist())
        return [{"weight": 1.0, "scale": scale, "shape": shape}]

    def coordinates(self) -> list[str]:
        return list(_coordinate_names(self.size))

    def ordered(self) -> Self:
        if self.size == 1:
            return self
        order = self.log_scales.argsort(axis=-1)
        if order.ndim == 1:
            logits = self.log_weights[order]
            pairs = self.vector[: 2 * self.size].reshape(-1, 2)[order]
            return type(self)(np.concatenate([pairs.ravel(), logits[:-1] - logits[-1]]))
        columns = (self.log_weights, self.log_scales, self.log_shapes)
        return self._from_logs(*(np.take_along_axis(each, order, axis=-1) for each in columns))

    def _by_component(self, values: ArrayLike) -> tuple[Array, Array, Array]:
        spread = np.atleast_1d(values)[..., None, :]
        return spread, self.log_scales[..., None], self.log_shapes[..., None]

    def component_log_reliability(self, time: ArrayLike) -> Array:
        """ln(weight * R) of each component, of shape (..., components, T)."""
        return self.log_weights[..., None] - terms.cumulative_hazard(*self._by_component(time))

    def component_log_density(self, time: ArrayLike) -> Array:
        """ln(weight * f) of each component, of shape (..., components, T)."""
        return self.component_log_reliability(time) + terms.log_hazard(*self._by_component(time))

    @quietly
    def failure_shares(self, start: Array, end: Array) -> Array:
        chances = self.component_log_density(start)
        if (ranged := end > start).any():
            before = self.component_log_reliability(start[ranged])
            after = self.component_log_reliability(end[ranged])
            chances[..., ranged] = before + np.log(-np.expm1(after - before))
        return terms.shares(chances)

    def log_reliability(self, time: ArrayLike) -> Array:
        if self.size == 1:
            return -terms.cumulative_hazard(time, self.log_scales, self.log_shapes)
        return self._mixed_log_reliability(time)

    @quietly
    def _mixed_log_reliability(self, time: ArrayLike) -> Array:
        log_weights = self.log_weights[..., None]
        cumulative = terms.cumulative_hazard(*self._by_component(time))
        # Summing the failed fractions keeps the digits of a reliability near 1.
        minus_failed = (np.exp(log_weights) * np.expm1(-cumulative)).sum(axis=-2)
        far_tail = terms.log_sum_exp(log_weights - cumulative)
        return np.where(minus_failed > -0.5, np.log1p(minus_failed), far_tail)

    @quietly
    def log_hazard(self, time: ArrayLike) -> Array:
        if self.size == 1:
            return terms.log_hazard(time, self.log_scales, self.log_shapes)
        surviving = np.maximum(self.component_log_reliability(time), -1e300)
        surviving -= surviving.max(axis=-2, keepdims=True)
        failing = surviving + terms.log_hazard(*self._by_component(time))
        return terms.log_sum_exp(failing) - terms.log_sum_exp(surviving)

    @quietly
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        if self.size > 1:
            return super().age_at(cumulative_hazard)
        return np.exp(terms.log_age_at(np.log(cumulative_hazard), self.log_scales, self.log_shapes))

    def _log_age_bracket(self, log_cumulative_hazard: Array) -> tuple[Array, Array]:
        log_ages = terms.log_age_at(*self._by_component(log_cumulative_hazard))
        return log_ages.min(axis=-2), log_ages.max(axis=-2)

    def mean(self) -> Array:
        if self.size == 1:
            return terms.mean(self.vector[..., 0], self.vector[..., 1])
        return terms.mean(self.log_weights + self.log_scales, self.log_shapes).sum(axis=-1)

    @classmethod
    def starts(cls, sketch: Sketch, components: int) -> Array:
        if components == 1:
            return np.log([[sketch.scale, sketch.shape]])
        scales = np.quantile(sketch.failure_times, (np.arange(components) + 0.63) / components)
        same = np.ones(components)
        return cls.from_arrays(same, scales, same * sketch.shape * components).vector[None]

    @classmethod
    def search_box(cls, sketch: Sketch, components: int) -> tuple[Array, Array]:
        lower, upper = terms.term_box(sketch)
        return (
            np.array(lower * components + [-LOGIT_LIMIT] * (components - 1)),
            np.array(upper * components + [LOGIT_LIMIT] * (components - 1)),
        )
