"""Kececioglu and Wang (1998): split every unit among the components, and regress each part.

A trial mixture gives each unit its probability of belonging to each component. Those fractions
are ranked and fitted on Weibull paper as samples of their own. The trial is moved to maximise the
sum of the lines' correlations, and the lines at that point are the estimate.

The paper lets a point count in full on a line that it has almost no part in. Where components lie
far apart that bends the estimate badly, and the points are then weighted by their fractions.
"""

import numpy as np
import scipy  # Loads a subpackage on first use, which spares a short command its cost.
from scipy.special import chdtri

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.errors import NoEstimateError
from wearout.estimation.likelihood_fit import improper_reason
from wearout.estimation.probability_paper.graphical import graphical_model
from wearout.estimation.probability_paper.split_sample import SplitSample
from wearout.estimation.progress import ProgressLog
from wearout.estimation.task import Estimate, Task
from wearout.likelihood.interface import log_likelihood
from wearout.models import LifeModel
from wearout.models.weibull import WeibullMixture
from wearout.schemas.base import Caution
from wearout.schemas.model import components_of
from wearout.schemas.search import Evolution, StartingValues

# The sum of correlations has an almost level ridge along which a trial weight runs to zero while
# the lines hardly move. These limits, on logs, end the search on it.
_WEIGHT_RATIO_LIMIT = np.log(200.0)
_SCALE_REACH, _SHAPE_REACH = 10.0, 3.0
_DIFFERENCE = 1e-6
_DEFAULT_ITERATIONS, _WEIGHTED_ITERATIONS = 500, 25
_SIGNIFICANCE = 0.05


def fit_bayes_split(task: Task) -> Estimate:
    """Its value is minus the sum of the correlations."""
    start = graphical_model(task.data, task.components)
    estimate = refine_bayes_split(task, start)
    estimate.starting_values = StartingValues(components=components_of(start))
    return estimate


def refine_bayes_split(task: Task, start: LifeModel) -> Estimate:
    """The same, with `start` for the first trial."""
    limit = task.method.max_iterations or _DEFAULT_ITERATIONS
    trial, row = _straightest_trial(task, start.vector, limit)
    sample = SplitSample(task.data)
    published = sample.regression(trial)
    row.components = components_of(published) if published else []
    weighted = _weighted_split(task, start.vector)
    if weighted and (fault := _fault(task, published, weighted.model)):
        message = (
            f"The published split, shown as the evolution, {fault}. This estimate weights each "
            "point by its share in the component instead. Compare with the mle objective."
        )
        weighted.evolutions, weighted.warnings = (
            [row],
            [Caution(code="weighted_split", message=message)],
        )
        return weighted
    if published is None:
        raise NoEstimateError(
            "The Bayesian split left a component without failures to draw a line through. "
            "Ask for fewer components, or use the mle objective.",
            "/model/components",
        )
    estimate = Estimate(published, -float(sample.correlations(trial)[0]), evolutions=[row])
    if not row.converged:
        message = (
            f"The correlations were still rising after {limit} iterations, so the estimate may be "
            "off. Raise max_iterations, or compare with the mle objective."
        )
        estimate.warnings.append(Caution(code="not_converged", message=message))
    return estimate


def _straightest_trial(task: Task, start: Array, limit: int) -> tuple[Array, Evolution]:
    """The trial with the highest sum of correlations, and the row of that search."""
    sample, size = SplitSample(condensed(task.data)), (len(start) + 1) // 3
    reach = np.append(np.tile([_SCALE_REACH, _SHAPE_REACH], size), np.zeros(size - 1))
    lower, upper = start - reach, start + reach
    lower[2 * size :], upper[2 * size :] = -_WEIGHT_RATIO_LIMIT, _WEIGHT_RATIO_LIMIT
    best = first = start.clip(lower, upper)
    steps = _DIFFERENCE * np.concatenate([np.eye(len(first)), -np.eye(len(first))])
    progress = ProgressLog(task.runner, 0, limit)
    history = [-float(sample.correlations(first)[0])]

    def value(vector: Array) -> float:
        nonlocal best
        here = -float(sample.correlations(vector)[0])
        if here < history[-1]:
            history[-1], best = here, vector.copy()
        return here

    def gradient(vector: Array) -> Array:
        progress.watch(history)
        history.append(history[-1])
        ahead, behind = sample.correlations(vector + steps).reshape(2, -1)
        return (behind - ahead) / (2 * _DIFFERENCE)

    bounds, options = np.column_stack([lower, upper]), {"maxiter": limit, "ftol": 1e-10}
    found = scipy.optimize.minimize(
        value, first, jac=gradient, method="SLSQP", bounds=bounds, options=options
    )
    progress.write(history)
    converged = bool(found.nit < limit)
    row = Evolution(index=0, iterations=len(history) - 1, value=history[-1], converged=converged)
    return best, row


def _weighted_split(task: Task, trial: Array) -> Estimate | None:
    """Split and regress in turn. That need not settle, so it ends when the likelihood does."""
    sample, best, highest = SplitSample(task.data, weighted=True), None, -np.inf
    for _ in range(_WEIGHTED_ITERATIONS):
        task.runner.checkpoint()
        if (model := sample.regression(trial)) is None:
            break
        if (likelihood := float(log_likelihood(model, task.data))) < highest + 1e-3:
            break
        best, highest = Estimate(model, -float(sample.correlations(trial)[0])), likelihood
        trial = model.vector
    return best


def _fault(task: Task, published: WeibullMixture | None, weighted: LifeModel) -> str | None:
    """Why the published estimate must give way to the weighted one, or None."""
    if published is None:
        return "leaves a component without failures"
    gap = float(log_likelihood(weighted, task.data) - log_likelihood(published, task.data))
    if 2 * gap > chdtri(len(published.vector), _SIGNIFICANCE):
        return f"does not fit these data: its log-likelihood is {gap:.3g} lower"
    few = condensed(task.data)
    if (flaw := improper_reason(published, few)) and not improper_reason(weighted, few):
        return f"is no proper model: {flaw}"
    return None
