"""The best regression of each size: one line, and then mixtures that share its effects."""

from dataclasses import replace

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.data.covariates import listed
from wearout.data.design import Design, inflation_factors
from wearout.data.life_data import LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.first_look import first_look_at
from wearout.estimation.likelihood_fit import search_for
from wearout.estimation.properness import ALWAYS_COLLAPSES, flaw_of
from wearout.estimation.regression.equivalents import equivalent_data
from wearout.estimation.size_search import BestOfSize, SizeSearch
from wearout.estimation.task import Task
from wearout.likelihood.regression import RegressionLikelihood, blocks_of
from wearout.likelihood.regression_peaks import Peak, climb
from wearout.models import LifeModel
from wearout.optimizers.loop import Outcome

# An effect whose standard error spans this many spreads of life is on its way to infinity.
_RUNAWAY = 1e3
# The log of a slope past which lives have no spread, by whether the climb had ended.
_NO_SPREAD = {True: 16.0, False: 8.0}
_ROUNDS = 3
# Further starts for a mixture lie this many standard errors from the effects of one line.
_ASIDE, _MOST_ROWS_FOR_MORE_STARTS, _MOST_EFFECTS_ASIDE = 2.0, 5000, 4


class RegressionSearch(SizeSearch):
    def __init__(self, task: Task, design: Design) -> None:
        super().__init__(task)
        self.design, self.paper = design, task.kinds_of_size(1)[0].paper
        self.blocks = blocks_of(design.rows.spells, design.matrix, self.paper)
        self.peaks: dict[int, Peak] = {}
        self.first_lines: dict[type[LifeModel], Array] = {}
        """Each line's start, which ignores the covariates."""
        # A level with no failure fits best with an endless life. This is as good as that.
        endless = 1e3 * (1.0 if self.paper.log_time else task.data.last_time)
        self.first_effects: Array = np.where(design.unfailed, endless, 0.0)

    def likelihood(self, model: LifeModel) -> RegressionLikelihood:
        return RegressionLikelihood(model, self.blocks, self.task.runner.checkpoint)

    def equivalents(self, effects: Array) -> LifeData:
        return equivalent_data(self.task.data, effects @ self.design.matrix, self.paper.log_time)

    def _free(self, model: LifeModel) -> BoolArray:
        is_fixed = self.task.fixed_shape is not None
        own = [not (is_fixed and name.startswith("log_shape")) for name in model.coordinates()]
        return np.append(own, ~self.design.unfailed)

    def _search(self, size: int) -> BestOfSize:
        if size == 1:
            found, reason = [self._line(kind) for kind in self.task.kinds_of_size(1)], ""
        else:
            found, reason = self._mixtures(size, self.best_up_to(size - 1))
        if not found:
            return BestOfSize(size, reason=reason)
        model, peak = max(found, key=lambda each: each[1].value)
        self.peaks[size] = peak
        starts = [Outcome(x.point, np.negative(x.history).tolist(), x.converged) for _, x in found]
        agreeing = sum(each.value > peak.value - self.margin(peak.value) for _, each in found)
        return BestOfSize(size, model, -peak.value, starts, agreeing)

    def _line(self, kind: type[LifeModel]) -> tuple[LifeModel, Peak]:
        data, shape = self.task.data, self.task.fixed_shape
        model = kind(kind.starts(first_look_at(data, shape), 1)[0])
        likelihood, free = self.likelihood(model), self._free(model)
        self.first_lines[kind] = model.vector
        peak = climb(likelihood, [np.append(model.vector, self.first_effects)], free)
        if not peak.converged:
            # With late entry, even the first look at all units can lie on an endless ridge.
            plain = replace(first_look_at(data, shape or 1.0), scale=data.last_time)
            start = np.append(kind.starts(plain, 1)[0], self.first_effects)
            peak = max(peak, climb(likelihood, [start], free), key=lambda each: each.value)
        model = model.at(peak.point[: len(model.vector)])
        if reason := self._runaway(model, peak):
            raise NoEstimateError(f"No finite estimate exists: {reason}.", "/model/covariates")
        return model, peak

    def _runaway(self, model: LifeModel, peak: Peak) -> str | None:
        own, term = len(model.vector), (model.terms() or [])[0]
        log_slope = term.log_slope(peak.point)
        unit = 1.0 if self.paper.log_time else self.task.data.last_time
        if log_slope + np.log(unit) > _NO_SPREAD[peak.converged]:
            return (
                "the covariates account for every failure's age exactly, which leaves nothing to "
                "show the spread of lives. Remove a covariate, add failures, or set "
                "model.fixed_shape on the weibull family"
            )
        errors = np.zeros(len(peak.point))
        if np.isfinite(peak.hessian).all():
            information = -peak.hessian[np.ix_(peak.free, peak.free)]
            variances = inflation_factors(information) / (np.abs(information.diagonal()) + 1e-200)
            errors[peak.free] = np.sqrt(variances)
        matrix, in_scores = self.design.matrix, errors[own:] * np.exp(log_slope)
        loose = in_scores * np.ptp(matrix, axis=1) > _RUNAWAY
        loose &= in_scores * matrix.std(axis=1) > 30 * np.sqrt(self.design.inflations)
        if loose.any():
            return (
                f"the effect of {listed(self.design.owners(loose))} runs to infinity, as when all "
                "the failures lie at one end of a covariate's range. Remove it, or add failures "
                "at other values. As a category, a value with no failure gets a bound"
            )
        if not peak.converged or errors[:own][term.slope] * (term.slope >= 0) > _RUNAWAY:
            return (
                "the likelihood has no peak. Remove a covariate, add failures, choose another "
                "family, or set model.fixed_shape on the weibull family"
            )
        return None

    def _mixtures(self, size: int, smaller: BestOfSize) -> tuple[list[tuple[LifeModel, Peak]], str]:
        """The usual search finds components in the equivalent ages; then all climb together."""
        count, line = len(self.first_effects), self.peaks[1]
        starts = [self.peaks[smaller.size].point[-count:]]
        if len(self.task.data) <= _MOST_ROWS_FOR_MORE_STARTS:
            errors = np.sqrt(line.covariance().diagonal()[-count:])
            aside = _ASIDE * np.diag(errors)[errors > 0][:_MOST_EFFECTS_ASIDE]
            starts += [self.first_effects, *(starts[0] + aside), *(starts[0] - aside)]
        found, reason, best = list[tuple[LifeModel, Peak]](), ALWAYS_COLLAPSES, -smaller.value
        for _ in range(_ROUNDS):
            before = best
            for effects in starts:
                task = replace(self.task, data=self.equivalents(effects), components=size)
                sized = search_for(replace(task, runner=task.runner.nested())).of_size(size)
                if sized.model is None:
                    reason = sized.reason
                    continue
                model, peak = self._from(sized.model, effects)
                if flaw := self._flaw(model, peak, smaller):
                    reason = flaw
                else:
                    found.append((model, peak))
                    best = max(best, peak.value)
            if best < before + self.margin(best):
                break
            starts = [max(found, key=lambda each: each[1].value)[1].point[-count:]]
        return found, reason

    def _from(self, model: LifeModel, effects: Array) -> tuple[LifeModel, Peak]:
        own, free = len(model.vector), self._free(model)
        peak = climb(self.likelihood(model), [np.append(model.vector, effects)], free)
        model = model.at(peak.point[:own])
        if peak.converged and not np.array_equal((ordered := model.ordered()).vector, model.vector):
            start = np.append(ordered.vector, peak.point[own:])
            return ordered, climb(self.likelihood(ordered), [start], free)
        return model, peak

    def _flaw(self, model: LifeModel, peak: Peak, smaller: BestOfSize) -> str | None:
        gain = peak.value + smaller.value
        if not peak.converged or gain < self.margin(peak.value):
            return ALWAYS_COLLAPSES
        data = self.equivalents(peak.point[len(model.vector) :])
        # Each effect can line up one more failure with a spike, so a narrow one must gain more.
        spare = gain - len(self.first_effects)
        return flaw_of(model, data, first_look_at(data).shape, lambda: (smaller.model, None), spare)
