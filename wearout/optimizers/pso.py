"""Particle swarm: v = w v + c1 r1 (own best - x) + c2 r2 (swarm's best - x), then x = x + v.

After k iterations the inertia w is end + (start - end) * decay ** k (Lu, Dong and Zhou 2019).
"""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.kernels.population_moves import fly, keep_better
from wearout.optimizers.base import Problem, Solver, State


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
    population: int
    inertia_start: float
    inertia_end: float
    inertia_decay: float
    cognitive: float
    social: float
    random_factors: str
    repair: str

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
        used = fly(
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
        keep_better(state.positions, state.values, state.current, values)
