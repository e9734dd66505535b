"""A real-coded genetic algorithm: selection, crossover, mutation, elitism and a generation gap."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from wearout.arrays import Array, IntArray
from wearout.number_types import Probability
from wearout.optimizers.base import Box, Fraction, Problem, Solver, State

_Whole = Annotated[int, Field(strict=True, ge=0, le=10**9)]

# How far past either parent a child may lie, as a fraction of the distance between them.
_OVERSHOOT = 0.75
# How far each gene may stray from the line through the parents, in the same measure.
_SCATTER = 0.3
# Mutations span this many halvings of the box, so that they both explore and refine.
_MUTATION_OCTAVES = 10


@dataclass(frozen=True)
class GeneticAlgorithm(Solver[State]):
    """The state is kept sorted, best first."""

    name = "ga"

    population: int = 100
    selection: Annotated[Literal["rank", "tournament"], "choice of parents."] = "rank"
    crossover_rate: Annotated[Probability, "chance that a pair is crossed."] = 0.9
    mutation_rate: Annotated[Probability, "chance that a gene mutates."] = 0.02
    generation_gap: Annotated[Fraction, "share replaced each generation."] = 0.9
    elites: Annotated[_Whole, "the best individuals, which always survive."] = 1

    def init(self, problem: Problem, rng: np.random.Generator) -> State:
        positions = problem.box.draw(rng, self.population)
        state = State(positions, problem.values(positions))
        _sort(state)
        return state

    def step(self, problem: Problem, state: State, rng: np.random.Generator) -> None:
        wanted = round(self.generation_gap * self.population)
        births = max(1, min(wanted, self.population - self.elites))
        pairs = (births + 1) // 2
        parents = state.positions[self._select(2 * pairs, rng)].reshape(2, pairs, -1)
        children = self._cross(parents, rng).reshape(2 * pairs, -1)[:births]
        children = problem.box.reflect(self._mutate(children, problem.box, rng))
        state.values[-births:] = problem.values(children)
        state.positions[-births:] = children
        _sort(state)

    def _select(self, count: int, rng: np.random.Generator) -> IntArray:
        """Ranks of the parents. Either way, the chance falls linearly from best to worst."""
        if self.selection == "tournament":
            return rng.integers(self.population, size=(2, count)).min(axis=0)
        # Evenly spaced pointers give each rank its fair number of children, with no luck in it.
        pointers = (rng.permutation(count) + rng.random()) / count
        return (self.population * (1 - np.sqrt(1 - pointers))).astype(np.int64)

    def _cross(self, parents: Array, rng: np.random.Generator) -> Array:
        """Children lie near the line through their parents, so they can follow a narrow valley."""
        crossed = rng.random((parents.shape[1], 1)) < self.crossover_rate
        along = rng.uniform(-_OVERSHOOT, 1 + _OVERSHOOT, (*parents.shape[:2], 1))
        along = along + rng.uniform(-_SCATTER, _SCATTER, parents.shape)
        return parents + crossed * along * (parents[::-1] - parents)

    def _mutate(self, children: Array, box: Box, rng: np.random.Generator) -> Array:
        rows, genes = (rng.random(children.shape) < self.mutation_rate).nonzero()
        reach = box.width[genes] * 0.5 ** (_MUTATION_OCTAVES * rng.random(len(genes)))
        children[rows, genes] += reach * rng.uniform(-1, 1, len(genes))
        return children


def _sort(state: State) -> None:
    order = state.values.argsort(kind="stable")
    state.positions, state.values = state.positions[order], state.values[order]
