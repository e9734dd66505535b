"""Competing risks, of which the first ends the life: -ln R is the sum of the risks'."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations, islice, permutations
from typing import Any, Self

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models import weibull_terms as terms
from wearout.models.base import FirstLook, Parameters, quietly
from wearout.models.composite import Composite

# Gauss-Legendre on (0, 1).
_FINE, _COARSE = ((np.array(leggauss(nodes)) + np.array([[1], [0]])) / 2 for nodes in (16, 3))
# Every risk is smooth between the ages at which it reaches these cumulative hazards.
_FINE_STEPS = np.array([1e-12, 1e-9, 1e-6, 1e-4, 3e-3, 0.05, 0.3, 1, 3, 8, 20, 45, 120])
_COARSE_STEPS = np.array([0.004, 0.15, 1, 4, 14])
_STEEPER = np.geomspace(0.4, 30.0, 6)


class Competing(Composite):
    """`modes` labels the risks, or is empty."""

    family = "competing_risks"
    label = "competing risks"

    def __init__(self, vector: ArrayLike, modes: Sequence[str] = ()) -> None:
        super().__init__(vector)
        self.modes = tuple(modes)

    @classmethod
    def from_parameters(cls, components: Sequence[Parameters]) -> Self:
        modes = [part["mode"] for part in components if part.get("mode")]
        return cls(cls._joined(components), modes if len(modes) == len(components) else ())

    def at(self, vector: ArrayLike) -> Self:
        return type(self)(vector, self.modes)

    def components(self) -> list[dict[str, Any]]:
        parts = super().components()
        for part, mode in zip(parts, self.modes, strict=False):
            part["mode"] = mode
        return parts

    def reordered(self, order: Sequence[int]) -> Self:
        modes = [self.modes[j] for j in order] if self.modes else []
        return type(self)(super().reordered(order).vector, modes)

    @quietly
    def log_reliability(self, time: ArrayLike) -> Array:
        return -self.component_cumulative_hazard(time).sum(axis=-2)

    def log_hazard(self, time: ArrayLike) -> Array:
        return terms.log_sum_exp(self.component_log_hazard(time))

    @quietly
    def failure_shares(self, start: Array, end: Array) -> Array:
        chances = self.component_log_hazard(start)
        if (ranged := end > start).any():
            # Each risk's own chance within the interval, times the mean chance that the others
            # spared the unit until then.
            before = self.component_cumulative_hazard(start[ranged])
            own = -np.expm1(before - self.component_cumulative_hazard(end[ranged]))
            already, spared = before.sum(axis=-2), np.zeros(own.shape)
            for node, weight in _FINE.T:
                added = -np.log1p(-node * own)
                for risk, part in enumerate(self.parts):
                    ages = part.age_at((before + added)[..., risk, :])
                    others = self.log_reliability(ages) + already + added[..., risk, :]
                    spared[..., risk, :] += weight * np.exp(others)
            chances[..., ranged] = np.log(own * spared)
        return terms.shares(chances)

    def _age_bracket(self, cumulative_hazard: Array) -> tuple[Array, Array]:
        # One risk bears at least an equal share of the total, and none more than all of it.
        return (
            self.component_ages(cumulative_hazard / self.size).min(axis=-2),
            self.component_ages(cumulative_hazard).min(axis=-2),
        )

    def mean(self) -> Array:
        is_short = all(part.paper.curve.compiled_as == 0 for part in self.parts)
        return self._mean(_FINE_STEPS, *_FINE) if is_short else super().mean()

    def rough_mean(self) -> Array:
        return self._mean(_COARSE_STEPS, *_COARSE)

    @quietly
    def _mean(self, steps: Array, nodes: Array, weights: Array) -> Array:
        if any(not part.paper.log_time or part.terms() is None for part in self.parts):
            return super().mean()
        # R is integrated between ages that are known outright. That leaves out the far tail, which
        # for Weibulls is nothing.
        ages = self.of_each(lambda part, at: part.at_risk().age_at(at), steps)
        end = self.component_ages(steps[-1]).min(axis=-2)
        edges = np.log(np.sort(np.minimum(ages.reshape(*ages.shape[:-2], -1), end).clip(1e-300)))
        widths = np.diff(edges)[..., None]
        points = np.exp(edges[..., :-1, None] + widths * nodes).reshape(*edges.shape[:-1], -1)
        areas = points * self.reliability(points) * (widths * weights).reshape(points.shape)
        return np.where(end[..., 0] < np.inf, np.exp(edges[..., 0]) + areas.sum(axis=-1), np.inf)

    @classmethod
    def starts(cls, look: FirstLook, components: int) -> Array:
        """Sets of shapes around the single Weibull's, which share its hazard at a late age."""
        if components == 1:
            return cls.like_weibulls(look, np.log([[look.scale]]), np.log([[look.shape]]))
        shapes = look.shape * _shape_factors(components, len(set(cls.kinds)) == 1)
        starts = []
        for log_age in np.log(look.failure_times[[len(look.failure_times) * 7 // 10, -1]]):
            log_share = look.shape * (log_age - np.log(look.scale)) - np.log(components)
            starts.append(cls.like_weibulls(look, log_age - log_share / shapes, np.log(shapes)))
        return np.concatenate(starts)


@cache
def _shape_factors(components: int, are_alike: bool) -> Array:
    """Risks of one family need no trial in each order."""
    factors = _STEEPER if components < 6 else np.geomspace(0.4, 30.0, components + 1)
    rows = combinations(factors, components) if are_alike else permutations(factors, components)
    return np.array(list(islice(rows, 10 if are_alike else 30)))
