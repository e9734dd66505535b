"""An analysis of repaired systems, from the request to the result."""

import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.special import softmax

from wearout.blas import on_one_thread
from wearout.data.histories import Histories
from wearout.data.trend import trend
from wearout.errors import NoEstimateError
from wearout.limits import Limits
from wearout.recurrence.mean_cumulative import mean_cumulative
from wearout.recurrence.models import FORMS, Fitted, fit_model
from wearout.recurrence.outlook import default_horizon, outlook
from wearout.recurrence.overhauls import Plan, best_overhaul, weighed_overhaul
from wearout.recurrence.verdicts import repair_quality, trend_verdict, warnings_about
from wearout.running import Runner, unit_rng
from wearout.schemas.base import Caution, finite
from wearout.schemas.recurrence import (
    HistorySummary,
    OverhaulCosts,
    OverhaulPolicy,
    RecurrenceModel,
    RecurrenceRequest,
    RecurrenceResult,
)
from wearout.schemas.validation import parse


def check_recurrence(request: RecurrenceRequest, limits: Limits) -> Histories:
    events = sum(len(s.get("failures", ())) + len(s.get("overhauls", ())) for s in request.systems)
    limits.enforce("max_records", events, "failures and overhauls", "/systems")
    limits.enforce("max_records", len(request.systems), "systems", "/systems")
    histories = Histories.from_systems(request.systems)
    if not histories.failures:
        raise NoEstimateError(
            "No system has failed, so there is no rate to estimate. For a lower bound on the mean "
            "time between failures, fit their ages as suspensions with fixed_shape 1.",
            "/systems",
        )
    return histories


@on_one_thread
def fit_recurrence(
    request: RecurrenceRequest | Mapping[str, Any], runner: Runner | None = None
) -> RecurrenceResult:
    """Find whether repaired systems are getting worse, how good a repair is, and what is ahead.

    `request` has `systems`, each with its ages at `failures` and its `end`. The result ranks five
    models whose hazard is Weibull in a virtual age, which a repair after x more running moves from
    v to v + q x (Kijima I) or q (v + x) (Kijima II). Raises `InputError` for a bad request.
    """
    started = time.perf_counter()
    runner = runner or Runner()
    request = parse(RecurrenceRequest, request)
    histories = check_recurrence(request, runner.limits)
    confidence, seed = request.confidence, request.seed or 0
    found = (fit_model(histories, name, confidence, runner.checkpoint) for name in FORMS)
    models = sorted((each for each in found if each), key=lambda each: each.bic)
    probabilities = softmax([-each.bic / 2 for each in models])
    result = RecurrenceResult(
        reference=request.reference,
        confidence=confidence,
        data_summary=HistorySummary(
            systems=len(request.systems),
            failures=histories.failures,
            overhauls=len(histories.ends) - len(request.systems),
            exposure=histories.exposure,
            last_time=histories.ends.max(),
            unwatched=histories.unwatched or None,
            unit=request.unit,
        ),
        mean_cumulative=mean_cumulative(histories, confidence),
        trend=trend(histories),
        models=[_described(*each) for each in zip(models, probabilities, strict=True)],
        repair=repair_quality(models),
        forecast=outlook(
            histories,
            [each.get("name") for each in request.systems],
            models,
            probabilities,
            request.horizon or default_horizon(histories),
            confidence,
            unit_rng(seed, "forecast", 0),
            runner.checkpoint,
        ),
        warnings=[],
        seed=seed,
    )
    if costs := request.overhaul_policy:
        _plan_overhauls(result, models, costs)
    result.trend.summary = trend_verdict(result)
    result.warnings = [Caution(**each.model_dump()) for each in request.warnings]
    result.warnings += warnings_about(histories, models[0], result)
    result.elapsed_seconds = time.perf_counter() - started
    return result.with_request(request)


def _described(model: Fitted, probability: float) -> RecurrenceModel:
    profile = [(peak.q, peak.log_likelihood) for peak in model.profile]
    return RecurrenceModel(
        name=model.name,
        parameters=model.parameters(),
        bounds=model.bounds(),
        log_likelihood=model.best.log_likelihood,
        bic=model.bic,
        probability=probability,
        q_profile=profile if model.form.q is None else None,
    )


def _plan_overhauls(result: RecurrenceResult, models: list[Fitted], costs: OverhaulCosts) -> None:
    ratio = float(np.clip(costs.overhaul_cost / costs.repair_cost, 1e-100, 1e100))
    rng = partial(unit_rng, result.seed, "overhaul", 0)
    plans = [best_overhaul(each.process, ratio, rng()) for each in models]
    for model, plan in zip(result.models, plans, strict=True):
        model.overhaul_interval = plan.interval if plan else None
    plan, wears = plans[0], models[0].best.shape > 1 or result.trend.direction == "worsening"
    # A wrong "never" costs without limit, and a needless overhaul little, so rivals get a say.
    if plan is None and wears and any(plans):
        plan = weighed_overhaul(
            [each.process for each in models],
            np.array([each.probability for each in result.models]),
            ratio,
            result.data_summary.last_time,
            result.mean_cumulative[-1].estimate,
            rng(),
        )
    result.overhaul_policy = _policy(costs, plan, wears, result.data_summary.unit)


def _policy(
    costs: OverhaulCosts, plan: Plan | None, wears: bool, unit: str | None
) -> OverhaulPolicy:
    interval = failures = rate = None
    if plan is not None:
        interval, failures = plan
        rate = finite((costs.overhaul_cost + costs.repair_cost * failures) / interval)
        every = f"{interval:,.0f}" if 1e3 <= interval < 1e9 else f"{interval:.3g}"
        summary = (
            f"Overhaul every {every}{f' {unit}' if unit else ''}, and expect {failures:.3g} "
            "failures between two overhauls."
        )
    elif not wears:
        summary = "Do not overhaul: the data show no wear that an overhaul would undo."
    else:
        summary = "Do not overhaul: it costs more than the failures that it would prevent."
    return OverhaulPolicy(
        **costs.model_dump(),
        optimal_interval=interval,
        cost_rate=rate,
        expected_failures=failures,
        summary=summary,
    )
