"""A fit by independent evolutions of a population method, such as a particle swarm."""

from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from wearout.data.condensing import condensed
from wearout.estimation.population import report
from wearout.estimation.population.choice import choose, flaw_in
from wearout.estimation.population.minimax_polish import polish_minimax
from wearout.estimation.population.objectives import population_objective
from wearout.estimation.population.space import search_space
from wearout.estimation.progress import ProgressLog
from wearout.estimation.settings import POPULATION_DEFAULTS
from wearout.estimation.task import Estimate, Task
from wearout.optimizers import SOLVERS
from wearout.optimizers.base import Problem
from wearout.optimizers.loop import Stopping, evolve
from wearout.running import Json, unit_rng
from wearout.schemas.base import finite
from wearout.schemas.method import Method

_STAGE = "evolutions"
# For sizing the chunks of a fan-out.
_TYPICAL_ITERATIONS, _SECONDS_A_STEP, _SECONDS_A_POLISH = 300, 2e-5, 1e-2
_SHORT_SWARMS = {"optimizer": "pso", "box": "data", "population": 48, "tolerance": 1e-4}

Configured = TypeVar("Configured")


def configured(kind: type[Configured], method: Method) -> Configured:
    """A dataclass whose fields are filled with the settings of the same names."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: getattr(method, name) for name in names})


def fit_by_evolutions(task: Task, polish_each: bool = False) -> Estimate:
    """The best proper evolution, with every evolution's row and the average of the converged.

    `polish_each` ends every evolution with a short local step for the minimax objective.
    """
    method, runner = task.method, task.runner
    space = search_space(task)
    objective = population_objective(task, space)
    problem = Problem(objective.search, space.box)
    solver = configured(SOLVERS[str(method.optimizer)], method)
    stopping = configured(Stopping, method)
    few = replace(task, data=condensed(task.data))
    prototype = space.model(space.box.start_upper)

    def run(index: int) -> Json:
        progress = ProgressLog(runner, index, stopping.max_iterations)
        rng = unit_rng(task.seed, _STAGE, index)
        outcome = evolve(solver, problem, stopping, rng, progress.watch)
        model, history = space.model(outcome.position), outcome.history
        if polish_each:
            polished = polish_minimax(task, model, rounds=2)
            model, history = polished.model, [*history, min(polished.value, outcome.value)]
        progress.write(history)
        value = finite(objective.score(model))
        # A likelihood that ends on a spike has only run into a limit.
        is_spike = method.objective == "mle" and value is not None and bool(flaw_in(few, model))
        return [model.vector.tolist(), value, len(history) - 1, outcome.converged, is_spike]

    step = _SECONDS_A_STEP + (method.population or 1) * objective.seconds
    seconds = min(stopping.max_iterations, _TYPICAL_ITERATIONS) * step
    outputs = runner.map(
        _STAGE, method.evolutions or 1, run, seconds + polish_each * _SECONDS_A_POLISH
    )
    runs = [
        report.Run(prototype.at(vector).ordered(), np.inf if value is None else value, *ending)
        for vector, value, *ending in outputs
    ]

    estimate = choose(task, runs)
    estimate.evolutions = report.rows_of(runs)
    estimate.evolution_average = report.average_of(runs, objective.score)
    estimate.starting_values = space.starting_values
    estimate.search = report.summary_of(runs, estimate.value, method)
    estimate.warnings += report.convergence_warnings(runs, method)
    return estimate


def fit_minimax(task: Task) -> Estimate:
    """The least largest distance from the plotting positions (Gu et al. 2016), by the `auto`
    optimizer: short swarms find the basins, and each is followed to its bottom."""
    given = task.method.model_dump(
        include={"evolutions", "max_iterations", "polish"}, exclude_none=True
    )
    # The deepest basin of a mixture can be so narrow that one swarm in five finds it.
    evolutions = {"evolutions": 4 + 14 * (task.components - 1)}
    settings = POPULATION_DEFAULTS["pso"] | _SHORT_SWARMS | evolutions | given
    swarms = replace(task, method=task.method.model_copy(update=settings))
    return fit_by_evolutions(swarms, polish_each=True)
