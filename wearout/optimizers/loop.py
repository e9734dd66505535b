"""The one loop that drives every population method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.optimizers.base import Problem, Solver


@dataclass(frozen=True)
class Stopping:
    """Converged: below `target`, with no gain above `tolerance` in `patience` iterations."""

    max_iterations: int
    patience: int
    tolerance: float
    target: float | None = None

    def is_met(self, history: Sequence[float]) -> bool:
        return (
            len(history) > self.patience
            and history[-1] < (np.inf if self.target is None else self.target)
            and history[-1 - self.patience] - history[-1] <= self.tolerance
        )


@dataclass
class Outcome:
    position: Array
    history: list[float]
    """The best value at the start and after each iteration."""
    converged: bool

    @property
    def value(self) -> float:
        return self.history[-1]

    @property
    def iterations(self) -> int:
        return len(self.history) - 1


def evolve(
    solver: Solver[Any],
    problem: Problem,
    stopping: Stopping,
    rng: np.random.Generator,
    watch: Callable[[list[float]], None] | None = None,
) -> Outcome:
    """Run one evolution. `watch` sees the history before each iteration, and may raise."""
    state = solver.init(problem, rng)
    position, history = state.positions[state.values.argmin()].copy(), [float(state.values.min())]
    converged = False
    while not converged and len(history) <= stopping.max_iterations:
        if watch:
            watch(history)
        solver.step(problem, state, rng)
        leader = state.values.argmin()
        # Kept here, since a population with no elites can lose its best.
        if (value := state.values.item(leader)) < history[-1]:
            position = state.positions[leader].copy()
        history.append(min(value, history[-1]))
        converged = stopping.is_met(history) and not solver.is_exploring(state)
    return Outcome(position, history, converged)
