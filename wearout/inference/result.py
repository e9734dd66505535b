"""From an estimate to a fit's result: bounds, goodness of fit and warnings."""

import math
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import FAILED, INTERVAL, SUSPENDED, LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.criteria import aicc, bic
from wearout.estimation.properness import explained_failures
from wearout.estimation.task import Estimate, Task
from wearout.inference import bootstrap
from wearout.inference.averaging.weighing import Average
from wearout.inference.cautions import cautions_about
from wearout.inference.constant_hazard import constant_hazard_mtbf
from wearout.inference.goodness_of_fit import goodness_of_fit
from wearout.inference.quantities import Quantities, Triple, averaged_lives
from wearout.inference.surface import LikelihoodSurface
from wearout.inference.uncertainty import Assessment, assess, with_average
from wearout.likelihood.interface import log_likelihood
from wearout.models import PARAMETERS, LifeModel
from wearout.schemas.base import finite, percentile_key
from wearout.schemas.fit import Inference, ModelChoice
from wearout.schemas.fit_result import (
    FitResult,
    GoodnessOfFit,
    Membership,
    ReliabilityAt,
)

# The large-sample 10% point of the largest distance, times the root of the sample size.
_CRITICAL_DISTANCE = 1.22


def describe(
    task: Task,
    estimate: Estimate,
    choice: ModelChoice,
    inference: Inference,
    average: Average | None = None,
    averaging: bool = False,
    assessment: Assessment | None = None,
) -> FitResult:
    """With `averaging`, the lives are those of the `average`. `assessment` may be given."""
    model, data, objective = estimate.model, task.data, str(task.method.objective)
    surface = LikelihoodSurface(task, model)
    quantities = Quantities(model, inference, task.fixed_shape is not None, not averaging)
    _require_finite(quantities)
    assessment = assessment or assess(surface, estimate, inference, quantities, average)
    if averaging and assessment.drawn:
        triples = quantities.parameter_bounds(assessment.drawn, inference.confidence)
    else:
        triples = quantities.with_bounds(assessment.uncertainty, assessment.open_ends)
    explained = _explained(model, data)
    components = _components(quantities, triples, explained, task, bool(assessment.uncertainty))
    lives, uncertainty = iter(triples[len(quantities.parameters) :]), assessment.uncertainty
    warnings = [*data.warnings, *estimate.warnings, *assessment.warnings]
    if average and averaging:
        lives = iter(averaged_lives(average.drawn, inference))
        uncertainty = with_average(assessment, model, inference, average.draws)
        # The doubt that these speak of is now within the bounds.
        warnings = [each for each in warnings if each.code not in ("close_call", "no_bounds")]

    is_likelihood = objective == "mle" and estimate.substitute_objective is None
    fitted = finite(-estimate.value if is_likelihood else log_likelihood(model, data))
    parameters = len(model.vector) - (task.fixed_shape is not None)
    critical = _CRITICAL_DISTANCE / math.sqrt(data.failures) if objective == "minimax" else None
    used = {"bounds": assessment.method, "bootstrap_samples": assessment.samples}
    if assessment.method == "posterior" or averaging:
        # A released client knows no such value, and a request that names bounds is not averaged.
        used["bounds"] = inference.bounds
    result = FitResult(
        family=model.family,
        components=components,
        objective={
            "name": estimate.substitute_objective or objective,
            "value": finite(estimate.value),
            "critical_value": critical,
        },
        log_likelihood=fitted,
        parameter_count=parameters,
        aicc=None if fitted is None else aicc(fitted, parameters, data.units),
        bic=None if fitted is None else bic(fitted, parameters, data.failures),
        data_summary=data_summary(data),
        goodness_of_fit=_goodness_of_fit(task, model, inference.goodness_of_fit_samples),
        mean_life=_bounded(next(lives)),
        b_lives={percentile_key(each): _bounded(next(lives)) for each in inference.percentiles},
        reliability=[
            ReliabilityAt(time=age, estimate=value, lower=lower, upper=upper)
            for age, (value, lower, upper) in zip(inference.times, lives, strict=True)
        ],
        constant_hazard_mtbf=constant_hazard_mtbf(data, inference.confidence),
        evolutions=estimate.evolutions,
        evolution_average=estimate.evolution_average,
        starting_values=estimate.starting_values,
        search=estimate.search,
        memberships=_memberships(data, explained) if inference.memberships else None,
        uncertainty=uncertainty,
        warnings=warnings,
        alternatives=average.alternatives if average and len(average.candidates) > 1 else [],
        averaging=averaging,
        bounds_method="posterior" if averaging else assessment.method,
        model=choice,
        method=task.method,
        inference=vars(inference) | used,
        seed=task.seed,
        elapsed_seconds=0.0,
    )
    said = {warning.code for warning in result.warnings}
    found = cautions_about(result, surface, explained)
    result.warnings.extend(warning for warning in found if warning.code not in said)
    return result


def _require_finite(quantities: Quantities) -> None:
    for index, name in quantities.parameters:
        value = quantities.parts[index][name]
        if not math.isfinite(value) or (value <= 0 and PARAMETERS[name].scale == "log"):
            raise NoEstimateError(
                f"No finite estimate exists: the {name} runs to 0 or to infinity. Choose a simpler "
                "model, set model.fixed_shape on the weibull family, or add data.",
                "/model",
            )


def _bounded(triple: Triple) -> dict[str, float | None]:
    """Not yet a `Bounded`: the result validates all its parts in one call, which is quicker."""
    return {"estimate": triple[0], "lower": triple[1], "upper": triple[2]}


def _explained(model: LifeModel, data: LifeData) -> Array:
    """As `explained_failures`, but a recorded mode is certain."""
    explained = explained_failures(model, data)
    if names := model.modes:
        rows = data.status != SUSPENDED
        own = data.mode[rows] == np.array([data.mode_names.index(name) for name in names])[:, None]
        explained = np.where(own.any(axis=0), own * data.count[rows], explained)
    return explained


def _components(
    quantities: Quantities, triples: list[Triple], explained: Array, task: Task, has_bounds: bool
) -> list[dict[str, Any]]:
    bounds: list[dict[str, dict[str, float | None]]] = [{} for _ in quantities.parts]
    for (index, name), (_, lower, upper) in zip(quantities.parameters, triples, strict=False):
        if name == "threshold" and lower is not None and upper is not None:
            threshold = quantities.parts[index][name]
            lower, upper = max(lower, 0.0), min(upper, max(task.data.first_failure, threshold))
        bounds[index][name] = {"lower": lower, "upper": upper}
    exact = {} if task.fixed_shape is None else {"shape": task.fixed_shape}
    support = explained.sum(axis=1).tolist()
    return [
        {**part, **exact, "failures": failures, "bounds": own if has_bounds else None}
        for part, failures, own in zip(quantities.parts, support, bounds, strict=True)
    ]


def data_summary(data: LifeData) -> dict[str, Any]:
    units = data.units_by_status
    return {
        "failures": round(units[FAILED]),
        "suspensions": round(units[SUSPENDED]),
        "intervals": round(units[INTERVAL]),
        "late_entries": round(data.count[data.entry > 0].sum()) if data.has_late_entry else 0,
        "first_failure": finite(data.first_failure),
        "last_time": data.last_time,
        "unit": data.unit,
    }


def _goodness_of_fit(task: Task, model: LifeModel, samples: int) -> GoodnessOfFit:
    if not task.data.failures:
        return GoodnessOfFit()
    fit = goodness_of_fit(model, task.data, task.position_rule)
    if samples:
        simulated = bootstrap.p_values(task, model, samples)
        fit.p_value, fit.kolmogorov_smirnov_p_value, fit.samples = simulated
    return fit


def _memberships(data: LifeData, explained: Array) -> list[Membership]:
    rows = np.flatnonzero(data.status != SUSPENDED)
    probabilities = (explained / data.count[rows]).T.tolist()
    columns = (each[rows].tolist() for each in (data.time, data.time_end, data.count, data.mode))
    return [
        Membership(
            time=start,
            time_end=end if end > start else None,
            count=round(count),
            mode=data.mode_names[mode] if mode >= 0 else None,
            probabilities=shares,
        )
        for start, end, count, mode, shares in zip(*columns, probabilities, strict=True)
    ]
