"""Expectation-maximisation for a Weibull mixture, with any kind of record.

The E step shares each row among the components by Bayes' rule, and the M step fits one Weibull to
each component's share.
"""

import math
from dataclasses import replace

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import INTERVAL, LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.local import polish
from wearout.estimation.mixtures.search import MixtureSearch
from wearout.estimation.properness import ALWAYS_COLLAPSES
from wearout.estimation.size_search import BestOfSize, SizeSearch, not_converged
from wearout.estimation.task import Task
from wearout.likelihood.interface import log_likelihood
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models import weibull_terms
from wearout.models.base import quietly
from wearout.models.weibull import WeibullMixture
from wearout.optimizers.loop import Outcome
from wearout.running import Json

_STARTS, _MOST_ITERATIONS, _TOLERANCE = 16, 300, 1e-6
_MOST_LOGGED = 2000
_NO_SETTINGS = {"evolutions": None, "max_iterations": None}


class EmSearch(SizeSearch):
    """EM finds the task's own size. The usual search gives it its starts, and the smaller sizes."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self._quiet = replace(task, runner=task.runner.nested())
        method = task.method.model_copy(update=_NO_SETTINGS)
        self._usual = MixtureSearch(replace(self._quiet, method=method))
        self.overall_shape = self._usual.overall_shape

    def _search(self, size: int) -> BestOfSize:
        """The best proper end. Unless `polish` is false, Newton steps finish each start."""
        method, data = self.task.method, self.task.data
        if size < max(self.task.components, 2):
            return self._usual.of_size(size)
        starts = self._usual.first_starts(size, method.evolutions or _STARTS)
        starts = MixtureProblem.for_likelihood(data).to_model(starts)
        steps, iterations = _Steps(condensed(data)), method.max_iterations or _MOST_ITERATIONS

        def run(index: int) -> Json:
            end = steps.run(WeibullMixture(starts[index]), iterations, self._quiet)
            model = WeibullMixture(end.position)
            try:
                if method.polish is not False:
                    model, end.converged = model.at(polish(self._quiet, model).model.vector), True
            except NoEstimateError:
                return [None, end.history, False]
            end.history.append(-float(log_likelihood(model, data)))
            return [model.ordered().vector.tolist(), end.history[-_MOST_LOGGED:], end.converged]

        outputs = self.task.runner.map("em", len(starts), run, 3e-4 * min(iterations, 150))
        ends, reason = [Outcome(*each) for each in outputs], ALWAYS_COLLAPSES
        smaller = self.best_up_to(size - 1).value
        for end in sorted(ends, key=lambda end: end.value):
            if end.position is None or smaller - end.value < self.margin(smaller):
                continue
            model = WeibullMixture(end.position)
            if not (reason := self.flaw(model, data, smaller - end.value) or ""):
                agreeing = sum(abs(each.value - end.value) < 0.01 for each in ends)
                warnings = [] if end.converged else [not_converged(iterations)]
                return BestOfSize(size, model, end.value, ends, agreeing, warnings=warnings)
        return BestOfSize(size, reason=reason)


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

    def run(self, model: WeibullMixture, iterations: int, task: Task) -> Outcome:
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
                return Outcome(model.vector, history, True)
        return Outcome(model.vector, history, False)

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
