"""A fit with covariates, from the plan to the result."""

from dataclasses import replace

import numpy as np

from wearout.data.covariates import ignored, other_warnings
from wearout.data.design import TRANSFORMS, Design
from wearout.data.life_data import LifeData
from wearout.errors import NoEstimateError
from wearout.estimation import sizing
from wearout.estimation.criteria import aicc, bic
from wearout.estimation.regression.search import RegressionSearch
from wearout.estimation.task import Estimate, Task
from wearout.inference import draws
from wearout.inference.beyond_data import FAR_PAST_THE_DATA
from wearout.inference.quantities import Quantities
from wearout.inference.regression.cautions import cautions_about
from wearout.inference.regression.descriptions import effect_sentence
from wearout.inference.regression.effects import Analysis
from wearout.inference.regression.posterior import posterior_draws
from wearout.inference.result import describe
from wearout.planning import conditions
from wearout.planning.cautions import about_extrapolation
from wearout.planning.requests import plan_replacement
from wearout.schemas.base import Bounds, Caution, percentile_key
from wearout.schemas.covariates import Regression
from wearout.schemas.fit import FitOptions, ModelChoice
from wearout.schemas.fit_result import ComponentCandidate, FitResult

_MANY_FAILURES, _MANY_ROWS = 200, 5000
# Said of the equivalent ages, these would quote ages that no unit had, or miss the effects.
_SAID_ANEW = ("extrapolation", "unobserved_early_life", "poor_fit")


def fit_regression(
    task: Task, design: Design, choice: ModelChoice, options: FitOptions, ranked: bool
) -> FitResult:
    """Its model, lives and policy are those of the reference covariates."""
    search = RegressionSearch(task, design)
    found, candidates = _estimate(search, choice.components == "auto")
    if ranked and found.shortfall:
        raise NoEstimateError(f"{found.shortfall}. Use fewer components.", "/model/components")
    model, inference = found.model, options.inference
    analysis = Analysis(search, model)
    equivalents = search.equivalents(analysis.peak.point[len(model.vector) :])
    # Converted to the reference, the ages are one sample, whose fit is judged as any other's.
    alike = replace(task, data=equivalents, components=model.size)
    result = describe(alike, found, choice, inference.model_copy(update={"bounds": "none"}))
    result.inference = inference
    result.model = choice.model_copy(update={"covariates": options.model.covariates})
    result.effects = list(analysis.effects(inference))
    result.regression = _regression(analysis, equivalents.last_time)
    _restore_data(result, task.data, len(design.matrix), candidates)
    _add_bounds(result, analysis)
    by_name = {each.name: each for each in design.covariates}
    for effect in result.effects:
        effect.description = effect_sentence(effect, by_name[effect.name], result)
    result.warnings = _warnings(result, analysis)
    if costs := options.replacement_policy:
        policy = plan_replacement(costs.model_dump() | {"covariates": design.reference}, result)
        policy.curve = []
        policy.warnings = [each for each in policy.warnings if each not in result.warnings]
        result.replacement_policy = policy
    return result


def _estimate(search: RegressionSearch, is_auto: bool) -> tuple[Estimate, list[ComponentCandidate]]:
    task = search.task
    size, candidates, warnings = task.components, list[ComponentCandidate](), list[Caution]()
    if is_auto:
        size, candidates, warnings = sizing.choose_size(search)
    found = search.estimate(size)
    if not is_auto and 1 < found.model.size == size:
        warnings = sizing.check_support(search, size)
    found.warnings += warnings
    return found, candidates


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


def _restore_data(
    result: FitResult, data: LifeData, effects: int, candidates: list[ComponentCandidate]
) -> None:
    """What must count the effects as parameters, or speak of the ages as they were."""
    result.parameter_count += effects
    result.candidates, result.constant_hazard_mtbf = candidates, None
    result.goodness_of_fit.osl = None
    summary = result.data_summary
    summary.first_failure, summary.last_time = data.first_failure, data.last_time
    summary.late_entries = round(data.count[data.entry > 0].sum())
    each_component = (result.parameter_count - effects + 1) // len(result.components)
    scored: list[FitResult | ComponentCandidate] = [result, *candidates]
    for each in scored:
        count = result.parameter_count
        if isinstance(each, ComponentCandidate):
            count += each_component * (each.components - len(result.components))
        if (value := each.log_likelihood) is not None:
            each.aicc, each.bic = aicc(value, count, data.units), bic(value, count, data.failures)


def _add_bounds(result: FitResult, analysis: Analysis) -> None:
    asked, task = result.inference.bounds, analysis.search.task
    if asked == "none":
        return
    assert result.regression
    is_small = (
        task.data.failures < _MANY_FAILURES and len(analysis.design.rows.spells) <= _MANY_ROWS
    )
    points = None
    if analysis.model.size == 1 and (asked == "posterior" or (is_small and not asked)):
        count = conditions.KEPT_FOR_EACH_DRAW * draws.count_for(result.inference.confidence)
        points = posterior_draws(analysis.ratios, task.data, count, task.seed)
    if points is not None:
        result.regression.draws = draws.pack(analysis.peak.point, points)
    elif asked == "posterior":
        message = "This model's posterior could not be sampled. Its lives have Fisher bounds."
        result.warnings.append(Caution(code="bounds_method_changed", message=message))
    result.bounds_method = "fisher" if points is None else "posterior"
    model, result.uncertainty = conditions.model_at(result, np.zeros(len(analysis.design.matrix)))
    quantities = Quantities(model, result.inference, result.model.fixed_shape is not None)
    triples = iter(quantities.with_bounds(result.uncertainty))
    for index, name in quantities.parameters:
        _, lower, upper = next(triples)
        part = result.components[index]
        part.bounds = (part.bounds or {}) | {name: Bounds(lower=lower, upper=upper)}
    percentiles = (percentile_key(each) for each in result.inference.percentiles)
    lives = (result.mean_life, *(result.b_lives[key] for key in percentiles), *result.reliability)
    for life, (_, lower, upper) in zip(lives, triples, strict=True):
        life.lower, life.upper = lower, upper


def _warnings(result: FitResult, analysis: Analysis) -> list[Caution]:
    design, data, regression = analysis.design, analysis.search.task.data, result.regression
    assert regression is not None
    own = list(cautions_about(result, design, analysis.bends()))
    own += conditions.outside_range(regression, design.reference)
    if unused := [name for name in design.rows.names if name not in design.reference]:
        own.append(ignored(unused))
    lives = [each.estimate or 0.0 for each in (result.mean_life, *result.b_lives.values())]
    furthest = max(lives + result.inference.times)
    last_time = conditions.last_time_at(result, design.reference, 0.0)
    if furthest > FAR_PAST_THE_DATA * last_time:
        own.append(about_extrapolation("At the reference covariates, a life", furthest, last_time))
    said = {*_SAID_ANEW, *(each.code for each in own)}
    return (
        other_warnings(data.warnings)
        + own
        + [each for each in result.warnings if each.code not in said]
    )
