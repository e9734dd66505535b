"""A fit with covariates, as a plain fit at the reference and its effects."""

from dataclasses import replace

import numpy as np

from wearout.arrays import Array
from wearout.data.covariates import ignored, other_warnings
from wearout.data.design import TRANSFORMS, Design
from wearout.data.life_data import LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.checks import Plan
from wearout.estimation.criteria import aicc, bic
from wearout.estimation.regression.equivalents import equivalent_data
from wearout.estimation.regression.search import RegressionSearch
from wearout.estimation.task import Task
from wearout.finding import Finding, by_search, under_a_prior, weighed
from wearout.inference import draws
from wearout.inference.averaging.weighing import Average
from wearout.inference.beyond_data import FAR_PAST_THE_DATA
from wearout.inference.named_posterior import named_prior
from wearout.inference.regression.cautions import cautions_about
from wearout.inference.regression.descriptions import effect_sentence
from wearout.inference.regression.effects import Analysis, effects_of
from wearout.inference.regression.posterior import TypicalUnit
from wearout.inference.uncertainty import Assessment
from wearout.models import LifeModel
from wearout.planning import conditions
from wearout.planning.cautions import about_extrapolation
from wearout.pooling.effects import effect_priors
from wearout.pooling.fitting import impossible
from wearout.schemas.base import Caution, finite
from wearout.schemas.covariates import Regression
from wearout.schemas.fit import FitOptions, Inference
from wearout.schemas.fit_result import ComponentCandidate, FitResult

_MANY_FAILURES, _MANY_ROWS = 200, 5000
# Said of the equivalent ages, these would quote ages that no unit had, or miss the effects.
_SAID_ANEW = ("extrapolation", "unobserved_early_life", "poor_fit", "tied_times", "times_on_a_grid")


class RegressionFinding(Finding):
    """Converted to the reference covariates, the ages are one sample, whose fit is judged as any
    other's. `complete` then adds the effects."""

    def __init__(self, task: Task, design: Design, plan: Plan, inference: Inference) -> None:
        self._data, self._design, self._inference = task.data, design, inference
        self._count = conditions.KEPT_FOR_EACH_DRAW * draws.count_for(inference.confidence)
        self._analysis: Analysis | None = None
        try:
            if task.data.failures:
                search = RegressionSearch(task, design)
                own = by_search(search, plan.model.components == "auto", task)
                self._analysis = Analysis(search, own.estimate.model)
        except NoEstimateError:
            if not plan.prior:
                raise
        points: Array | None
        if plan.prior:
            found, point, points = self._under_a_prior(task, plan)
            covariance = np.cov(points.T)
            _, lower, upper = draws.median_and_bounds(points, inference.confidence)
            table = np.column_stack([point, np.fmin(lower, point), np.fmax(upper, point)])
        else:
            assert self._analysis is not None
            found, point = own, self._analysis.peak.point
            covariance = self._analysis.ratios.covariance
            table = self._analysis.coefficients(inference)
            points = self._by_the_records(found, point, plan.averaging)
        model, size = found.estimate.model, len(design.matrix)
        equivalents = equivalent_data(
            task.data, point[-size:] @ design.matrix, model.paper.log_time
        )
        task = replace(task, data=equivalents, components=model.size)
        super().__init__(
            task, found.estimate, None, found.sizes_tried, found.average, found.borrowing
        )
        p_values = list(self._analysis.p_values()) if self._analysis else [None] * size
        errors = np.sqrt(covariance.diagonal()[-size:])
        self._effects = list(
            effects_of(design, table[-size:], errors, p_values, model.paper.log_time)
        )
        self._regression = _regression(design, model, point, covariance, equivalents.last_time)
        self.assessment = self._assessed(points)

    def _under_a_prior(self, task: Task, plan: Plan) -> tuple[Finding, Array, Array]:
        """Also the posterior's mode, and its draws."""
        assert plan.prior is not None
        size, own = len(self._design.matrix), None
        if analysis := self._analysis:
            own = analysis.peak.point[-size:], analysis.ratios.covariance.diagonal()[-size:]
        centres, spreads = effect_priors(self._design, plan.prior.learned, own)
        start = np.where(own[1] > 0, own[0], centres) if own else centres
        unit = TypicalUnit.under(self._design, task.data, centres, spreads, start)
        typical = replace(task, data=unit.equivalents)
        found = under_a_prior(typical, plan, self._inference.confidence, unit.posterior)
        assert found.average is not None
        model = found.estimate.model
        points = found.average.draws_of(model, self._count, self._count / 2)
        if points is None or not (candidate := found.average.candidate(type(model))):
            raise impossible()
        found.estimate.value = -candidate.posteriors[0].log_likelihood
        return found, candidate.posteriors[0].peak, points

    def _by_the_records(self, found: Finding, point: Array, averaging: bool) -> Array | None:
        """Weighs the candidates if asked to. Returns any draws that its own model needs."""
        model, asked, data = found.estimate.model, self._inference.bounds, self._data
        is_small = data.failures < _MANY_FAILURES and len(self._design.rows.spells) <= _MANY_ROWS
        needs_draws = model.size == 1 and (asked == "posterior" or (is_small and not asked))
        if not (needs_draws or averaging):
            return None
        unit = TypicalUnit(self._design, data, point[len(model.vector) :], model.paper.log_time)
        typical = Finding(replace(found.task, data=unit.equivalents), found.estimate)
        if averaging:
            found.average = weighed(
                typical, False, self._inference.confidence, unit.posterior
            ).average
        if needs_draws:
            posterior = unit.posterior(model, data, named_prior(typical.task, model))
            if posterior.sample(2 * self._count) and posterior.effective > self._count / 4:
                return posterior.draws(self._count)
        return None

    def _assessed(self, points: Array | None) -> Assessment:
        regression, asked = self._regression, self._inference.bounds
        found = Assessment(
            "none" if asked == "none" else "fisher" if points is None else "posterior"
        )
        if points is not None:
            regression.draws = draws.pack(np.array(regression.estimate), points)
        elif asked == "posterior":
            message = "This model's posterior could not be sampled. Its lives have Fisher bounds."
            found.warnings.append(Caution(code="bounds_method_changed", message=message))
        row = np.zeros(len(self._design.matrix))
        found.uncertainty = conditions.frozen(
            regression, self.estimate.model, self._inference, row
        )[1]
        return found

    def complete(self, result: FitResult, options: FitOptions) -> float:
        result.inference, result.effects = self._inference, self._effects
        result.model = result.model.model_copy(update={"covariates": options.model.covariates})
        result.regression, design = self._regression, self._design
        if self.average and result.averaging:
            self._regression.effect_draws = _effect_draws(self.average)
        result.log_likelihood = finite(-self.estimate.value)
        _restore_data(result, self._data, len(design.matrix))
        by_name = {each.name: each for each in design.covariates}
        for effect in result.effects:
            effect.description = effect_sentence(effect, by_name[effect.name], result)
        last_time = conditions.last_time_at(result, design.reference, 0.0)
        bends = self._analysis.bends() if self._analysis else {}
        result.warnings = _warnings(result, design, self._data, bends, last_time)
        return last_time


def _effect_draws(average: Average) -> list[str]:
    peaks = {(x.best_fit.family, x.best_fit.size): x.posteriors[0].peak for x in average.candidates}
    return [
        draws.pack(peaks[each.family, each.components][-effects.shape[1] :], effects)
        for each, effects in zip(average.draws, average.effects, strict=True)
    ]


def _regression(
    design: Design, model: LifeModel, point: Array, covariance: Array, equivalent_last_time: float
) -> Regression:
    intercept = float(point[0]) - sum(
        point[len(model.vector) + span[0]]
        * TRANSFORMS[each.transform][0](design.reference[each.name])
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
        covariance=covariance.tolist(),
    )


def _restore_data(result: FitResult, data: LifeData, effects: int) -> None:
    """What must count the effects as parameters, or speak of the ages as they were."""
    result.parameter_count += effects
    result.constant_hazard_mtbf = result.goodness_of_fit.osl = None
    summary = result.data_summary
    summary.first_failure, summary.last_time = finite(data.first_failure), data.last_time
    summary.late_entries = round(data.count[data.entry > 0].sum())
    each_component = (result.parameter_count - effects + 1) // len(result.components)
    scored: list[FitResult | ComponentCandidate] = [result, *result.candidates]
    for each in scored:
        count = result.parameter_count
        if isinstance(each, ComponentCandidate):
            count += each_component * (each.components - len(result.components))
        if (value := each.log_likelihood) is not None:
            each.aicc, each.bic = aicc(value, count, data.units), bic(value, count, data.failures)


def _warnings(
    result: FitResult, design: Design, data: LifeData, bends: dict[str, float], last_time: float
) -> list[Caution]:
    regression = result.regression
    assert regression is not None
    own = list(cautions_about(result, data, design, bends))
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
