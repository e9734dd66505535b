"""Particle swarm: v = w v + c1 r1 (own best - x) + c2 r2 (swarm's best - x), then x = x + v.

After k iterations the inertia w is end + (start - end) * decay ** k (Lu, Dong and Zhou 2019).
"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from wearout.arrays import Array
from wearout.number_types import Number, Probability
from wearout.optimizers import moves
from wearout.optimizers.base import Problem, Solver, State

_Inertia = Annotated[Number, Field(ge=0, le=1.5)]
_Acceleration = Annotated[Number, Field(ge=0, le=20)]


@dataclass
class Swarm(State):
    """`positions` and `values` are each particle's own best."""

    current: Array
    velocities: Array
    walls: Array
    """The box as one array, which the kernel takes faster than four."""
    pulls: Array
    spares: Array
    """Random numbers for redrawing. Only those that a move uses up are replaced."""
    iteration: int = 0


@dataclass(frozen=True)
class ParticleSwarm(Solver[Swarm]):
    name = "pso"

    population: int = 100
    inertia_start: Annotated[_Inertia, "inertia weight at the start."] = 0.9
    inertia_end: Annotated[_Inertia, "the inertia weight that it decays to."] = 0.4
    inertia_decay: Annotated[Probability, "factor of that decay, a step."] = 0.99
    cognitive: Annotated[_Acceleration, "c1, the pull to a particle's best."] = 1.5
    social: Annotated[_Acceleration, "c2, the pull to the swarm's best."] = 1.5
    random_factors: Annotated[
        Literal["per_particle", "per_coordinate"], "how many random numbers scale each pull."
    ] = "per_coordinate"
    repair: Annotated[
        Literal["coordinate", "coordinate_and_stop", "particle"],
        "what is redrawn after a move out of bounds; `_and_stop` also zeroes its velocity.",
    ] = "coordinate_and_stop"

    def init(self, problem: Problem, rng: np.random.Generator) -> Swarm:
        box = problem.box
        positions = box.draw(rng, self.population)
        factors = len(box.width) if self.random_factors == "per_coordinate" else 1
        return Swarm(
            positions,
            problem.values(positions),
            current=positions.copy(),
            velocities=box.width * rng.uniform(-1, 1, positions.shape),
            walls=np.array([box.lower, box.upper, box.start_lower, box.width]),
            pulls=np.empty((self.population, 2, factors)),
            spares=rng.random(positions.size),
        )

    def step(self, problem: Problem, state: Swarm, rng: np.random.Generator) -> None:
        state.iteration += 1
        excess = (self.inertia_start - self.inertia_end) * self.inertia_decay**state.iteration
        used = moves.fly(
            state.current,
            state.velocities,
            state.positions,
            int(state.values.argmin()),
            (self.inertia_end + excess, self.cognitive, self.social),
            rng.random(out=state.pulls),
            state.walls,
            problem.box.shares,
            state.spares,
            self.repair == "particle",
            self.repair == "coordinate_and_stop",
        )
        rng.random(out=state.spares[:used])
        values = problem.objective(state.current, state.values)
        moves.keep_better(state.positions, state.values, state.current, values)
