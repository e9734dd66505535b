"""From the ends of many evolutions to one estimate: the best proper one, polished on request."""

import math
from collections.abc import Sequence
from dataclasses import replace

from wearout.errors import NoEstimateError
from wearout.estimation.likelihood_fit import fit_likelihood, improper_reason
from wearout.estimation.local import polish
from wearout.estimation.population.minimax_polish import polish_minimax
from wearout.estimation.population.report import Run, shortfall_warnings
from wearout.estimation.properness import has_unbounded_likelihood
from wearout.estimation.settings import BY_LIKELIHOOD
from wearout.estimation.task import Estimate, Task
from wearout.models import LifeModel
from wearout.schemas.base import Caution

# A run a little behind the best may lie in a deeper basin.
_RUNS_POLISHED = 3
_MOST_RUNS_TRIED = 24


def choose(task: Task, runs: Sequence[Run]) -> Estimate:
    """With `polish` false the local step is still taken, to see where the run was heading."""
    ranked = sorted((run for run in runs if math.isfinite(run.value)), key=lambda run: run.value)
    if not ranked:
        raise NoEstimateError(
            "The data were impossible under every model that the evolutions tried. Raise "
            "population, or use the auto optimizer.",
            "/method",
        )
    task = replace(task, runner=task.runner.nested())
    proper: list[Estimate] = []
    improper: list[tuple[Estimate, str]] = []
    for run in ranked[:_MOST_RUNS_TRIED]:
        task.runner.checkpoint()
        estimate, flaw = _finish(task, run)
        if flaw:
            improper.append((estimate, flaw))
        else:
            proper.append(estimate)
        if len(proper) == (_RUNS_POLISHED if task.method.polish else 1):
            break

    if not proper:
        estimate, flaw = improper[0]
        # The result warns of an improper component; only a likelihood's is meaningless.
        return _instead_of_spikes(task, flaw) if task.method.objective == "mle" else estimate
    best = min(proper, key=lambda estimate: estimate.value)
    if improper and improper[0][0].value < best.value:
        best.warnings.append(
            Caution(
                code="improper_evolution",
                message=f"A better-scoring evolution was set aside, because {improper[0][1]}. "
                "Distrust its row, and compare with the auto optimizer or fewer components.",
            )
        )
    return best


def flaw_in(task: Task, model: LifeModel) -> str | None:
    """Why the model is no proper fit, or None."""
    if has_unbounded_likelihood(task, model):
        return (
            "with a shape below 1 the likelihood grows without bound as the threshold nears the "
            "first failure"
        )
    return improper_reason(model, task.data)


def _finish(task: Task, run: Run) -> tuple[Estimate, str | None]:
    """The run's estimate, and its flaw."""
    method, estimate = task.method, Estimate(run.model, run.value)
    is_likelihood = method.objective == "mle"
    try:
        polished = (polish_minimax if method.objective == "minimax" else polish)(task, run.model)
    except NoEstimateError:
        slope = "the likelihood has no maximum near it" if is_likelihood else None
        return estimate, flaw_in(task, run.model) or slope
    if method.polish:
        flaw = flaw_in(task, polished.model)
        if is_likelihood or not flaw:
            return polished, flaw
        # A distance is bounded, so the run stands on its own where the step would spoil it.
        return (polished, flaw) if flaw_in(task, run.model) else (estimate, None)
    estimate.warnings += shortfall_warnings(run.value, polished.value, method)
    # A run that stopped halfway up a spike is no better than one that reached its top.
    return estimate, flaw_in(task, run.model) or (
        flaw_in(task, polished.model) if is_likelihood else None
    )


def _instead_of_spikes(task: Task, flaw: str) -> Estimate:
    estimate = fit_likelihood(replace(task, method=BY_LIKELIHOOD))
    estimate.warnings.append(
        Caution(
            code="no_proper_evolution",
            message=f"No evolution ended on a proper model: in the best, {flaw}. The estimate is "
            "the auto optimizer's instead. Distrust the evolutions' rows, and consider a simpler "
            "model.",
        )
    )
    return estimate
