"""The likelihood around an estimate: its limits and its curvature, for confidence bounds."""

from functools import cached_property

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.estimation.first_look import family_limits
from wearout.estimation.task import Task
from wearout.likelihood.interface import Likelihood, has_exact_derivatives
from wearout.models import LifeModel


class LikelihoodSurface:
    """In the model's coordinates, of which a fixed shape is not free."""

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
