"""A stack of models, each with its hazard multiplied by a factor of its own."""

from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models.base import LifeModel, quietly


class ScaledHazard(LifeModel):
    """factor * h(t) + added. Those two are the last coordinates, so that `at` picks some models."""

    def __init__(self, stack: LifeModel, factors: Array, added: Array | None = None) -> None:
        rates = np.zeros(len(factors)) if added is None else added
        if isinstance(stack, ScaledHazard):
            own_factors, own_rates = stack.vector[:, -2:].T
            stack, factors, rates = stack._stack, factors * own_factors, factors * own_rates + rates
        self._stack: LifeModel = stack
        self._adds = bool(rates.any())
        super().__init__(np.column_stack([stack.vector, factors, rates]))

    def at(self, vector: ArrayLike) -> Self:
        vector = np.asarray(vector)
        return type(self)(self._stack.at(vector[:, :-2]), vector[:, -2], vector[:, -1])

    def log_reliability(self, time: ArrayLike) -> Array:
        scaled = self._stack.log_reliability(time) * self.vector[:, -2:-1]
        return scaled - self.vector[:, -1:] * np.asarray(time) if self._adds else scaled

    @quietly
    def log_hazard(self, time: ArrayLike) -> Array:
        scaled = self._stack.log_hazard(time) + np.log(self.vector[:, -2:-1])
        return np.logaddexp(scaled, np.log(self.vector[:, -1:])) if self._adds else scaled

    def _is_of_no_family(*_: object) -> NoReturn:
        raise TypeError("A model whose hazard is scaled has left its family.")

    parameters = from_parameters = starts = search_box = _is_of_no_family  # type: ignore[assignment]
