"""A fit, from the request to the result."""

import time
from collections.abc import Mapping
from functools import partial
from typing import Any

from wearout.blas import on_one_thread
from wearout.calendar.fitting import with_calendar
from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoEstimateError
from wearout.estimation.checks import Plan, check_fit, plan_fit
from wearout.estimation.task import Task
from wearout.finding import Finding, by_default, by_mode, under_a_prior
from wearout.inference import bootstrap
from wearout.inference.life import FittedLife
from wearout.inference.result import describe
from wearout.likelihood.ensembles import CompiledEnsemble
from wearout.planning.replacement import replacement_policy
from wearout.regression import RegressionFinding
from wearout.running import Runner
from wearout.schemas.fit import FitOptions, FitRequest, ModelChoice
from wearout.schemas.fit_result import FitResult
from wearout.schemas.replacement import ReplacementCosts
from wearout.schemas.validation import parse


@on_one_thread
def fit(
    request: FitRequest | Mapping[str, Any],
    runner: Runner | None = None,
    data: LifeData | None = None,
) -> FitResult:
    """Fit a life model. Raises `InputError`, which points at the value, for a bad request.

    Pass a `Runner` to set limits, or to read the convergence logs from its `logs` afterwards.
    `data` are the request's own, where the caller has checked them already.
    """
    started = time.perf_counter()
    runner = runner or Runner()
    request = parse(FitRequest, request)
    by_age = partial(fit_planned, options=request, runner=runner)
    plan = plan_fit(request, data, runner.limits) if data else check_fit(request, runner.limits)
    result = with_calendar(plan, request.inference, by_age)
    result.elapsed_seconds = time.perf_counter() - started
    return result.with_request(request, dict(runner.logs))


def fit_planned(plan: Plan, options: FitOptions, runner: Runner, ranked: bool = False) -> FitResult:
    """A fit that is to be `ranked` among others must be just the model that was asked for."""
    choice, inference = plan.model, options.inference
    size = choice.components if isinstance(choice.components, int) else 1
    family, seed, families = str(choice.family), options.seed or 0, tuple(choice.families or ())
    task = Task(plan.data, family, size, choice.fixed_shape, plan.method, seed, runner, families)
    if plan.design:
        found: Finding = RegressionFinding(task, plan.design, plan, inference)
    elif task.has_labelled_risks and (plan.prior or plan.averaging):
        found = by_mode(task, plan, inference.confidence)
    elif plan.prior:
        found = under_a_prior(task, plan, inference.confidence)
    else:
        found = by_default(task, plan, inference.confidence)
    if ranked:
        _require_a_rank(found)
    if plan.picks_family:
        choice = ModelChoice(family="auto")
    averaging = plan.averaging and found.average is not None
    result = describe(
        found.task, found.estimate, choice, inference, found.average, averaging, found.assessment
    )
    result.candidates.extend(found.sizes_tried)
    if found.borrowing:
        result.pooling = found.borrowing
    if plan.prior and plan.prior.shape and not plan.data.failures:
        # A range for the shape says nothing of how long units can last, and nor do the records.
        for life in (result.mean_life, *result.b_lives.values(), *result.reliability):
            life.upper = None
    if found.search and (samples := inference.component_test_samples):
        tested = max(found.task.components, 2)
        result.component_test = bootstrap.component_test(
            task if plan.picks_family else found.task, tested, samples
        )
    last_time = found.complete(result, options)
    if options.replacement_policy:
        _add_policy(result, found, options.replacement_policy, last_time)
    return result


def _require_a_rank(found: Finding) -> None:
    if shortfall := found.estimate.shortfall:
        raise NoEstimateError(f"{shortfall}. Use fewer components.", "/model/components")
    if found.estimate.substitute_objective:
        raise NoEstimateError(
            "Its likelihood grows without bound as the threshold nears the first failure, so it "
            "has no rank. Fit it alone to see its estimate by spacings.",
            "/model/family",
        )


def _add_policy(
    result: FitResult, found: Finding, costs: ReplacementCosts, last_time: float
) -> None:
    average = found.average if result.averaging else None
    candidates = (
        (average.best_fits, [x.probability for x in average.candidates]) if average else None
    )
    # It is given none of the fit's warnings, so that it repeats none.
    known = result.uncertainty, last_time, (), CompiledEnsemble
    life = FittedLife(found.estimate.model, *known, average.drawn if average else None)
    try:
        policy = replacement_policy(life, costs, curve=False, candidates=candidates)
    except InputError as error:
        raise error.under("/replacement_policy") from None
    for alternative, view in zip(result.alternatives, policy.alternatives or (), strict=False):
        alternative.optimal_age = view.optimal_age
    result.replacement_policy, policy.alternatives = policy, None
