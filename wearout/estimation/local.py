"""A derivative-based descent from a given model, for the likelihood or least squares."""

import numpy as np

from wearout.estimation.family_search import MOST_ITERATIONS, newton_for
from wearout.estimation.first_look import family_limits
from wearout.estimation.mixtures.search import objective_of
from wearout.estimation.properness import has_unbounded_likelihood
from wearout.estimation.size_search import no_estimate
from wearout.estimation.task import Estimate, Task
from wearout.kernels.mixture_descent import COLLAPSED
from wearout.likelihood.interface import has_exact_derivatives
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models import LifeModel


def polish(task: Task, start: LifeModel) -> Estimate:
    """The nearest optimum. Raises `NoEstimateError` where the descent runs off to no optimum."""
    if has_exact_derivatives(type(start)):
        return _polish_mixture(task, start)
    limits = family_limits(task.for_model(start))
    newton = newton_for(task, start, limits)
    descent = newton.descend(start.vector, MOST_ITERATIONS, task.runner.checkpoint)
    if not np.isfinite(descent.value):
        raise no_estimate("the data are impossible under the starting values")
    model = start.at(descent.position).ordered()
    if has_unbounded_likelihood(task, model):
        raise no_estimate("with a shape below 1 the likelihood has no maximum")
    return Estimate(model, descent.value)


def _polish_mixture(task: Task, start: LifeModel) -> Estimate:
    likelihood = MixtureProblem.for_likelihood(task.data)
    problem = objective_of(task, task.data, likelihood)
    overall_shape = None
    if start.size > 1:
        overall_shape = float(np.exp(likelihood.single_weibull().vectors[0, 1]))
    vectors = problem.from_model(start.vector)[None]
    descent = problem.descend(vectors, overall_shape, task.fixed_shape is not None, 500)
    vector = problem.to_model(descent.vectors[0])
    if descent.outcomes[0] == COLLAPSED or not np.abs(vector).max() < 700:
        raise no_estimate("a component vanishes, or collapses onto a point or a tie")
    return Estimate(start.at(vector).ordered(), float(descent.values[0]) + problem.constant)
