"""Simulated annealing: a move that is worse by d is accepted with probability exp(-d / T).

Several chains cool in step. Half of the moves follow the difference between two other chains,
which lines them up with a narrow valley; the rest are Gaussian, sized to keep being accepted.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from wearout.arrays import Array
from wearout.number_types import Number
from wearout.optimizers import moves
from wearout.optimizers.base import Fraction, Problem, Solver, State

_Temperature = Annotated[Number, Field(ge=1e-12, le=1e12)]

_ACCEPTANCE = 0.3
_ADAPTATION = 0.3
_TRIAL_MOVES = 64
# The chains count as frozen once the temperature is below this many tolerances.
_FROZEN = 10.0


@dataclass
class Chains(State):
    """`positions` and `values` are the best that each chain has visited."""

    current: Array
    current_values: Array
    reach: Array
    """Each chain's Gaussian step, as a share of the box."""
    temperature: float


@dataclass(frozen=True)
class Annealing(Solver[Chains]):
    name = "annealing"
    max_iterations = 2000
    patience = 200

    population: int = 40
    initial_temperature: Annotated[
        _Temperature | None, "in units of the objective. Left out, it is measured from trial moves."
    ] = None
    cooling: Annotated[Fraction, "the temperature's factor, a step."] = 0.98
    tolerance: float = 1e-6

    def init(self, problem: Problem, rng: np.random.Generator) -> Chains:
        positions = problem.box.draw(rng, self.population)
        values = problem.values(positions)
        temperature = self.initial_temperature or _measure_temperature(problem, rng)
        reach = np.full((self.population, 1), 0.1)
        return Chains(positions, values, positions.copy(), values.copy(), reach, temperature)

    def step(self, problem: Problem, state: Chains, rng: np.random.Generator) -> None:
        count, current = self.population, state.current
        first, second = rng.integers(count, size=(2, count))
        is_gaussian = ((rng.random(count) < 0.5) | (first == second))[:, None]
        gaussian = state.reach * problem.box.width * rng.standard_normal(current.shape)
        aligned = rng.random((count, 1)) ** 2 * (current[first] - current[second])
        trials = problem.box.reflect(current + np.where(is_gaussian, gaussian, aligned))

        ceilings = state.current_values + state.temperature * rng.standard_exponential(count)
        values = problem.objective(trials, ceilings)
        accepted = values <= ceilings
        np.copyto(current, trials, where=accepted[:, None])
        np.copyto(state.current_values, values, where=accepted)
        moves.keep_better(state.positions, state.values, current, state.current_values)

        growth = np.exp(_ADAPTATION * is_gaussian * (accepted[:, None] - _ACCEPTANCE))
        state.reach = np.minimum(state.reach * growth, 0.5)
        state.temperature *= self.cooling

    def is_exploring(self, state: Chains) -> bool:
        return state.temperature > _FROZEN * max(self.tolerance, 1e-12)


def _measure_temperature(problem: Problem, rng: np.random.Generator) -> float:
    """The spread among the better random points; the worse ones can be astronomically bad."""
    values = np.sort(problem.values(problem.box.draw(rng, _TRIAL_MOVES)))
    values = values[np.isfinite(values)]
    return float(values[len(values) // 8] - values[0]) if len(values) else 1.0
