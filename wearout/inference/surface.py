"""Minus the log-likelihood around an estimate, with its derivatives, for confidence bounds."""

from functools import cached_property

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.estimation.sketch import family_limits
from wearout.estimation.task import Task
from wearout.likelihood.interface import Likelihood, has_exact_derivatives
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models import LifeModel
from wearout.optimizers.newton import Newton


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
        lower, upper = family_limits(self.task.for_model(self.model))
        vector = self.model.vector
        lower, upper = np.minimum(lower, vector), np.maximum(upper, vector)
        return np.where(self.free, lower, vector), np.where(self.free, upper, vector)

    @cached_property
    def _newton(self) -> Newton:
        newton = Likelihood(self.model, self.task.data).newton(*self.limits)
        newton.derivatives(self.model.vector)
        return newton

    def value_and_gradient(self, vector: Array) -> tuple[float, Array]:
        if has_exact_derivatives(type(self.model)):
            value, gradient, _ = MixtureProblem.for_likelihood(self.task.data).evaluate(vector)
            return value, gradient * self.free
        gradient = np.zeros(len(vector))
        gradient[self.free] = self._newton.gradient(vector)
        return float(self._newton.values(vector[None])[0]), gradient

    def information(self) -> Array:
        """The Hessian at the estimate, in the free coordinates only."""
        hessian = Likelihood(self.model, self.task.data).information(lambda: self.limits)
        return hessian if self.task.fixed_shape is None else hessian[np.ix_(self.free, self.free)]

    def at_limit(self) -> BoolArray:
        """The free coordinates that the search left on the edge of its box."""
        if has_exact_derivatives(type(self.model)) and self.task.method.optimizer in ("auto", "em"):
            # Those searches have no box: they discard a descent that runs away.
            return np.zeros(len(self.free), dtype=bool)
        lower, upper = self.limits
        nearest = np.minimum(self.model.vector - lower, upper - self.model.vector)
        return self.free & (nearest <= 1e-12 * (upper - lower))
