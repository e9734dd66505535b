"""Mixtures, in which each unit belongs to one component: R(t) = sum of weight * its R(t)."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.errors import InputError
from wearout.models import weibull_terms as terms
from wearout.models.base import FirstLook, Parameters, quietly
from wearout.models.composite import Composite

# Printed weights are rounded, so they rarely sum to exactly 1.
_WEIGHT_SUM_TOLERANCE = 0.0101
_LOGIT_LIMIT = 30.0


class Mixture(Composite):
    """The last coordinates are ln(weight / last weight) of all components but the last."""

    family = "mixture"
    label = "mixture"
    weighted = True

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if len(set(cls.kinds)) == 1:
            cls.family, cls.label = cls.kinds[0].family, cls.kinds[0].label

    @cached_property
    def log_weights(self) -> Array:
        logits = np.zeros((*self.vector.shape[:-1], self.size))
        logits[..., :-1] = self.vector[..., self.columns(self.size)[-1].stop :]
        with np.errstate(invalid="ignore"):
            return logits - np.logaddexp.reduce(logits, axis=-1, keepdims=True)

    @classmethod
    def weighing(cls, coordinates: Array, weights: ArrayLike) -> Self:
        """From the components' coordinates, end to end, and their weights."""
        logs = np.log(np.maximum(weights, 1e-300))
        return cls(np.concatenate([coordinates, logs[..., :-1] - logs[..., -1:]], axis=-1))

    @classmethod
    def from_parameters(cls, components: Sequence[Parameters]) -> Self:
        weights = [part.get("weight", 1.0) for part in components]
        check_weights(weights)
        return cls.weighing(cls._joined(components), weights)

    def parameters(self) -> list[dict[str, Array]]:
        weights = np.exp(self.log_weights)
        return [{"weight": weights[..., j], **own} for j, own in enumerate(super().parameters())]

    def components(self) -> list[dict[str, Any]]:
        logits = self._logits()
        odds = [math.exp(logit - max(logits)) for logit in logits]
        pairs = zip(odds, super().components(), strict=True)
        return [{"weight": each / sum(odds), **own} for each, own in pairs]

    def _logits(self) -> list[float]:
        """Of one model, the last component's too."""
        return [*self.vector[self.columns(self.size)[-1].stop :].tolist(), 0.0]

    def coordinates(self) -> list[str]:
        return super().coordinates() + [f"log_weight_ratio_{j}" for j in range(self.size - 1)]

    def reordered(self, order: Sequence[int]) -> Self:
        columns, logits, vector = self.columns(self.size), self._logits(), self.vector.tolist()
        own = [value for j in order for value in vector[columns[j]]]
        return self.at(own + [logits[j] - logits[order[-1]] for j in order[:-1]])

    def component_log_reliability(self, time: ArrayLike) -> Array:
        """ln(weight * R) of each component, of shape (..., components, T)."""
        return self.log_weights[..., None] - self.component_cumulative_hazard(time)

    @quietly
    def failure_shares(self, start: Array, end: Array) -> Array:
        chances = self.component_log_reliability(start) + self.component_log_hazard(start)
        if (ranged := end > start).any():
            before = self.component_log_reliability(start[ranged])
            after = self.component_log_reliability(end[ranged])
            chances[..., ranged] = before + np.log(-np.expm1(after - before))
        return terms.shares(chances)

    @quietly
    def log_reliability(self, time: ArrayLike) -> Array:
        log_weights, cumulative = (
            self.log_weights[..., None],
            self.component_cumulative_hazard(time),
        )
        # Summing the failed fractions keeps the digits of a reliability near 1.
        minus_failed = (np.exp(log_weights) * np.expm1(-cumulative)).sum(axis=-2)
        log_r = np.log1p(minus_failed)
        if (far := minus_failed < -0.99).any():
            logs = np.swapaxes(log_weights - cumulative, -1, -2)[far]
            log_r[far] = terms.log_sum_exp(np.ascontiguousarray(logs.T))
        return log_r

    @quietly
    def reliability(self, time: ArrayLike) -> Array:
        working = np.exp(self.component_log_reliability(time)).sum(axis=-2)
        # The weights add up to one only within rounding.
        return np.minimum(working / np.exp(self.log_weights)[..., None].sum(axis=-2), 1.0)

    @quietly
    def log_hazard(self, time: ArrayLike) -> Array:
        surviving = np.maximum(self.component_log_reliability(time), -1e300)
        surviving -= surviving.max(axis=-2, keepdims=True)
        failing = surviving + self.component_log_hazard(time)
        return terms.log_sum_exp(failing) - terms.log_sum_exp(surviving)

    def _age_bracket(self, cumulative_hazard: Array) -> tuple[Array, Array]:
        ages = self.component_ages(cumulative_hazard)
        return ages.min(axis=-2), ages.max(axis=-2)

    @quietly
    def mean(self) -> Array:
        means = self.of_each(lambda part, _: part.mean()[..., None], 0.0)[..., 0]
        return np.nansum(np.exp(self.log_weights) * means, axis=-1)

    @classmethod
    def starts(cls, look: FirstLook, components: int) -> Array:
        scales = np.quantile(look.failure_times, (np.arange(components) + 0.63) / components)
        same = np.ones((1, components))
        shapes = same * look.shape * components
        return cls.weighing(cls.like_weibulls(look, np.log([scales]), np.log(shapes)), same).vector

    @classmethod
    def search_box(cls, look: FirstLook, components: int) -> tuple[Array, Array]:
        lower, upper = super().search_box(look, components)
        logits = np.full(components - 1, _LOGIT_LIMIT)
        return np.append(lower, -logits), np.append(upper, logits)


def check_weights(weights: Sequence[float]) -> None:
    if abs(sum(weights) - 1) > _WEIGHT_SUM_TOLERANCE:
        raise InputError(
            f"The weights sum to {sum(weights):.4g}, not 1. Correct them; where some units "
            "never fail, use the defective_weibull family.",
            "/components",
        )
