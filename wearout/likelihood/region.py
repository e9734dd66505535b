"""The edge of a likelihood region, for confidence bounds, contours and calibration alike.

A region holds the points at which the log-likelihood has fallen from its peak by no more than
depth ** 2 / 2. Depth grows about in proportion to the distance from the peak.

Many searches advance together, a row each, so that one call evaluates them all. No numba is needed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.models.base import quietly

Function = Callable[[Array, IntArray], Array]
"""Maps points of shape (M, K, P), and which search each of the M is, to values of shape (M, K)."""

# Of finite differences, in standard errors.
_STEP = 1e-4
_LENGTHS = np.array([2.2, 1.0, 0.3])
_MOST_STEPS = 80


@quietly
def distances_to_edge(
    fall: Function, moves: Array, depth: Array | float, farthest: Array | float, tolerance: float
) -> Array:
    """How many times each of `moves` from the peak reaches `depth`, or else `farthest`.

    `fall` takes offsets from the peak. Safeguarded secant steps set out from one move.
    """
    depth, farthest = (np.broadcast_to(each, len(moves)) for each in (depth, farthest))
    found = np.minimum(1.0, farthest)
    rows, at, miss_before = np.arange(len(moves)), found.copy(), -depth
    before, inside, outside = np.zeros(len(at)), np.zeros(len(at)), np.full(len(at), np.inf)
    for _ in range(60):
        fallen = fall((at[:, None] * moves[rows])[:, None], rows)[:, 0]
        miss = np.sqrt(2 * np.maximum(fallen, 0.0)) - depth[rows]
        inside, outside = np.where(miss < 0, at, inside), np.where(miss < 0, outside, at)
        guess = at - miss * (at - before) / (miss - miss_before)
        trusted = (guess > inside) & (guess < outside) & (np.abs(miss) < 3 * depth[rows])
        guess = np.where(trusted, guess, np.where(outside < np.inf, (inside + outside) / 2, 2 * at))
        is_there = np.abs(miss) <= tolerance
        # The secant's next guess is far nearer still, and costs nothing.
        nearest = np.where(trusted, np.minimum(guess, farthest[rows]), at)
        found[rows] = np.where(is_there, nearest, inside)
        left = ~is_there & (inside < farthest[rows]) & (outside - inside > 1e-9 * inside)
        if not left.any():
            break
        rows, before, miss_before = rows[left], at[left], miss[left]
        at, inside, outside = np.minimum(guess[left], farthest[rows]), inside[left], outside[left]
    return found


class Climb:
    """To the point of a region at which `gain` is highest, from the peak and within a box.

    Each step goes to the best point of a quadratic model of the region, whose curvature starts as
    the information and is then learnt by BFGS. Inside, offsets are in standard errors.
    """

    @quietly
    def __init__(
        self, fall: Function, gain: Function, information: Array, lower: Array, upper: Array
    ) -> None:
        """`information` has a matrix for each search. Points are offsets from the peak."""
        information = np.nan_to_num(information, posinf=0.0, neginf=0.0)
        errors = np.abs(information.diagonal(axis1=1, axis2=2)) ** -0.5
        self.units = units = np.minimum(errors, (upper - lower) / 20)
        self.lower, self.upper = lower / units, upper / units
        sizes, axes = np.linalg.eigh(information * units[:, None] * units[..., None])
        self.curvature = axes * (np.abs(sizes)[:, None] + 1e-4) @ axes.swapaxes(1, 2)
        self.fall: Function = lambda at, rows: fall(at * units[rows, None], rows)
        self.gain: Function = lambda at, rows: gain(at * units[rows, None], rows)
        self._eye = np.eye(units.shape[1])
        self._stencil = _STEP * np.vstack([np.zeros(len(self._eye)), self._eye, -self._eye])

    @quietly
    def to(
        self,
        depth: Array,
        tolerance: float,
        checkpoint: Callable[[], None] = lambda: None,
        starts: Array | None = None,
    ) -> Array:
        """Each search's end, to within `tolerance` standard errors of its gain.

        It is NaN where the gain never varies, and where `starts` is.
        """
        count, size = self.units.shape
        slope = self._slopes(self.gain, np.zeros((count, size)), np.arange(count))[1]
        uphill = np.linalg.solve(self.curvature, slope[..., None])[..., 0]
        spread = np.sqrt(np.vecdot(slope, uphill))
        moves = uphill * (depth / spread)[:, None] if starts is None else starts / self.units
        (rows,) = np.nonzero(np.isfinite(moves).all(axis=1) & (spread > 0) & (spread < np.inf))
        found = np.full((count, size), np.nan)
        if len(rows):
            at = self._to_edge(moves[rows], rows, depth, 3, 0.02) if starts is None else moves[rows]
            ends = self._climb(at, rows, depth**2 / 2, tolerance * spread, checkpoint)
            found[rows] = self._to_edge(ends, rows, depth, 1, tolerance)
        return found * self.units

    def _confined(self, at: Array, rows: IntArray) -> Array:
        return np.minimum(np.maximum(at, self.lower[rows, None]), self.upper[rows, None])

    def _to_edge(
        self, moves: Array, rows: IntArray, depth: Array, farthest: float, tolerance: float
    ) -> Array:
        def fall(at: Array, some: IntArray) -> Array:
            return self.fall(self._confined(at, rows[some]), rows[some])

        times = distances_to_edge(fall, moves, depth[rows], farthest, tolerance)
        return self._confined((times[:, None] * moves)[:, None], rows)[:, 0]

    def _slopes(self, function: Function, at: Array, rows: IntArray) -> tuple[Array, Array]:
        points, size = self._confined(at[:, None] + self._stencil, rows), at.shape[1]
        gaps = (points[:, 1 : size + 1] - points[:, size + 1 :]).diagonal(axis1=1, axis2=2)
        values = function(points, rows)
        return values[:, 0], (values[:, 1 : size + 1] - values[:, size + 1 :]) / gaps

    def _climb(
        self, at: Array, rows: IntArray, most: Array, enough: Array, checkpoint: Callable[[], None]
    ) -> Array:
        """`most` is the fall that each search may have, and a gain of under `enough` ends it."""
        ends, places, stride = at.copy(), np.arange(len(rows)), np.ones(len(rows))
        curvature, last = self.curvature[rows], None
        for _ in range(_MOST_STEPS):
            checkpoint()
            fallen, down = self._slopes(self.fall, at, rows)
            gained, up = self._slopes(self.gain, at, rows)
            is_sound = np.isfinite(np.vecdot(down, up))
            down[~is_sound] = up[~is_sound] = 0.0
            if last:
                moved, price, down_before, up_before = last
                change = down - down_before - price[:, None] * (up - up_before)
                curvature = _learnt(curvature, moved, change)
            room = most[rows] - fallen
            step, back, price = self._step(curvature, at, rows, down, up, room)
            left = np.abs(np.vecdot(up, step)) > enough[rows]
            left &= is_sound & (stride > 1e-4)
            at, rows, places, stride = at[left], rows[left], places[left], stride[left]
            curvature, gained, down, up = curvature[left], gained[left], down[left], up[left]
            room, step, back, price = room[left], step[left], back[left], price[left]
            if not len(rows):
                break
            trials = self._trials(at, rows, step * stride[:, None], back, down, most[rows])
            excess = np.maximum(self.fall(trials, rows) - most[rows, None], 0.0)
            # In units of log-likelihood, with a fine for leaving the region.
            merit = price[:, None] * (self.gain(trials, rows) - gained[:, None]) - 1.5 * excess
            allowed = excess <= np.maximum(0.05 * most[rows], -room)[:, None]
            merit = np.where(allowed & (merit < np.inf), merit, -np.inf)
            best = merit.argmax(axis=1)
            rose = merit.max(axis=1) > 1.5 * np.minimum(room, 0.0)
            moved = np.where(rose[:, None], trials[np.arange(len(rows)), best] - at, 0.0)
            stride = np.minimum(stride * np.where(rose, 1.5 * _LENGTHS[best], 0.05), 1.0)
            # Steps that fail twice running were misled by the curvature that has been learnt.
            is_lost = ~rose & (stride < 0.01)
            curvature[is_lost] = self.curvature[rows[is_lost]]
            ends[places] = at = at + moved
            last = moved, price, down, up
        return ends

    def _step(
        self, curvature: Array, at: Array, rows: IntArray, down: Array, up: Array, room: Array
    ) -> tuple[Array, Array, Array]:
        """The model's best step, its way out of the region, and the fall that a unit gain costs."""
        on_lower, on_upper = at <= self.lower[rows] + 1e-9, at >= self.upper[rows] - 1e-9
        slopes = np.stack([up, down], axis=-1)

        def solved(free: BoolArray) -> Any:
            matrix = np.where(free[:, None] & free[..., None], curvature, self._eye)
            ways = np.linalg.solve(matrix, slopes * free[..., None])
            rise, steepness = (ways * slopes).sum(axis=1).T
            price = np.sqrt(np.maximum(steepness + 2 * room, 0.01 * steepness) / rise)
            return price[:, None] * ways[..., 0] - ways[..., 1], ways[..., 1], price

        # A coordinate that the step would push through its limit stays, and the others adapt.
        free = np.ones(at.shape, dtype=bool)
        while True:
            step, back, price = solved(free)
            pressed = free & np.where(step < 0, on_lower, on_upper)
            if not pressed.any():
                return step, back, price
            free &= ~pressed

    def _trials(
        self, at: Array, rows: IntArray, step: Array, back: Array, down: Array, most: Array
    ) -> Array:
        """Steps of several lengths, none past a limit, and each bent back to the curved edge."""
        gaps = np.where(step < 0, self.lower[rows], self.upper[rows]) - at
        longest = np.where(step == 0, np.inf, gaps / step).min(axis=1, keepdims=True)
        steps = np.minimum(_LENGTHS, longest)[..., None] * step[:, None]
        trials = self._confined(at[:, None] + steps, rows)
        reach = np.sqrt(np.vecdot(steps, steps) / np.vecdot(back, back)[:, None])
        excess = self.fall(trials, rows) - most[:, None]
        bend = np.nan_to_num(np.clip(excess / np.vecdot(down, back)[:, None], -reach, reach))
        is_free = (trials > self.lower[rows, None] + 1e-9) & (
            trials < self.upper[rows, None] - 1e-9
        )
        return self._confined(trials - is_free * bend[..., None] * back[:, None], rows)


def _learnt(curvature: Array, moved: Array, change: Array) -> Array:
    """The BFGS update, with Powell's damping, which keeps the curvature positive."""
    expected = np.matvec(curvature, moved)
    bend, seen = np.vecdot(moved, expected), np.vecdot(moved, change)
    trust = np.where(seen < 0.2 * bend, 0.8 * bend / (bend - seen), 1.0)[:, None]
    change = trust * change + (1 - trust) * expected
    update = change[:, None] * (change / np.vecdot(moved, change)[:, None])[..., None]
    update -= expected[:, None] * (expected / bend[:, None])[..., None]
    is_usable = np.isfinite(update).all(axis=(1, 2), keepdims=True)
    learnt = curvature + np.where(is_usable, update, 0.0)
    # Rounding must not make a flat direction singular.
    return learnt + 1e-12 * np.eye(moved.shape[1]) * learnt
