"""A fit with covariates, as a plain fit at the reference and its effects."""

from dataclasses import replace

import numpy as np

from wearout.arrays import Array
from wearout.data.covariates import ignored, other_warnings
from wearout.data.design import TRANSFORMS, Design
from wearout.data.life_data import LifeData
from wearout.estimation.checks import Plan
from wearout.estimation.criteria import aicc, bic
from wearout.estimation.regression.search import RegressionSearch
from wearout.estimation.task import Task
from wearout.finding import Finding, by_search
from wearout.inference import draws
from wearout.inference.beyond_data import FAR_PAST_THE_DATA
from wearout.inference.named_posterior import named_prior
from wearout.inference.regression.cautions import cautions_about
from wearout.inference.regression.descriptions import effect_sentence
from wearout.inference.regression.effects import Analysis
from wearout.inference.regression.posterior import TypicalUnit
from wearout.inference.uncertainty import Assessment
from wearout.planning import conditions
from wearout.planning.cautions import about_extrapolation
from wearout.schemas.base import Caution
from wearout.schemas.covariates import Regression
from wearout.schemas.fit import FitOptions, Inference
from wearout.schemas.fit_result import ComponentCandidate, FitResult

_MANY_FAILURES, _MANY_ROWS = 200, 5000
# Said of the equivalent ages, these would quote ages that no unit had, or miss the effects.
_SAID_ANEW = ("extrapolation", "unobserved_early_life", "poor_fit")


class RegressionFinding(Finding):
    """Converted to the reference covariates, the ages are one sample, whose fit is judged as any
    other's. `complete` then adds the effects."""

    def __init__(self, task: Task, design: Design, plan: Plan, inference: Inference) -> None:
        self._data, self._design, self._inference = task.data, design, inference
        search = RegressionSearch(task, design)
        found = by_search(search, plan.model.components == "auto", task)
        model, self._analysis = found.estimate.model, Analysis(search, found.estimate.model)
        effects = self._analysis.peak.point[len(model.vector) :]
        task = replace(task, data=search.equivalents(effects), components=model.size)
        super().__init__(task, found.estimate, sizes_tried=found.sizes_tried)
        self._effects = list(self._analysis.effects(inference))
        self._regression = _regression(self._analysis, task.data.last_time)
        self.assessment = self._assessed(effects)

    def _assessed(self, effects: Array) -> Assessment:
        model, asked, data = self.estimate.model, self._inference.bounds, self._data
        found = Assessment("none" if asked == "none" else "fisher")
        is_small = data.failures < _MANY_FAILURES and len(self._design.rows.spells) <= _MANY_ROWS
        if model.size == 1 and (asked == "posterior" or (is_small and not asked)):
            unit = TypicalUnit(self._design, data, effects, model.paper.log_time)
            typical = replace(self.task, data=unit.equivalents)
            posterior = unit.posterior(model, data, named_prior(typical, model))
            count = conditions.KEPT_FOR_EACH_DRAW * draws.count_for(self._inference.confidence)
            if posterior.sample(2 * count, typical.seed) and posterior.effective > count / 4:
                estimate, found.method = np.array(self._regression.estimate), "posterior"
                self._regression.draws = draws.pack(estimate, posterior.draws(count))
        if asked == "posterior" != found.method:
            message = "This model's posterior could not be sampled. Its lives have Fisher bounds."
            found.warnings.append(Caution(code="bounds_method_changed", message=message))
        found.uncertainty = conditions.frozen(
            self._regression, model, self._inference, 0 * effects
        )[1]
        return found

    def complete(self, result: FitResult, options: FitOptions) -> float:
        result.inference, result.effects = self._inference, self._effects
        result.model = result.model.model_copy(update={"covariates": options.model.covariates})
        result.regression, design = self._regression, self._design
        _restore_data(result, self._data, len(design.matrix))
        by_name = {each.name: each for each in design.covariates}
        for effect in result.effects:
            effect.description = effect_sentence(effect, by_name[effect.name], result)
        last_time = conditions.last_time_at(result, design.reference, 0.0)
        result.warnings = _warnings(result, self._analysis, last_time)
        return last_time


def _regression(analysis: Analysis, equivalent_last_time: float) -> Regression:
    design, model, point = analysis.design, analysis.model, analysis.peak.point
    intercept = float(point[0]) - sum(
        point[analysis.own + span[0]] * TRANSFORMS[each.transform][0](design.reference[each.name])
        for each, span in zip(design.covariates, design.spans, strict=True)
        if not each.levels
    )
    return Regression(
        reference=design.reference,
        covariates=design.covariates,
        intercept=intercept if model.size == 1 else None,
        equivalent_last_time=equivalent_last_time,
        coordinates=model.coordinates() + design.labels,
        estimate=point.tolist(),
        covariance=analysis.ratios.covariance.tolist(),
    )


def _restore_data(result: FitResult, data: LifeData, effects: int) -> None:
    """What must count the effects as parameters, or speak of the ages as they were."""
    result.parameter_count += effects
    result.constant_hazard_mtbf = result.goodness_of_fit.osl = None
    summary = result.data_summary
    summary.first_failure, summary.last_time = data.first_failure, data.last_time
    summary.late_entries = round(data.count[data.entry > 0].sum())
    each_component = (result.parameter_count - effects + 1) // len(result.components)
    scored: list[FitResult | ComponentCandidate] = [result, *result.candidates]
    for each in scored:
        count = result.parameter_count
        if isinstance(each, ComponentCandidate):
            count += each_component * (each.components - len(result.components))
        if (value := each.log_likelihood) is not None:
            each.aicc, each.bic = aicc(value, count, data.units), bic(value, count, data.failures)


def _warnings(result: FitResult, analysis: Analysis, last_time: float) -> list[Caution]:
    design, data, regression = analysis.design, analysis.search.task.data, result.regression
    assert regression is not None
    own = list(cautions_about(result, design, analysis.bends()))
    own += conditions.outside_range(regression, design.reference)
    if unused := [name for name in design.rows.names if name not in design.reference]:
        own.append(ignored(unused))
    lives = [each.estimate or 0.0 for each in (result.mean_life, *result.b_lives.values())]
    furthest = max(lives + result.inference.times)
    if furthest > FAR_PAST_THE_DATA * last_time:
        own.append(about_extrapolation("At the reference covariates, a life", furthest, last_time))
    said = {*_SAID_ANEW, *(each.code for each in own)}
    return (
        other_warnings(data.warnings)
        + own
        + [each for each in result.warnings if each.code not in said]
    )
