"""A fit, from the request to the result."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wearout.blas import on_one_thread
from wearout.covariates.fitting import fit_regression
from wearout.errors import NoEstimateError
from wearout.estimation import sizing
from wearout.estimation.checks import Plan, check_fit
from wearout.estimation.estimators import estimate
from wearout.estimation.ladder import Ladder
from wearout.estimation.likelihood_fit import likelihood_ladder, uses_default_search
from wearout.estimation.task import Estimate, Task
from wearout.estimation.zero_failures import fit_lower_bound
from wearout.inference import bootstrap
from wearout.inference.result import describe
from wearout.models import size_range
from wearout.planning.replacement import replacement_policy
from wearout.running import Runner
from wearout.schemas.fit import FitOptions, FitRequest
from wearout.schemas.fit_result import ComponentCandidate, FitResult
from wearout.schemas.validation import parse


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

    result = describe(task, found, choice, inference)
    result.candidates = candidates
    if ladder and inference.component_test_samples:
        tested, samples = max(task.components, 2), inference.component_test_samples
        result.component_test = bootstrap.component_test(task, tested, samples)
    if options.replacement_policy:
        result.replacement_policy = replacement_policy(
            found.model,
            options.replacement_policy,
            uncertainty=result.uncertainty,
            last_time=plan.data.last_time,
            curve=False,
        )
    return result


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
