"""Newton's method in a box, on finite differences of an objective that takes a stack of points.

The functions are written in loops that numba can compile: `kernels.peaks` runs this same source on
the compiled likelihood. They allocate nothing, and work in the arrays of `room_for`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.optimizers.loop import Outcome

StackObjective = Callable[[Array], Array]
"""Maps points of shape (M, P) to values of shape (M,)."""

# The second difference at which each step aims, in units of a change that matters.
FINE, COARSE = 1e-5, 0.3
_LONGEST_STEP = 3e-3
# Eight points cost a compiled likelihood no more than one.
_AT_ONCE = 8
# The steps after the first eight are tried if none of those gains.
_DAMPINGS = np.array([0, 0, 0, 1e-4, 1e-3, 1e-2, 0.1, 1, 0, 10, 100, 1e4]) + 1e-10
_LENGTHS = np.array([1, 2, 0.5, 1, 1, 1, 1, 1, 0.2, 1, 1, 1])
# The rows of a `box`. The steps of the differences are kept from one call to the next.
LOWER, UPPER, STEP = range(3)
RUNNING, CONVERGED, STUCK = range(3)


Room = tuple[Array, Array, Array, Array]
"""What `differences` found, points, their values, and two square matrices."""


def room_for(size: int, width: int) -> Room:
    """For points of `width` coordinates, of which `size` are free."""
    count = max(size * size + size + 1, len(_LENGTHS))
    terms, squares = np.empty((size + 1, size)), np.empty((2, size, size))
    return terms, np.empty((count, width)), np.empty(count), squares


def fill_values(objective: Any, points: Array, values: Array) -> None:
    if len(points):
        with np.errstate(all="ignore"):
            found = objective(points)
        values[: len(points)] = np.where(np.isnan(found), np.inf, found)


def diagonalise(matrix: Array, axes: Array) -> None:
    """Leaves a symmetric matrix's eigenvalues on its diagonal, and their vectors in `axes`."""
    values, axes[:] = np.linalg.eigh(matrix)
    np.fill_diagonal(matrix, values)


def differences(
    objective: Any,
    point: Array,
    box: Array,
    free: IntArray,
    unit: float,
    resolution: float,
    room: Room,
) -> None:
    """The Hessian, then a row with the gradient, in units of the steps, which it first adjusts."""
    size, width, (terms, points, values, _) = len(free), len(point), room
    count = size * size + size + 1
    longest, axial = _LONGEST_STEP * (1.0 if resolution <= FINE else 50.0), 2 * size + 1
    first = min(-(-axial // _AT_ONCE) * _AT_ONCE, count)
    for tries_left in range(11, -1, -1):
        for c in range(width):
            reach = box[STEP, c]
            centre = min(max(point[c], box[LOWER, c] + reach), box[UPPER, c] - reach)
            for row in range(count):
                points[row, c] = centre
        row = axial
        for p in range(size):
            points[2 * p + 1, free[p]] += box[STEP, free[p]]
            points[2 * p + 2, free[p]] -= box[STEP, free[p]]
            for q in range(p):
                for c in (free[p], free[q]):
                    points[row, c] += box[STEP, c]
                    points[row + 1, c] -= box[STEP, c]
                row += 2
        fill_values(objective, points[:first], values)
        # The value depends on the unit of time, so it counts only where rounding would show.
        aim, is_settled = max(resolution * unit, 1e-9 * abs(values[0])), True
        for p in range(size):
            c, bend = free[p], values[2 * p + 1] + values[2 * p + 2] - 2 * values[0]
            terms[p, p], terms[size, p] = bend, (values[2 * p + 1] - values[2 * p + 2]) / 2
            factor = math.sqrt(aim / (abs(bend) + 1e-300)) if math.isfinite(bend) else 0.0
            step = box[STEP, c] * min(max(factor, 0.02), 50.0)
            values[2 * p + 1] = min(step, longest * (box[UPPER, c] - box[LOWER, c]))
            is_settled = is_settled and 0.368 < values[2 * p + 1] / box[STEP, c] < 2.718
        if is_settled or not tries_left:
            break
        for p in range(size):
            box[STEP, free[p]] = values[2 * p + 1]
    fill_values(objective, points[first:count], values[first:])
    row = axial
    for p in range(size):
        for q in range(p):
            bend = values[row] + values[row + 1] - 2 * values[0]
            terms[p, q] = terms[q, p] = (bend - terms[p, p] - terms[q, q]) / 2
            row += 2
    for p in range(size):
        for q in range(size):
            terms[size, p] += (
                terms[p, q] * (point[free[q]] - points[0, free[q]]) / box[STEP, free[q]]
            )


def trials(point: Array, box: Array, free: IntArray, unit: float, room: Room) -> None:
    """Steps from Newton's to a short one downhill. A coordinate pressed on a limit stays."""
    size, terms, points, gradient = len(free), room[0], room[1][: len(_LENGTHS)], room[2]
    hessian, axes = room[3][0], room[3][1]
    for p in range(size):
        c, slope = free[p], terms[size, p]
        is_held = point[c] <= box[LOWER, c] if slope > 0 else point[c] >= box[UPPER, c]
        gradient[p] = 0.0 if is_held else slope
        for q in range(p + 1):
            is_coupled = p == q or (gradient[p] != 0 and gradient[q] != 0)
            hessian[p, q] = hessian[q, p] = terms[p, q] if is_coupled else 0.0
    diagonalise(hessian, axes)
    # Taken as positive, so that a step near a saddle still goes down.
    largest = 0.0
    for axis in range(size):
        largest = max(largest, abs(hessian[axis, axis]))
    for row in range(len(points)):
        for c in range(len(point)):
            points[row, c] = point[c]
    for axis in range(size):
        slope = 0.0
        for p in range(size):
            slope += gradient[p] * axes[p, axis]
        for row in range(len(points)):
            damped = abs(hessian[axis, axis]) + _DAMPINGS[row] * largest + 1e-100 * unit
            for p in range(size):
                move = _LENGTHS[row] * slope / damped * axes[p, axis]
                points[row, free[p]] -= move * box[STEP, free[p]]
    for row in range(len(points)):
        for c in range(len(point)):
            points[row, c] = min(max(points[row, c], box[LOWER, c]), box[UPPER, c])


def advance(
    objective: Any,
    point: Array,
    box: Array,
    free: IntArray,
    unit: float,
    resolution: float,
    room: Room,
    tolerance: float,
    history: Array,
) -> tuple[int, int]:
    """Moves `point` downhill until `history` is full. That starts with its value, or with NaN.

    Returns the number of steps and how they ended. The last one's differences stay in `room`, and
    are taken even if `history` has no place for a step.
    """
    steps, terms, points, values = 0, room[0], room[1][: len(_LENGTHS)], room[2]
    if math.isnan(history[0]):
        for c in range(len(point)):
            points[0, c] = point[c] = min(max(point[c], box[LOWER, c]), box[UPPER, c])
        fill_values(objective, points[:1], history)
        if not history[0] < np.inf or not len(free):
            return steps, CONVERGED if history[0] < np.inf else STUCK
    for _ in range(max(len(history) - 1, 1)):
        differences(objective, point, box, free, unit, resolution, room)
        check = 0.0
        for p in range(len(free)):
            check += terms[-1, p]
        if len(history) == 1 or not math.isfinite(check):
            return steps, STUCK
        trials(point, box, free, unit, room)
        best, lowest, gain = 0, np.inf, 0.0
        for first in range(0, len(points), _AT_ONCE):
            fill_values(objective, points[first : first + _AT_ONCE], values)
            for row in range(min(_AT_ONCE, len(points) - first)):
                if values[row] < lowest:
                    best, lowest = first + row, values[row]
            gain = history[steps] - lowest
            # Near a peak Newton's own step is the best, and no shorter one could beat it.
            if gain > tolerance or (best == 0 and gain > 0):
                break
        if gain > 0:
            steps += 1
            history[steps] = lowest
            for c in range(len(point)):
                point[c] = points[best, c]
        if gain < tolerance + 1e-14 * abs(history[steps]):
            return steps, CONVERGED
    return steps, RUNNING


class Newton:
    """Coordinates whose limits meet stay fixed. `unit` is a change in the objective that matters.

    Each coordinate's step is sized to the objective's curvature, so its unit plays no part.
    """

    _advance: Any = staticmethod(np.errstate(all="ignore")(advance))
    _steps_at_once = 1

    def __init__(
        self,
        objective: Any,
        lower: Array,
        upper: Array,
        unit: float = 1.0,
        resolution: float = FINE,
    ) -> None:
        self.lower, self.upper = lower, upper
        self.free = (upper > lower).nonzero()[0]
        self.tolerance = 1e-5 * resolution * unit
        """A step that gains less than this ends a descent."""
        self._objective = objective
        self._box = np.array([lower, upper, 1e-6 * (upper - lower)])
        self._room = room_for(len(self.free), len(lower))
        self._rules = (self._box, self.free, float(unit), resolution, self._room)

    def values(self, points: Array) -> Array:
        fill_values(self._objective, points, values := np.empty(len(points)))
        return values

    def derivatives(self, point: Array) -> tuple[Array, Array]:
        """Gradient and Hessian in the free coordinates; not finite where the objective is not."""
        self._advance(self._objective, np.array(point), *self._rules, 0.0, np.zeros(1))
        terms, steps = self._room[0], self._box[STEP, self.free]
        return terms[-1] / steps, terms[:-1] / steps / steps[:, None]

    def descend(self, start: Array, iterations: int, checkpoint: Callable[[], None]) -> Outcome:
        point, history = np.array(start, dtype=float), np.empty(iterations + 1)
        history[0], done, state = np.nan, 0, RUNNING
        while state == RUNNING and (not done or done < iterations):
            checkpoint()
            ahead = history[done : done + self._steps_at_once + 1]
            steps, state = self._advance(
                self._objective, point, *self._rules, self.tolerance, ahead
            )
            done += steps
        return Outcome(point, history[: done + 1].tolist(), state == CONVERGED)
