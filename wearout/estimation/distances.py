"""How far models are from the plotting positions, in NumPy. Tied failures take successive ranks."""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.life_data import LifeData
from wearout.data.positions import plotting_positions
from wearout.estimation.task import Task
from wearout.models import LifeModel


@dataclass(frozen=True, eq=False)
class Distances:
    time: Array
    probability: Array
    """In the middle of the ranks at each time."""
    count: Array
    half_range: Array
    """From that middle to the first and the last rank."""
    tie_squares: float
    """The part of the sum of squares that lies within the ties, which no model can remove."""

    @classmethod
    def of(cls, task: Task) -> "Distances":
        return cls.on(task.data, task.position_rule)

    @classmethod
    def on(cls, data: LifeData, rule: str) -> "Distances":
        positions = plotting_positions(data, rule)
        half_range = positions.step * np.maximum(positions.count - 1, 0) / 2
        time, probability = positions.time, positions.probability
        return cls(time, probability, positions.count, half_range, positions.scatter())

    def at(self, rows: IntArray) -> "Distances":
        """Only these ascending rows, each of which takes the counts up to the next."""
        count = np.add.reduceat(self.count, rows)
        time, probability = self.time[rows], self.probability[rows]
        return Distances(time, probability, count, self.half_range[rows], self.tie_squares)

    def errors(self, model: LifeModel) -> Array:
        return model.cdf(self.time) - self.probability

    def squares(self, model: LifeModel) -> Array:
        return self.of_failed(model.cdf(self.time), largest=False)

    def largest(self, model: LifeModel) -> Array:
        return self.of_failed(model.cdf(self.time), largest=True)

    def of_failed(self, failed: Array, largest: bool) -> Array:
        """From F at each time: the sum of the squared distances, or else the `largest`."""
        errors = failed - self.probability
        if largest:
            return (np.abs(errors) + self.half_range).max(axis=-1)
        return errors**2 @ self.count + self.tie_squares
