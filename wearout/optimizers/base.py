"""What a population method is given, and the two functions that it supplies."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar, Generic, TypeVar

import numpy as np
from pydantic import Field

from wearout.arrays import Array
from wearout.number_types import Number

Fraction = Annotated[Number, Field(gt=0, le=1)]

Objective = Callable[[Array, Array], Array]
"""Maps positions, one a row, and a ceiling for each to their values, which are never NaN.

A value above its ceiling is of no use to the caller, so the objective may give up on that row
and return anything else above the ceiling.
"""


@dataclass(frozen=True, eq=False)
class Box:
    """Where a search may go, and the smaller region in which it starts."""

    lower: Array
    upper: Array
    start_lower: Array
    start_upper: Array
    shares: int = 0
    """How many leading coordinates are positive shares, which are kept summing to 1."""

    @cached_property
    def width(self) -> Array:
        """Of the starting region: the yardstick of each coordinate. Zero holds it fixed."""
        return self.start_upper - self.start_lower

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return self.confine(self.start_lower + self.width * rng.random((count, len(self.lower))))

    def confine(self, positions: Array) -> Array:
        """Move positions into the box, in place."""
        np.maximum(positions, self.lower, out=positions)
        np.minimum(positions, self.upper, out=positions)
        if self.shares:
            shares = positions[:, : self.shares]
            shares /= shares.sum(axis=1, keepdims=True)
        return positions

    def reflect(self, positions: Array) -> Array:
        """Bounce positions off the walls, where `confine` alone would pile them up."""
        return self.confine(2 * positions.clip(self.lower, self.upper) - positions)


@dataclass(frozen=True)
class Problem:
    objective: Objective
    box: Box

    def values(self, positions: Array) -> Array:
        return self.objective(positions, np.full(len(positions), np.inf))


@dataclass
class State:
    """A population, one position a row."""

    positions: Array
    values: Array


SomeState = TypeVar("SomeState", bound=State)


class Solver(ABC, Generic[SomeState]):
    """A frozen dataclass. Its fields are its settings in a request's `method`, with defaults.

    Text in a field's `Annotated` type describes it in the API's reference.
    """

    name: ClassVar[str]
    """What a request gives as `optimizer`."""
    max_iterations: ClassVar[int] = 1000
    patience: ClassVar[int] = 50

    @abstractmethod
    def init(self, problem: Problem, rng: np.random.Generator) -> SomeState: ...

    @abstractmethod
    def step(self, problem: Problem, state: SomeState, rng: np.random.Generator) -> None:
        """Advance `state` by one iteration, in place."""

    def is_exploring(self, state: SomeState) -> bool:
        """Whether its steps are still so coarse that a lack of gain says nothing."""
        return False
