"""The population methods on functions that have nothing to do with life data."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import rosen

from wearout.optimizers.aco import AntColony
from wearout.optimizers.annealing import Annealing
from wearout.optimizers.base import Box, Problem
from wearout.optimizers.ga import GeneticAlgorithm
from wearout.optimizers.loop import Stopping, evolve
from wearout.optimizers.pso import ParticleSwarm

SWARM = ParticleSwarm(40, 0.9, 0.4, 0.99, 1.5, 1.5, "per_coordinate", "coordinate_and_stop")
GENETIC = GeneticAlgorithm(60, "rank", 0.9, 0.05, 0.9, 1)
COLONY = AntColony(60, "neighbourhood", 0.5, 1.0, 1.0, 0.97)
CHAINS = Annealing(20, None, 0.95, 1e-6)
SOLVERS = {
    "pso": SWARM,
    "pso, one factor a particle": replace(SWARM, random_factors="per_particle", repair="particle"),
    "ga": GENETIC,
    "ga, tournament": replace(GENETIC, selection="tournament"),
    "aco": COLONY,
    "annealing": CHAINS,
}
every_solver = pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)


def box(lower, upper, start=None, shares=0):
    return Box(
        *(np.array(each, float) for each in (lower, upper, *(start or (lower, upper)))), shares
    )


def problem(function, within):
    return Problem(lambda positions, ceilings: function(positions), within)


def valley(positions):
    return rosen(positions.T)


VALLEY = problem(valley, box([-2, -2], [2, 2]))


def run(solver, task=VALLEY, iterations=400, seed=0, **options):
    stopping = Stopping(iterations, 100, 1e-9)
    return evolve(solver, task, stopping, np.random.default_rng(seed), **options)


@every_solver
def test_follows_a_curved_valley_to_its_bottom(solver):
    outcome = run(solver)
    assert outcome.position == pytest.approx([1, 1], abs=0.02)
    assert outcome.value == valley(outcome.position)
    assert (np.diff(outcome.history) <= 0).all()


@every_solver
def test_leaves_its_starting_region_but_never_the_box(solver):
    seen = []

    def slope(positions):
        seen.append(positions.copy())
        return -positions[:, 3]

    start = ([0.1, 0.1, 5, 0], [0.9, 0.9, 5, 1])
    within = box([1e-9, 1e-9, 5, 0], [1, 1, 5, 1.5], start, shares=2)
    outcome = run(solver, problem(slope, within), 60)
    seen = np.concatenate(seen)
    assert outcome.position[3] > 1.4
    assert ((seen >= 0) & (seen <= within.upper)).all()
    assert (seen[:, 2] == 5).all()
    np.testing.assert_allclose(seen[:, :2].sum(axis=1), 1)


@every_solver
def test_giving_up_above_the_ceiling_changes_nothing(solver):
    def lazy(positions, ceilings):
        values = valley(positions)
        return np.where(values > ceilings, np.nextafter(ceilings, np.inf), values)

    assert run(solver, Problem(lazy, VALLEY.box), 50).history == run(solver, iterations=50).history
    assert run(solver, iterations=50, seed=1).history != run(solver, iterations=50).history


@every_solver
def test_copes_with_impossible_regions(solver):
    fenced = problem(lambda x: np.where(x[:, 0] > 0.8, valley(x), np.inf), VALLEY.box)
    assert run(solver, fenced).value < 1e-3
    nowhere = run(solver, problem(lambda x: np.full(len(x), np.inf), VALLEY.box), 120)
    assert not nowhere.converged


@every_solver
@pytest.mark.parametrize("population", [1, 2, 3])
def test_runs_with_a_tiny_population(solver, population):
    if isinstance(solver, GeneticAlgorithm):
        population += 1
    outcome = run(replace(solver, population=population), iterations=30)
    assert outcome.value == valley(outcome.position) <= outcome.history[0]


def test_whole_area_ants_keep_trying_the_whole_box():
    trials = []

    def watched(positions):
        trials.append(positions.copy())
        return valley(positions)

    for update, is_spread in (("whole_area", True), ("neighbourhood", False)):
        outcome = run(replace(COLONY, position_update=update), problem(watched, VALLEY.box), 100)
        assert (np.ptp(trials[-1], axis=0) > 3).all() == is_spread
        assert outcome.value < 0.02


@pytest.mark.parametrize(("gap", "elites", "survivors"), [(0.9, 1, 6), (0.5, 1, 30), (1.0, 4, 4)])
def test_the_generation_gap_and_the_elites_decide_who_survives(gap, elites, survivors):
    solver = replace(GENETIC, generation_gap=gap, elites=elites, mutation_rate=1.0)
    rng = np.random.default_rng(0)
    state = solver.init(VALLEY, rng)
    before = state.values.copy()
    solver.step(VALLEY, state, rng)
    assert np.intersect1d(before, state.values).tolist() == before[:survivors].tolist()


def test_without_crossover_and_mutation_the_best_only_multiplies():
    solver, rng = replace(GENETIC, crossover_rate=0.0, mutation_rate=0.0), np.random.default_rng(0)
    state = solver.init(VALLEY, rng)
    best = state.values[0]
    for _ in range(30):
        solver.step(VALLEY, state, rng)
    assert state.values == pytest.approx(best)


def test_a_genetic_algorithm_with_no_survivors_still_returns_the_best_it_saw():
    solver = replace(GENETIC, generation_gap=1.0, elites=0, mutation_rate=1.0)
    outcome = run(solver, iterations=40)
    assert outcome.value == valley(outcome.position) == min(outcome.history)


def test_chains_at_a_fixed_temperature_sample_the_boltzmann_distribution():
    bowl = problem(lambda x: 0.5 * (x**2).sum(axis=1), box([-20], [20]))
    solver, rng = Annealing(3000, 4.0, 1.0, 0.0), np.random.default_rng(0)
    state = solver.init(bowl, rng)
    for _ in range(100):
        solver.step(bowl, state, rng)
    assert state.current.var() == pytest.approx(4.0, rel=0.1)


def test_an_evolution_converges_only_below_its_target():
    raised = problem(lambda x: 1 + valley(x), VALLEY.box)
    for target, converged in ((None, True), (1.5, True), (0.5, False)):
        outcome = evolve(SWARM, raised, Stopping(300, 20, 1e-6, target), np.random.default_rng(0))
        assert outcome.converged == converged == (outcome.iterations < 300)


def test_the_watcher_can_stop_an_evolution():
    def watch(history):
        if len(history) == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(SWARM, watch=watch)
