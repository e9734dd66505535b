import numpy as np
import pytest

from wearout.kernels.population_moves import choose_leaders, fly


def flown(walls, redraw_particle=False, stop=False, factors=3):
    """A step by the kernel, and the positions and velocities of the plain formula."""
    rng = np.random.default_rng(0)
    positions, velocities, own_best = rng.normal(size=(3, 50, 3))
    pulls = rng.random((50, 2, factors))
    expected = (
        0.7 * velocities
        + 2.0 * pulls[:, 0] * (own_best - positions)
        + 1.5 * pulls[:, 1] * (own_best[7] - positions)
    )
    moved = positions + expected
    walls = np.repeat(np.array(walls, float)[:, None], 3, axis=1)
    arguments = (own_best, 7, (0.7, 2.0, 1.5), pulls, walls, 0, rng.random(150))
    fly(positions, velocities, *arguments, redraw_particle, stop)
    return positions, velocities, moved, expected


@pytest.mark.parametrize("factors", [1, 3])
def test_a_swarm_moves_by_the_formula(factors):
    positions, velocities, moved, expected = flown([-99, 99, 0, 1], factors=factors)
    np.testing.assert_allclose(positions, moved, atol=1e-14)
    np.testing.assert_allclose(velocities, expected, atol=1e-14)


@pytest.mark.parametrize(("whole", "stop"), [(False, False), (False, True), (True, False)])
def test_what_leaves_the_box_is_redrawn_in_the_starting_region(whole, stop):
    positions, velocities, moved, expected = flown([-2, 2, 0.5, 0.01], whole, stop)
    redrawn = np.abs(moved) > 2
    if whole:
        redrawn[redrawn.any(axis=1)] = True
    assert 10 < redrawn.sum() < 140
    np.testing.assert_allclose(positions[redrawn], 0.505, atol=0.005)
    assert len(set(positions[redrawn])) == redrawn.sum()
    np.testing.assert_allclose(positions[~redrawn], moved[~redrawn], atol=1e-14)
    np.testing.assert_allclose(velocities, np.where(redrawn & stop, 0, expected), atol=1e-14)


@pytest.mark.parametrize("exponent", [0.0, 1.0, 5.0])
def test_an_ant_follows_a_better_one_by_pheromone_and_gain(exponent):
    rng = np.random.default_rng(0)
    values = np.sort(rng.integers(0, 40, 50)).astype(float)
    pheromone, draws = rng.random((2, 50))
    expected = np.arange(50)
    for ant in np.flatnonzero(values > values[0]):
        gain = values[ant] - values
        chances = (pheromone[gain > 0] * gain[gain > 0] ** exponent).cumsum()
        expected[ant] = chances.searchsorted(draws[ant] * chances[-1])
    assert (choose_leaders(values, np.log(pheromone), exponent, draws) == expected).all()
