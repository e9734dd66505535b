"""The ant colony of Li, Cui, Li and Cui, for a continuous box.

Each ant tries a new point and keeps it if it is better, and the gain adds to its pheromone tau.
Then ant i moves to a better ant j, with a chance in proportion to tau_j ** u * (f_i - f_j) ** v.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from wearout.arrays import Array
from wearout.number_types import Number, Probability
from wearout.optimizers import moves
from wearout.optimizers.base import Fraction, Problem, Solver, State

_Exponent = Annotated[Number, Field(ge=0, le=5)]

# A neighbourhood wider than this share of the box seldom holds a better point.
_COARSE_RADIUS = 1e-3
# Stands in for an infinite value in differences.
_WORST = 1e100


@dataclass
class Colony(State):
    pheromone: Array
    radius: float = 0.5
    """Of the neighbourhood, as a share of the box."""


@dataclass(frozen=True)
class AntColony(Solver[Colony]):
    name = "aco"
    patience = 100

    population: int = 100
    position_update: Annotated[
        Literal["whole_area", "neighbourhood"],
        "ants try a point anywhere in the box, or in a shrinking neighbourhood.",
    ] = "neighbourhood"
    pheromone_retention: Annotated[Probability, "rho, the share kept a step."] = 0.5
    pheromone_exponent: Annotated[_Exponent, "u, the weight of pheromone."] = 1.0
    heuristic_exponent: Annotated[_Exponent, "v, the weight of the gain."] = 1.0
    shrink_factor: Annotated[Fraction, "r, the neighbourhood's, a step."] = 0.985

    def init(self, problem: Problem, rng: np.random.Generator) -> Colony:
        positions = problem.box.draw(rng, self.population)
        return Colony(positions, problem.values(positions), np.ones(self.population))

    def step(self, problem: Problem, state: Colony, rng: np.random.Generator) -> None:
        box = problem.box
        if self.position_update == "whole_area":
            trials = box.draw(rng, self.population)
        else:
            state.radius *= self.shrink_factor
            offsets = state.radius * box.width * rng.uniform(-1, 1, state.positions.shape)
            trials = box.reflect(state.positions + offsets)
        before = np.minimum(state.values, _WORST)
        moves.keep_better(
            state.positions, state.values, trials, problem.objective(trials, state.values)
        )
        after = np.minimum(state.values, _WORST)
        state.pheromone = self.pheromone_retention * state.pheromone + (before - after)

        order = after.argsort(kind="stable")
        appeal = self.pheromone_exponent * np.log(np.maximum(state.pheromone[order], 1e-300))
        draws = rng.random(self.population)
        leaders = order[moves.choose_leaders(after[order], appeal, self.heuristic_exponent, draws)]
        state.positions[order] = state.positions[leaders]
        state.values[order] = state.values[leaders]

    def is_exploring(self, state: Colony) -> bool:
        is_shrinking = self.position_update == "neighbourhood" and self.shrink_factor < 1
        return is_shrinking and state.radius > _COARSE_RADIUS
