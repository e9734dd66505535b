"""From the ends of many evolutions to one estimate: the best proper one, polished on request."""

import math
from collections.abc import Sequence
from dataclasses import replace

from wearout.errors import NoEstimateError
from wearout.estimation.likelihood_fit import fit_likelihood
from wearout.estimation.local import polish
from wearout.estimation.population.minimax_polish import polish_minimax
from wearout.estimation.population.report import Run, shortfall_warnings
from wearout.estimation.properness import improper_reason
from wearout.estimation.task import Estimate, Task
from wearout.models import LifeModel
from wearout.schemas.base import Caution
from wearout.schemas.method import Method

# A run a little behind the best may lie in a deeper basin.
_RUNS_POLISHED = 3


def choose(task: Task, runs: Sequence[Run]) -> Estimate:
    """With `polish` false the local step is still taken, to warn if it would gain much."""
    method = task.method
    ranked = sorted((run for run in runs if math.isfinite(run.value)), key=lambda run: run.value)
    if ranked and _has_no_maximum(task, ranked[0].model):
        return _without_maximum(task)

    found: list[Estimate] = []
    reason = "its data were impossible"
    for run in ranked:
        estimate = Estimate(run.model, run.value)
        if method.polish:
            estimate = _polished(task, run) or estimate
        if method.objective == "mle" and (flaw := improper_reason(estimate.model, task.data)):
            reason = flaw
            continue
        if method.polish is False and (polished := _polished(task, run)):
            estimate.warnings += shortfall_warnings(run.value, polished.value, method)
        found.append(estimate)
        if len(found) == (_RUNS_POLISHED if method.polish else 1):
            break
    if not found:
        raise NoEstimateError(
            f"No evolution ended on a proper model: {reason.rstrip('.')}. Ask for fewer "
            "components, run more evolutions, or use the auto optimizer.",
            "/model/components" if task.components > 1 else "/method",
        )
    return min(found, key=lambda estimate: estimate.value)


def _polished(task: Task, run: Run) -> Estimate | None:
    step = polish_minimax if task.method.objective == "minimax" else polish
    try:
        return step(replace(task, runner=task.runner.nested()), run.model)
    except NoEstimateError:
        return None


def _has_no_maximum(task: Task, best: LifeModel) -> bool:
    """Below shape 1 the density at the threshold is infinite, and a swarm runs up that wall."""
    part = best.components()[0]
    is_likelihood = task.method.objective == "mle" and task.data.failed.stop > 0
    return is_likelihood and "threshold" in part and part["shape"] < 1


def _without_maximum(task: Task) -> Estimate:
    method = Method(objective="mle", optimizer="auto", plotting_positions="bernard")
    estimate = fit_likelihood(replace(task, method=method, runner=task.runner.nested()))
    estimate.warnings.append(
        Caution(
            code="evolutions_unbounded",
            message="The best evolution has a shape below 1, where the likelihood grows without "
            "bound as the threshold nears the first failure. The estimate is therefore the auto "
            "optimizer's. Distrust the evolutions, and compare with the weibull family.",
        )
    )
    return estimate
