"""A stack whose models may be of different families, as the draws of an averaged fit are."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array, IntArray
from wearout.models.base import LifeModel


class Ensemble(LifeModel):
    """Its one coordinate numbers the models of all `stacks`, so that `at` picks some of them.

    A single model counts as a stack of one.
    """

    def __init__(self, stacks: Sequence[LifeModel], vector: ArrayLike | None = None) -> None:
        self.stacks = stacks
        counts = [len(stack.vector) if stack.vector.ndim > 1 else 1 for stack in stacks]
        self.edges = [0, *accumulate(counts)]
        self._is_whole = vector is None
        super().__init__(np.arange(self.edges[-1])[:, None] if vector is None else vector)
        self.size = max([stack.size for stack in stacks])

    def at(self, vector: ArrayLike) -> Self:
        return type(self)(self.stacks, vector)

    @cached_property
    def _groups(self) -> list[tuple[IntArray | slice, LifeModel]]:
        """Each stack's models among those picked, and the places that they take."""
        edges = self.edges
        if self._is_whole:
            return list(zip(map(slice, edges, edges[1:]), self.stacks, strict=True))
        rows = self.vector.ravel().astype(np.int64)
        groups: list[tuple[IntArray | slice, LifeModel]] = []
        for first, end, stack in zip(edges, edges[1:], self.stacks, strict=False):
            if len(places := np.flatnonzero((rows >= first) & (rows < end))):
                groups.append((places, stack.at(np.atleast_2d(stack.vector)[rows[places] - first])))
        return groups

    def of_each(self, method: Callable[[LifeModel, Array], Array], values: ArrayLike) -> Array:
        values, shape = np.atleast_1d(np.asarray(values, dtype=float)), self.vector.shape[:-1]
        answers = np.empty((self.vector.size, values.shape[-1]))
        if values.ndim > 1:
            values = np.broadcast_to(values, (*shape, values.shape[-1])).reshape(answers.shape)
        for places, stack in self._groups:
            answers[places] = method(stack, values[places] if values.ndim > 1 else values)
        return answers.reshape(*shape, answers.shape[-1])

    def log_reliability(self, time: ArrayLike) -> Array:
        return self.of_each(lambda stack, at: stack.log_reliability(at), time)

    def reliability(self, time: ArrayLike) -> Array:
        return self.of_each(lambda stack, at: stack.reliability(at), time)

    def log_hazard(self, time: ArrayLike) -> Array:
        return self.of_each(lambda stack, at: stack.log_hazard(at), time)

    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        return self.of_each(lambda stack, at: stack.age_at(at), cumulative_hazard).clip(0)

    def mean(self) -> Array:
        return self._mean

    @cached_property
    def _mean(self) -> Array:
        return self.of_each(lambda stack, _: stack.rough_mean()[..., None], 0.0)[..., 0]

    def lives(self, cumulative_hazards: Array) -> Array:
        """For each model, its age at each of these and then its mean."""
        return np.column_stack([self.age_at(cumulative_hazards), self.mean()])

    def _has_no_parameters(*_: object) -> NoReturn:
        raise TypeError("Models of different families have no parameters in common.")

    parameters = from_parameters = starts = search_box = _has_no_parameters  # type: ignore[assignment]
