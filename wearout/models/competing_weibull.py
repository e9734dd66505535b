"""Competing Weibull risks, of which the first ends the life: -ln R is the sum of the risks'."""

from collections.abc import Sequence
from itertools import combinations, islice
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models import weibull_terms as terms
from wearout.models.base import LifeModel, Parameters, Sketch, quietly

# Gauss-Legendre on (0, 1).
_NODES, _WEIGHTS = (np.array(np.polynomial.legendre.leggauss(16)) + np.array([[1], [0]])) / 2


class CompetingWeibull(LifeModel):
    """Coordinates: ln scale and ln shape of each risk. `modes` labels them, or is empty."""

    family = "competing_weibull"
    parameter_names = ("scale", "shape")
    component_range = (1, None)

    def __init__(self, vector: ArrayLike, modes: Sequence[str] = ()) -> None:
        super().__init__(vector)
        self.modes = tuple(modes)
        self.log_scales, self.log_shapes = self.vector[..., 0::2], self.vector[..., 1::2]
        self.size = self.log_scales.shape[-1]

    @classmethod
    def from_parameters(cls, components: Sequence[Parameters]) -> Self:
        modes = [part["mode"] for part in components if part.get("mode")]
        vector = np.log([part[name] for part in components for name in cls.parameter_names])
        return cls(vector, modes if len(modes) == len(components) else ())

    def at(self, vector: ArrayLike) -> Self:
        return type(self)(vector, self.modes)

    @quietly
    def parameters(self) -> list[dict[str, Array]]:
        scales, shapes = np.exp(self.log_scales), np.exp(self.log_shapes)
        return [{"scale": scales[..., j], "shape": shapes[..., j]} for j in range(self.size)]

    def components(self) -> list[dict[str, Any]]:
        parts = super().components()
        for part, mode in zip(parts, self.modes, strict=False):
            part["mode"] = mode
        return parts

    def coordinates(self) -> list[str]:
        return [f"log_{name}_{j}" for j in range(self.size) for name in self.parameter_names]

    def ordered(self) -> Self:
        order = self.log_scales.argsort()
        modes = [self.modes[j] for j in order] if self.modes else []
        return type(self)(self.vector.reshape(-1, 2)[order].ravel(), modes)

    def _by_risk(self, values: ArrayLike) -> tuple[Array, Array, Array]:
        spread = np.atleast_1d(values)[..., None, :]
        return spread, self.log_scales[..., None], self.log_shapes[..., None]

    def risk_cumulative_hazard(self, time: ArrayLike) -> Array:
        """Of shape (..., risks, T)."""
        return terms.cumulative_hazard(*self._by_risk(time))

    def risk_log_hazard(self, time: ArrayLike) -> Array:
        """Of shape (..., risks, T)."""
        return terms.log_hazard(*self._by_risk(time))

    @quietly
    def log_reliability(self, time: ArrayLike) -> Array:
        return -self.risk_cumulative_hazard(time).sum(axis=-2)

    def log_hazard(self, time: ArrayLike) -> Array:
        return terms.log_sum_exp(self.risk_log_hazard(time))

    @quietly
    def failure_shares(self, start: Array, end: Array) -> Array:
        chances = self.risk_log_hazard(start)
        if (ranged := end > start).any():
            # Each risk's own chance within the interval, times the mean chance that the others
            # spared the unit until then.
            before = self.risk_cumulative_hazard(start[ranged])
            own = -np.expm1(before - self.risk_cumulative_hazard(end[ranged]))
            already = before.sum(axis=-2, keepdims=True)
            spared = np.zeros(own.shape)
            for node, weight in zip(_NODES, _WEIGHTS, strict=True):
                added = -np.log1p(-node * own)
                log_ages = terms.log_age_at(np.log(before + added), *self._by_risk(start)[1:])
                for risk in range(self.size):
                    log_survival = self.log_reliability(np.exp(log_ages[..., risk, :]))
                    others = log_survival + already[..., 0, :] + added[..., risk, :]
                    spared[..., risk, :] += weight * np.exp(others)
            chances[..., ranged] = np.log(own * spared)
        return terms.shares(chances)

    def _log_age_bracket(self, log_cumulative_hazard: Array) -> tuple[Array, Array]:
        # One risk bears at least an equal share of the total, and none more than all of it.
        equal_share = log_cumulative_hazard - np.log(self.size)
        return (
            terms.log_age_at(*self._by_risk(equal_share)).min(axis=-2),
            terms.log_age_at(*self._by_risk(log_cumulative_hazard)).min(axis=-2),
        )

    @classmethod
    def starts(cls, sketch: Sketch, components: int) -> Array:
        """Sets of shapes around the single Weibull's, which share its hazard at a late age."""
        factors = np.geomspace(0.4, 30.0, max(6, components + 1))
        starts = []
        for log_age in np.log(np.quantile(sketch.failure_times, [0.7, 1.0])):
            log_share = sketch.shape * (log_age - np.log(sketch.scale)) - np.log(components)
            for chosen in islice(combinations(factors, components), 10):
                shapes = sketch.shape * np.array(chosen)
                starts.append(np.column_stack([log_age - log_share / shapes, np.log(shapes)]))
        return np.reshape(starts, (len(starts), -1))

    @classmethod
    def search_box(cls, sketch: Sketch, components: int) -> tuple[Array, Array]:
        lower, upper = terms.term_box(sketch)
        return np.array(lower * components), np.array(upper * components)
