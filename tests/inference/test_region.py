"""The region tracer on likelihoods whose regions are known exactly."""

import numpy as np
import pytest

from wearout.likelihood.region import Climb, distances_to_edge


def ellipsoid(rng, size):
    """Correlated, and in units that differ by many orders."""
    root = rng.standard_normal((size, size + 2)) * 10.0 ** rng.uniform(-4, 4, (size, 1))
    return root @ root.T


def climbed(fall, gain, information, count, lower=-1e9, upper=1e9, depth=2.0):
    size = len(information)
    box = (np.broadcast_to(np.array(each, dtype=float), size) for each in (lower, upper))
    climb = Climb(fall, gain, np.tile(information, (count, 1, 1)), *box)
    return climb.to(np.full(count, depth), 1e-7)


@pytest.mark.parametrize("size", [1, 2, 5, 11])
def test_a_linear_gain_on_an_ellipsoid_ends_at_so_many_standard_errors(size):
    rng = np.random.default_rng(size)
    information = ellipsoid(rng, size)
    weights = rng.standard_normal((9, size)) * np.sqrt(information.diagonal())

    def fall(at, _):
        return np.vecdot(at, at @ information) / 2

    # It is told a wrong curvature, and must learn the right one.
    told = np.diag(information.diagonal())
    ends = climbed(fall, lambda at, rows: np.matvec(at, weights[rows]), told, len(weights))
    errors = np.sqrt(np.vecdot(weights, np.linalg.solve(information, weights.T).T))
    assert np.vecdot(ends, weights) == pytest.approx(2 * errors, rel=1e-5)


def banana(at, _=None):
    return (at[..., 0] ** 2 + (at[..., 1] - 3 * at[..., 0] ** 2) ** 2) / 2


def test_a_climb_follows_a_bend_that_no_ray_from_the_peak_does():
    ends = climbed(banana, lambda at, rows: at[..., 0] * (2 * rows[:, None] - 1), np.eye(2), 2)
    assert ends == pytest.approx(np.array([[-2, 12], [2, 12]]), rel=1e-3)


def test_a_limit_holds_one_coordinate_while_the_others_go_on():
    (end,) = climbed(banana, lambda at, _: at[..., 0], np.eye(2), 1, upper=[1e9, 3])
    furthest = np.sqrt(np.roots([9, 1 - 18, 9 - 4]).max())
    assert end == pytest.approx([furthest, 3], rel=1e-5)


def test_a_gain_that_never_varies_has_no_end_and_an_open_region_ends_at_its_limit():
    def levelling(at, _):
        return np.tanh(at[..., 0] ** 2 / 2)

    ends = climbed(levelling, lambda at, rows: at[..., 0] * rows[:, None], np.eye(1), 2, upper=30)
    assert np.isnan(ends[0, 0]) and ends[1, 0] == pytest.approx(30)


def test_rays_find_the_edge_from_either_side_and_stop_short_of_a_cliff():
    def fall(at, _):
        return np.where(at[..., 0] < -1, np.inf, at[..., 0] ** 4 / 2)

    moves = np.array([[1e-3], [50.0], [-7.0], [1e-9]])
    reached = distances_to_edge(fall, moves, 4.0, 1e6, 1e-9) * moves[:, 0]
    assert reached == pytest.approx([2, 2, -1, 1e-3])
    assert reached[2] >= -1
