"""Minus the log-likelihood around an estimate, with its derivatives, for confidence bounds."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.estimation.family_search import newton_for
from wearout.estimation.mixtures.problem import MixtureProblem
from wearout.estimation.sketch import family_limits
from wearout.estimation.task import Task
from wearout.models import LifeModel
from wearout.models.competing_weibull import CompetingWeibull
from wearout.models.weibull import WeibullMixture
from wearout.optimizers.newton import COARSE, FINE, Newton


class LikelihoodSurface:
    """Derivatives are in the model's coordinates, and 0 along a fixed shape."""

    def __init__(self, task: Task, model: LifeModel) -> None:
        self.task, self.model = task, model
        self.free: BoolArray = np.isfinite(model.vector)
        if task.fixed_shape is not None:
            self.free = ~np.char.startswith(model.coordinates(), "log_shape")

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """The box of a search, widened to hold the estimate."""
        lower, upper = family_limits(replace(self.task, components=len(self.model.parameters())))
        vector = self.model.vector
        lower, upper = np.minimum(lower, vector), np.maximum(upper, vector)
        return np.where(self.free, lower, vector), np.where(self.free, upper, vector)

    @cached_property
    def _newton(self) -> Newton:
        newton = newton_for(self.task, self.model, self.limits)
        newton.derivatives(self.model.vector)
        return newton

    def value_and_gradient(self, vector: Array) -> tuple[float, Array]:
        if isinstance(self.model, WeibullMixture):
            value, gradient, _ = MixtureProblem.for_likelihood(self.task.data).evaluate(vector)
            return value, gradient * self.free
        gradient = np.zeros(len(vector))
        gradient[self.free] = self._newton.gradient(vector)
        return float(self._newton.values(vector[None])[0]), gradient

    def information(self) -> Array:
        """The Hessian at the estimate, in the free coordinates only."""
        model, data = self.model, self.task.data
        if isinstance(model, WeibullMixture):
            hessian = MixtureProblem.for_likelihood(data).evaluate(model.vector)[2]
            return hessian if self.task.fixed_shape is None else hessian[:1, :1]
        if isinstance(model, CompetingWeibull) and model.modes and data.modes_are_separable:
            hessian = np.zeros((len(model.vector), len(model.vector)))
            for risk, name in enumerate(model.modes):
                own = slice(2 * risk, 2 * risk + 2)
                problem = MixtureProblem.for_likelihood(data.for_mode(name))
                hessian[own, own] = problem.evaluate(model.vector[own])[2]
            return hessian
        newton = newton_for(self.task, model, self.limits, FINE if model.smooth else COARSE)
        return newton.derivatives(model.vector)[1]

    def at_limit(self) -> BoolArray:
        """The free coordinates that the search left on the edge of its box."""
        if isinstance(self.model, WeibullMixture) and self.task.method.optimizer in ("auto", "em"):
            # Those searches have no box: they discard a descent that runs away.
            return np.zeros(len(self.free), dtype=bool)
        lower, upper = self.limits
        nearest = np.minimum(self.model.vector - lower, upper - self.model.vector)
        return self.free & (nearest <= 1e-12 * (upper - lower))
