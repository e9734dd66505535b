"""Objectives for a whole population: compiled for Weibull mixtures, in NumPy for the rest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.estimation.distances import Distances
from wearout.estimation.likelihood import log_likelihood
from wearout.estimation.population.compiled import compiled_distance, compiled_likelihood
from wearout.estimation.population.space import MixtureSpace, SearchSpace
from wearout.estimation.task import Task
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.optimizers.base import Objective

MOST_ROWS = 5_000
"""A larger data set is searched through a stand-in, and only the outcomes are scored on it all."""
# Terms in one call, which bounds both memory and the wait for a cancellation.
_MOST_TERMS = 2_000_000
# Rough costs of one component at one time.
_COMPILED_SECONDS, _NUMPY_SECONDS = 1e-9, 2e-8

Score = Callable[[LifeModel], Array]


@dataclass(frozen=True)
class PopulationObjective:
    search: Objective
    score: Score
    """The value to report, on all the data."""
    seconds: float
    """The rough cost of one position."""


def population_objective(task: Task, space: SearchSpace) -> PopulationObjective:
    compiled = None
    if task.method.objective == "mle":
        data = condensed(task.data) if len(task.data) > MOST_ROWS else task.data
        rows, score, quick_score = len(data), _by_likelihood(task.data), _by_likelihood(data)
        if isinstance(space, MixtureSpace):
            compiled = compiled_likelihood(data, space.in_logs)
    else:
        largest, distances = task.method.objective == "minimax", Distances.of(task)
        rows = min(len(distances.time), MOST_ROWS)
        few = distances.at(np.arange(rows) * len(distances.time) // rows)
        score, quick_score = (
            each.largest if largest else each.squares for each in (distances, few)
        )
        if isinstance(space, MixtureSpace):
            compiled = compiled_distance(few, space.in_logs, largest)

    @quietly
    def stacked(positions: Array, ceilings: Array) -> Array:
        values = quick_score(space.model(positions))
        return np.where(np.isfinite(values), values, np.inf)

    terms = rows * task.components
    search = _in_pieces(task, compiled or stacked, max(1, _MOST_TERMS // terms))
    return PopulationObjective(
        search, score, terms * (_COMPILED_SECONDS if compiled else _NUMPY_SECONDS)
    )


def _by_likelihood(data: LifeData) -> Score:
    return lambda model: -log_likelihood(model, data)


def _in_pieces(task: Task, objective: Objective, piece: int) -> Objective:
    if (task.method.population or 0) <= piece:
        return objective

    def piecewise(positions: Array, ceilings: Array) -> Array:
        values = []
        for start in range(0, len(positions), piece):
            task.runner.checkpoint()
            rows = slice(start, start + piece)
            values.append(objective(positions[rows], ceilings[rows]))
        return np.concatenate(values)

    return piecewise
