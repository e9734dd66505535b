"""A fit, from the request to the result."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wearout.blas import on_one_thread
from wearout.covariates.fitting import fit_regression
from wearout.errors import InputError, NoEstimateError
from wearout.estimation import sizing
from wearout.estimation.checks import Plan, check_fit
from wearout.estimation.estimators import estimate
from wearout.estimation.ladder import Ladder
from wearout.estimation.likelihood_fit import (
    improper_reason,
    likelihood_ladder,
    uses_default_search,
)
from wearout.estimation.local import polish
from wearout.estimation.mixtures.search import MixtureLadder
from wearout.estimation.settings import BY_LIKELIHOOD
from wearout.estimation.task import Estimate, Task
from wearout.estimation.zero_failures import fit_lower_bound
from wearout.inference import bootstrap
from wearout.inference.averaging.weighing import Average, weigh
from wearout.inference.draws import drawn_models
from wearout.inference.result import describe
from wearout.likelihood.interface import log_likelihood
from wearout.likelihood.layouts import CompiledEnsemble
from wearout.models import DEFAULT_FAMILY, LifeModel, size_range
from wearout.planning.replacement import replacement_policy
from wearout.running import Runner
from wearout.schemas.base import Caution
from wearout.schemas.fit import FitOptions, FitRequest, ModelChoice
from wearout.schemas.fit_result import ComponentCandidate, FitResult
from wearout.schemas.replacement import ReplacementCosts
from wearout.schemas.validation import parse

_NOT_AVERAGED = Caution(
    code="not_averaged",
    message="The candidates could not be weighed on these data, so all figures rest on this one "
    "model and are too sure of it. Check the records, and compare other families.",
)
_NO_PEAK = Caution(
    code="no_likelihood_peak",
    message="The most probable model's likelihood has no proper peak on these data, so its "
    "parameters are those most probable under the prior. Trust its curve, and not each parameter.",
)


@on_one_thread
def fit(request: FitRequest | Mapping[str, Any], runner: Runner | None = None) -> FitResult:
    """Fit a life model. Raises `InputError`, which points at the value, for a bad request.

    Pass a `Runner` to set limits, or to read the convergence logs from its `logs` afterwards.
    """
    started = time.perf_counter()
    runner = runner or Runner()
    request = parse(FitRequest, request)
    result = fit_planned(check_fit(request, runner.limits), request, runner)
    result.elapsed_seconds = time.perf_counter() - started
    return result


def fit_planned(plan: Plan, options: FitOptions, runner: Runner, ranked: bool = False) -> FitResult:
    """A fit that is to be `ranked` among others must be just the model that was asked for."""
    choice, inference = plan.model, options.inference
    size = choice.components if isinstance(choice.components, int) else 1
    family, seed = str(choice.family), options.seed or 0
    families = tuple(choice.families or ())
    task = Task(plan.data, family, size, choice.fixed_shape, plan.method, seed, runner, families)
    if plan.design:
        return fit_regression(task, plan.design, choice, options, ranked)
    candidates: list[ComponentCandidate] = []
    ladder = None
    if not plan.data.failures:
        found = fit_lower_bound(task, inference.confidence)
    elif task.has_labelled_risks:
        found = estimate(task)
    elif not families and size_range(family)[1]:
        found = estimate(task)
        found.warnings += sizing.check_extension(found.model, task)
    else:
        ladder = likelihood_ladder(task)
        task, found, candidates = _estimate_of_some_size(task, ladder, choice.components == "auto")
    if ranked and found.shortfall:
        raise NoEstimateError(f"{found.shortfall}. Use fewer components.", "/model/components")
    if ranked and found.substitute_objective:
        raise NoEstimateError(
            "Its likelihood grows without bound as the threshold nears the first failure, so it "
            "has no rank. Fit it alone to see its estimate by spacings.",
            "/model/family",
        )
    average = None
    if plan.averaging or plan.picks_family:
        average = weigh(task, _best_weibulls(task, ladder), inference.confidence)
        if average is None:
            found.warnings.append(_NOT_AVERAGED)
        elif plan.picks_family and ladder:
            task, found = _most_probable(task, ladder, average)
        if plan.picks_family:
            choice = ModelChoice(family="auto")

    result = describe(task, found, choice, inference, average if plan.averaging else None)
    if average and not plan.averaging:
        result.alternatives = average.alternatives
    result.candidates = candidates
    if ladder and inference.component_test_samples:
        tested, samples = max(task.components, 2), inference.component_test_samples
        result.component_test = bootstrap.component_test(task, tested, samples)
    if options.replacement_policy:
        _add_policy(result, found.model, options.replacement_policy, average)
    return result


def _add_policy(
    result: FitResult, model: LifeModel, costs: ReplacementCosts, average: Average | None
) -> None:
    known: dict[str, Any] = {}
    if average and result.averaging:
        chances = (each.probability for each in average.alternatives)
        known = {
            "drawn": average.drawn,
            "candidates": list(zip(average.best_fits, chances, strict=True)),
        }
    elif result.uncertainty and result.uncertainty.draws:
        known = {"drawn": CompiledEnsemble([drawn_models(model, result.uncertainty)])}
    last_time = result.data_summary.last_time
    try:
        policy = replacement_policy(
            model, costs, uncertainty=result.uncertainty, last_time=last_time, curve=False, **known
        )
    except InputError as error:
        raise error.under("/replacement_policy") from None
    for alternative, view in zip(result.alternatives, policy.alternatives or (), strict=False):
        alternative.optimal_age = view.optimal_age
    result.replacement_policy, policy.alternatives = policy, None


def _best_weibulls(task: Task, ladder: Ladder | None) -> list[LifeModel]:
    """The best proper Weibull mixture of each size that is worth a search."""
    if not (isinstance(ladder, MixtureLadder) and ladder.gain_of_interest):
        ladder = MixtureLadder(
            Task(task.data, DEFAULT_FAMILY, 1, None, BY_LIKELIHOOD, task.seed, task.runner.nested())
        )
        sizing.choose_size(ladder)
    return ladder.models_found()


def _most_probable(task: Task, ladder: Ladder, average: Average) -> tuple[Task, Estimate]:
    best = average.best_fits[0]
    task = task.for_model(best)
    if any(model is best for model in ladder.models_found()):
        return task, ladder.estimate(best.size)
    try:
        found = polish(task, best)
        if not improper_reason(found.model, task.data):
            return task, found
    except NoEstimateError:
        pass
    return task, Estimate(best, -float(log_likelihood(best, task.data)), warnings=[_NO_PEAK])


def _estimate_of_some_size(
    task: Task, ladder: Ladder, is_auto: bool
) -> tuple[Task, Estimate, list[ComponentCandidate]]:
    """Whatever the objective, it is the likelihood that judges the number of components."""
    candidates: list[ComponentCandidate] = []
    if is_auto:
        size, candidates, warnings = sizing.choose_size(ladder)
        task = replace(task, components=size)
    found = ladder.estimate(task.components) if uses_default_search(task) else estimate(task)
    if not is_auto:
        is_mixed = 1 < found.model.size == task.components
        warnings = sizing.check_support(ladder, task.components) if is_mixed else []
    found.warnings += warnings
    return task, found, candidates
