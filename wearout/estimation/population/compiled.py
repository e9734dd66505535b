"""Plotting positions laid out for the kernel that scores a whole population of Weibull mixtures."""

import numpy as np

from wearout.arrays import Array
from wearout.estimation.distances import Distances
from wearout.kernels import population_objectives as kernels
from wearout.optimizers.base import Objective

_GOLDEN_RATIO = (5**0.5 - 1) / 2


def compiled_distance(distances: Distances, in_logs: bool, largest: bool) -> Objective:
    """The sum of squared distances from the plotting positions, or else the `largest`."""
    # Shuffled evenly, so that the first few points already tell a hopeless position.
    order = (np.arange(len(distances.time)) * _GOLDEN_RATIO % 1).argsort()
    columns = [np.log(distances.time), 1 - distances.probability, distances.half_range]
    log_time, reliability, half_range = (column[order] for column in columns)
    points = _padded(distances.count[order], log_time, reliability, half_range)
    floor = 0.0 if largest else distances.tie_squares
    return lambda positions, ceilings: kernels.distances(
        positions, in_logs, points, largest, floor, ceilings
    )


def _padded(count: Array, *columns: Array) -> Array:
    """A table filled up to whole blocks with copies of its last row, whose count is 0."""
    table = np.array([count, *columns])
    if len(count):
        table = np.pad(table, ((0, 0), (0, -len(count) % kernels.BLOCK)), mode="edge")
        table[0, len(count) :] = 0.0
    return table
