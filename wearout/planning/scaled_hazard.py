"""A stack of models, each with its hazard multiplied by a factor of its own."""

from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models.base import LifeModel


class ScaledHazard(LifeModel):
    """R(t) ** factor. The factor is the last coordinate, so that `at` picks some of the models."""

    def __init__(self, stack: LifeModel, factors: Array) -> None:
        self._stack = stack
        super().__init__(np.column_stack([stack.vector, factors]))

    def at(self, vector: ArrayLike) -> Self:
        vector = np.asarray(vector)
        return type(self)(self._stack.at(vector[:, :-1]), vector[:, -1])

    def log_reliability(self, time: ArrayLike) -> Array:
        return self._stack.log_reliability(time) * self.vector[:, -1:]

    def log_hazard(self, time: ArrayLike) -> Array:
        return self._stack.log_hazard(time) + np.log(self.vector[:, -1:])

    def _is_of_no_family(*_: object) -> NoReturn:
        raise TypeError("A model whose hazard is scaled has left its family.")

    parameters = from_parameters = starts = search_box = _is_of_no_family  # type: ignore[assignment]
