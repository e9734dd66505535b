"""Kececioglu and Wang (1998): split every unit among the components, and regress each part.

A trial mixture gives each unit its probability of belonging to each component. Those fractions
are ranked and fitted on Weibull paper as samples of their own. The trial is moved to maximise the
sum of the lines' correlations, and the lines at that point are the estimate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from wearout.arrays import Array, IntArray
from wearout.data.life_data import FAILED, SUSPENDED, LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.population.report import components_of
from wearout.estimation.progress import ProgressLog
from wearout.estimation.regression.graphical import graphical_model
from wearout.estimation.regression.lines import Scatter, weibull_height
from wearout.estimation.task import Estimate, Task
from wearout.models import LifeModel
from wearout.models.weibull import WeibullMixture
from wearout.models.weibull_terms import shares
from wearout.schemas.base import Caution
from wearout.schemas.search import Evolution, StartingValues

# The sum of correlations has an almost level ridge along which a trial weight runs to zero while
# the lines hardly move. These limits, on logs, end the search on it.
_WEIGHT_RATIO_LIMIT = np.log(200.0)
_SCALE_REACH, _SHAPE_REACH = 10.0, 3.0
_DIFFERENCE = 1e-6
_DEFAULT_ITERATIONS = 500
# The stacked trials of one gradient hold at most about this many numbers at a time.
_STACK_SIZE = 2_000_000


@dataclass(frozen=True, eq=False)
class SplitSample:
    """The data in the order of ranking. A failure within an interval is ranked at its end."""

    data: LifeData

    @cached_property
    def _order(self) -> IntArray:
        return np.lexsort((self.data.status == SUSPENDED, self.data.time_end))

    def fractions(self, trial: WeibullMixture) -> Array:
        """How many units of each row belong to each component: (..., components, rows)."""
        data = self.data
        parts = [
            shares(trial.component_log_reliability(data.time[rows]))
            if rows == data.suspended
            else trial.failure_shares(data.time[rows], data.time_end[rows])
            for rows in (data.failed, data.suspended, data.interval)
        ]
        return data.count * np.concatenate(parts, axis=-1)

    def lines(self, trial: WeibullMixture) -> tuple[Array, Scatter]:
        """Each component's number of units, and its points on Weibull paper."""
        data, order = self.data, self._order
        fractions = self.fractions(trial)[..., order]
        at_risk = fractions[..., ::-1].cumsum(axis=-1)[..., ::-1]
        sizes = at_risk[..., :1]
        is_failure = data.status[order] != SUSPENDED
        rows = order[is_failure]
        failed, at_risk = fractions[..., is_failure], at_risk[..., is_failure]
        # Johnson's adjusted ranks, with fractions of units. Without suspensions this is the sum.
        reached = (sizes + 1) * -np.expm1(np.log1p(-failed / (at_risk + 1)).cumsum(axis=-1))
        # Tied failures take successive ranks, so their point stands in the middle of them.
        below_top = np.where(data.status[rows] == FAILED, 0.5 - 0.5 / data.count[rows], 0.0)
        mean_order = reached - below_top * np.diff(reached, prepend=0.0)
        height = weibull_height(np.maximum(mean_order / (sizes + 0.4), 1e-300))
        return sizes[..., 0], Scatter.of(np.log(data.time_end[rows]), height, data.count[rows])

    def correlation(self, trial: WeibullMixture) -> Array:
        """The sum over the components. A level row of points counts as 0."""
        each = self.lines(trial)[1].correlation
        return np.where(np.isfinite(each), each, 0.0).sum(axis=-1)

    def regression(self, trial: WeibullMixture) -> WeibullMixture:
        sizes, scatter = self.lines(trial)
        log_scales = scatter.root(scatter.slope)
        if not (np.all(scatter.slope > 0) and np.all(np.abs(log_scales) < 700) and sizes.all()):
            raise NoEstimateError(
                "The Bayesian split left a component without failures to draw a line through. "
                "Ask for fewer components, or use the mle objective.",
                "/model/components",
            )
        return WeibullMixture.from_arrays(sizes, np.exp(log_scales), scatter.slope).ordered()


def fit_bayes_split(task: Task) -> Estimate:
    """Its value is minus the sum of the correlations."""
    start = graphical_model(task.data, task.components)
    estimate = refine_bayes_split(task, start)
    estimate.starting_values = StartingValues(components=components_of(start))
    return estimate


def refine_bayes_split(task: Task, start: LifeModel) -> Estimate:
    """The same, with `start` for the first trial."""
    sample, size = SplitSample(task.data), task.components
    reach = np.append(np.tile([_SCALE_REACH, _SHAPE_REACH], size), np.zeros(size - 1))
    lower, upper = start.vector - reach, start.vector + reach
    lower[2 * size :], upper[2 * size :] = -_WEIGHT_RATIO_LIMIT, _WEIGHT_RATIO_LIMIT
    first = start.vector.clip(lower, upper)
    steps = _DIFFERENCE * np.eye(len(first))
    stacks = min(2 * len(first), 1 + 2 * len(first) * size * len(task.data) // _STACK_SIZE)
    limit = task.method.max_iterations or _DEFAULT_ITERATIONS
    progress = ProgressLog(task.runner, 0, limit)
    history = [-float(sample.correlation(WeibullMixture(first)))]
    best = first

    def value(vector: Array) -> float:
        nonlocal best
        here = -float(sample.correlation(WeibullMixture(vector)))
        if here < history[-1]:
            history[-1], best = here, vector.copy()
        return here

    def gradient(vector: Array) -> Array:
        progress.watch(history)
        history.append(history[-1])
        trials = np.array_split(vector + np.concatenate([steps, -steps]), stacks)
        sums = np.concatenate([sample.correlation(WeibullMixture(each)) for each in trials])
        return (sums[len(steps) :] - sums[: len(steps)]) / (2 * _DIFFERENCE)

    bounds, options = np.column_stack([lower, upper]), {"maxiter": limit, "ftol": 1e-11}
    found = minimize(value, first, jac=gradient, method="SLSQP", bounds=bounds, options=options)
    progress.write(history)

    model = sample.regression(WeibullMixture(best))
    row = Evolution(
        index=0,
        iterations=len(history) - 1,
        value=history[-1],
        converged=bool(found.nit < limit),
        components=components_of(model),
    )
    estimate = Estimate(model, history[-1], evolutions=[row])
    if not row.converged:
        estimate.warnings.append(
            Caution(
                code="not_converged",
                message=f"The correlations were still rising after {limit} iterations, so the "
                "estimate may be off. Raise max_iterations, or compare with the mle objective.",
            )
        )
    return estimate
