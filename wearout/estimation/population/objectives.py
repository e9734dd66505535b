"""Objectives for a whole population."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.estimation.distances import Distances
from wearout.estimation.population.space import MixtureSpace, SearchSpace
from wearout.estimation.task import Task
from wearout.kernels import population_objectives as kernels
from wearout.likelihood.interface import Likelihood, log_likelihood
from wearout.likelihood.layouts import age_table, curve_at, layout_of
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.optimizers.base import Objective

MOST_ROWS = 5_000
"""A larger data set is searched through a stand-in, and only the outcomes are scored on it all."""
# Terms in one call, which bounds both memory and the wait for a cancellation.
_MOST_TERMS = 2_000_000
# Rough costs of one component at one time.
_COMPILED_SECONDS, _NUMPY_SECONDS = 1e-9, 2e-8
_GOLDEN_RATIO = (5**0.5 - 1) / 2

Score = Callable[[LifeModel], Array]


@dataclass(frozen=True)
class PopulationObjective:
    search: Objective
    score: Score
    """The value to report, on all the data."""
    seconds: float
    """The rough cost of one position."""


def population_objective(task: Task, space: SearchSpace) -> PopulationObjective:
    prototype = space.model(space.box.start_upper)
    make = _by_likelihood if task.method.objective == "mle" else _by_distance
    search, score, rows = make(task, space, prototype)
    terms = rows * task.components
    seconds = _NUMPY_SECONDS if layout_of(prototype) is None else _COMPILED_SECONDS
    pieces = _in_pieces(task, search, max(1, _MOST_TERMS // terms))
    return PopulationObjective(pieces, score, terms * seconds)


def _by_likelihood(
    task: Task, space: SearchSpace, model: LifeModel
) -> tuple[Objective, Score, int]:
    data = condensed(task.data) if len(task.data) > MOST_ROWS else task.data
    likelihood = Likelihood(model, data)

    def search(positions: Array, ceilings: Array) -> Array:
        if isinstance(space, MixtureSpace):
            positions = kernels.as_vectors(positions, space.in_logs)
        return -likelihood.values(positions)

    return search, lambda each: -log_likelihood(each, task.data), len(data)


def _by_distance(task: Task, space: SearchSpace, model: LifeModel) -> tuple[Objective, Score, int]:
    largest, distances = task.method.objective == "minimax", Distances.of(task)
    rows = min(len(distances.time), MOST_ROWS)
    few = distances.at(np.arange(rows) * len(distances.time) // rows)
    score = distances.largest if largest else distances.squares
    if isinstance(space, MixtureSpace):
        return compiled_distance(few, space.in_logs, largest), score, rows
    ages = age_table(few.time)

    @quietly
    def search(positions: Array, ceilings: Array) -> Array:
        values = few.of_failed(curve_at(model.at(positions), ages), largest)
        return np.where(np.isfinite(values), values, np.inf)

    return search, score, rows


def compiled_distance(plot: Distances, in_logs: bool, largest: bool) -> Objective:
    """Of Weibull mixtures: the sum of squared distances, or else the `largest`."""
    columns = np.array([plot.count, np.log(plot.time), 1 - plot.probability, plot.half_range])
    # Shuffled evenly, so that the first few points already tell a hopeless position.
    order = (np.arange(size := len(plot.time)) * _GOLDEN_RATIO % 1).argsort()
    # Copies of the last point, whose count is 0, fill the last block.
    points = columns.take(np.pad(order, (0, -size % kernels.BLOCK), mode="edge"), axis=1)
    points[0, size:], floor = 0.0, 0.0 if largest else plot.tie_squares
    return lambda at, ceilings: kernels.distances(at, in_logs, points, largest, floor, ceilings)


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
