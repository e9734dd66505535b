"""Expectation-maximisation for a Weibull mixture, with any kind of record."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import INTERVAL, LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.local import polish
from wearout.estimation.mixtures.search import MixtureSearch
from wearout.estimation.properness import ALWAYS_COLLAPSES, flaw_of
from wearout.estimation.size_search import BestOfSize, estimate_of, fall_short, not_converged
from wearout.estimation.task import Estimate, Task
from wearout.likelihood.interface import log_likelihood
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models import LifeModel, weibull_terms
from wearout.models.base import quietly
from wearout.models.weibull import WeibullMixture
from wearout.running import Json

_STARTS, _MOST_ITERATIONS, _TOLERANCE = 16, 300, 1e-6
_MOST_LOGGED = 2000
_NO_SETTINGS = {"evolutions": None, "max_iterations": None}


def fit_by_em(task: Task) -> Estimate:
    """The best proper end of many starts. Unless `polish` is false, Newton steps finish each."""
    method, size = task.method, task.components
    quiet = replace(task, runner=task.runner.nested())
    search = MixtureSearch(replace(quiet, method=method.model_copy(update=_NO_SETTINGS)))
    if size == 1:
        return estimate_of(search.of_size(1), task)
    starts = search.first_starts(size, method.evolutions or _STARTS)
    starts = MixtureProblem.for_likelihood(task.data).to_model(starts)
    steps = _Steps(condensed(task.data))
    iterations = method.max_iterations or _MOST_ITERATIONS

    def run(index: int) -> Json:
        model: LifeModel
        model, history, converged = steps.run(WeibullMixture(starts[index]), iterations, quiet)
        try:
            if method.polish is not False:
                model, converged = polish(quiet, model).model, True
        except NoEstimateError:
            return [None, history, False]
        history.append(-float(log_likelihood(model, task.data)))
        return [model.ordered().vector.tolist(), history[-_MOST_LOGGED:], converged]

    ends = task.runner.map("em", len(starts), run, 3e-4 * min(iterations, 150))
    sized = BestOfSize(size, histories=[end[1] for end in ends], converged=[end[2] for end in ends])
    smaller = search.best_up_to(size - 1)
    sized.reason = ALWAYS_COLLAPSES

    def against(gain: float) -> tuple[LifeModel | None, float]:
        return smaller.model, gain

    for vector, history, converged in sorted(ends, key=lambda end: end[1][-1]):
        gain = smaller.value - history[-1]
        if vector is None or gain < search.margin(smaller.value):
            continue
        model = WeibullMixture(vector)
        if flaw := flaw_of(model, task.data, search.overall_shape, partial(against, gain)):
            sized.reason = flaw
            continue
        sized.model, sized.value = model, history[-1]
        sized.agreeing = sum(abs(end[1][-1] - sized.value) < 0.01 for end in ends)
        sized.warnings = [] if converged else [not_converged(iterations)]
        return estimate_of(sized, task)
    estimate = estimate_of(smaller, task)
    fall_short(estimate, size, sized.reason)
    return estimate


class _Steps:
    """A late entrant stands for unseen units that failed before its entry: intervals from 0."""

    def __init__(self, data: LifeData) -> None:
        late = np.flatnonzero(data.entry)
        self._data, self._late = data, late
        zeros = np.zeros(len(data) + len(late))
        self._rows = LifeData(
            np.append(data.time, zeros[: len(late)]),
            np.append(data.status, np.full(len(late), INTERVAL)),
            np.append(data.count, zeros[: len(late)]),
            np.append(data.time_end, data.entry[late]),
            zeros,
            zeros.astype(int),
        )

    def run(
        self, model: WeibullMixture, iterations: int, task: Task
    ) -> tuple[WeibullMixture, list[float], bool]:
        likelihood = MixtureProblem.for_likelihood(self._data)
        history = [likelihood.evaluate(model.vector)[0]]
        while len(history) <= iterations:
            task.runner.checkpoint()
            counts = self._expected_counts(model)
            if not counts.sum(axis=1).min() > 0.1 or model.log_shapes.max() > math.log(1e4):
                break
            model = self._maximised(model, counts)
            history.append(likelihood.evaluate(model.vector)[0])
            if history[-2] - history[-1] < _TOLERANCE:
                return model, history, True
        return model, history, False

    @quietly
    def _expected_counts(self, model: WeibullMixture) -> Array:
        """Of shape (components, rows)."""
        rows, data, late = self._rows, self._data, self._late
        shares = model.failure_shares(rows.time, rows.time_end)
        surviving = model.component_log_reliability(rows.time[rows.suspended])
        shares[:, rows.suspended] = weibull_terms.shares(surviving)
        if not len(late):
            return shares * data.count
        unseen = np.expm1(np.minimum(-model.log_reliability(data.entry[late]), 30))
        return shares * np.append(data.count, unseen * data.count[late])

    def _maximised(self, model: WeibullMixture, counts: Array) -> WeibullMixture:
        """A single Weibull fitted to each component's share of the data."""
        centre = math.log(self._data.last_time)
        pairs = np.column_stack([model.log_scales - centre, model.log_shapes])
        for pair, count in zip(pairs, counts, strict=True):
            own = MixtureProblem.for_likelihood(replace(self._rows, count=count), centre)
            pair[:] = own.descend(pair[None], iterations=30).vectors[0]
        log_weights = np.log(counts.sum(axis=1))
        pairs[:, 0] += centre
        return WeibullMixture(np.append(pairs, log_weights[:-1] - log_weights[-1]))
