"""Newton's method in a box, on finite differences of an objective that takes a stack of points."""

from collections.abc import Callable

import numpy as np

from wearout.arrays import Array
from wearout.optimizers.loop import Outcome

StackObjective = Callable[[Array], Array]
"""Maps points of shape (M, P) to values of shape (M,)."""

# The second difference at which each step aims, in units of a change that matters.
FINE, COARSE = 1e-5, 0.3
_LONGEST_STEP = 3e-3
_DAMPINGS = np.array([0, 0, 0, 0, 1e-4, 1e-3, 1e-2, 0.1, 1, 10, 100, 1e4])[:, None]
_LENGTHS = np.array([1, 2, 0.5, 0.2, 1, 1, 1, 1, 1, 1, 1, 1])[:, None]


class Newton:
    """Coordinates whose limits meet stay fixed. `unit` is a change in the objective that matters.

    Each coordinate's step is sized to the objective's curvature, so its unit plays no part.
    """

    def __init__(
        self,
        objective: StackObjective,
        lower: Array,
        upper: Array,
        unit: float = 1.0,
        resolution: float = FINE,
    ) -> None:
        self.lower, self.upper = lower, upper
        self.free = np.flatnonzero(upper > lower)
        self._objective, self._unit, self._resolution = objective, unit, resolution
        self._widths = (upper - lower)[self.free]
        self._steps = 1e-6 * self._widths
        self._axes = np.eye(len(lower))[self.free]
        self._pairs = np.triu_indices(len(self.free), 1)

    def values(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            values = self._objective(points)
        return np.where(np.isnan(values), np.inf, values)

    def derivatives(self, point: Array) -> tuple[Array, Array]:
        """Gradient and Hessian in the free coordinates; not finite where the objective is not."""
        gradient, hessian = self._differences(point)
        return gradient / self._steps, hessian / self._steps / self._steps[:, None]

    def gradient(self, point: Array) -> Array:
        """With the steps of the last call to `derivatives`."""
        moves = self._axes * self._steps[:, None]
        ends = np.array([point + moves, point - moves]).clip(self.lower, self.upper)
        above, below = self.values(ends.reshape(-1, len(point))).reshape(2, -1)
        with np.errstate(invalid="ignore"):
            return (above - below) / (ends[0] - ends[1]).sum(axis=1)

    @np.errstate(all="ignore")
    def _differences(self, point: Array) -> tuple[Array, Array]:
        """Gradient and Hessian in units of the steps, which it first adjusts."""
        size, (first, second) = len(self.free), self._pairs
        for tries_left in range(11, -1, -1):
            moves = self._axes * self._steps[:, None]
            reach = moves.sum(axis=0)
            centre = point.clip(self.lower + reach, self.upper - reach)
            values = self.values(np.vstack([centre + moves, centre - moves, centre]))
            above, below = values[:-1].reshape(2, size) - values[-1]
            aim = self._resolution * self._unit + 1e-9 * abs(values[-1])
            factors = np.nan_to_num(np.sqrt(aim / np.abs(above + below)), nan=0.0).clip(0.02, 50)
            steps = np.minimum(self._steps * factors, _LONGEST_STEP * self._widths * self._reach)
            if not tries_left or (np.abs(np.log(steps / self._steps)) < 1).all():
                break
            self._steps = steps
        hessian = np.diag(above + below)
        if size > 1:
            both = moves[first] + moves[second]
            corners = self.values(np.vstack([centre + both, centre - both])) - values[-1]
            curvature = corners.reshape(2, -1).sum(axis=0)
            mixed = (curvature - hessian[first, first] - hessian[second, second]) / 2
            hessian[first, second] = hessian[second, first] = mixed
        offset = (point - centre)[self.free] / self._steps
        return (above - below) / 2 + hessian @ offset, hessian

    @property
    def _reach(self) -> float:
        return 1.0 if self._resolution <= FINE else 50.0

    def descend(self, start: Array, iterations: int, checkpoint: Callable[[], None]) -> Outcome:
        point = start.clip(self.lower, self.upper)
        history = [float(self.values(point[None])[0])]
        while len(history) <= iterations and np.isfinite(history[-1]):
            checkpoint()
            gradient, hessian = self._differences(point)
            if not np.isfinite(hessian).all():
                break
            trials = self._trials(point, gradient, hessian)
            values = self.values(trials)
            gain = history[-1] - values.min()
            if gain > 0:
                point = trials[values.argmin()]
                history.append(float(values.min()))
            if gain < 1e-5 * self._resolution * self._unit + 1e-14 * abs(history[-1]):
                return Outcome(point, history, True)
        return Outcome(point, history, False)

    def _trials(self, point: Array, gradient: Array, hessian: Array) -> Array:
        """Steps from Newton's to a short one downhill. A coordinate pressed on a limit stays."""
        at_lower, at_upper = (point <= self.lower)[self.free], (point >= self.upper)[self.free]
        moving = ~((at_lower & (gradient > 0)) | (at_upper & (gradient < 0)))
        if not moving.any():
            return point[None]
        curvatures, axes = np.linalg.eigh(hessian[np.ix_(moving, moving)])
        # Taken as positive, so that a step near a saddle still goes down.
        curvatures = np.abs(curvatures)
        damped = curvatures + (_DAMPINGS + 1e-10) * curvatures.max() + 1e-100 * self._unit
        steps = -_LENGTHS * (gradient[moving] @ axes / damped) @ axes.T
        moves = steps * self._steps[moving] @ self._axes[moving]
        return (point + moves).clip(self.lower, self.upper)
