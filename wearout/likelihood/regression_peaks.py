"""Newton's method on a regression's exact derivatives, with any coordinates held.

Each step solves Hessian * step = -gradient, and is shortened until it gains (Armijo's rule). A fit
with its tests and bounds takes dozens of such searches, most of them of one or two steps.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from wearout.arrays import Array, BoolArray
from wearout.likelihood.regression import RegressionLikelihood
from wearout.models.base import quietly

EXACT, NEAR = 1e-11, 1e-4
"""Gains in log-likelihood that end a climb: to an estimate, and to a test or a bound."""
_MOST_STEPS, _MOST_HALVINGS = 200, 40
# A mixture whose slope or weight has moved this far, in logs, is collapsing onto a spike.
_COLLAPSE = 4.0


class Peak(NamedTuple):
    point: Array
    value: float
    gradient: Array
    hessian: Array
    free: BoolArray
    converged: bool
    history: list[float]

    def covariance(self) -> Array:
        """A coordinate that was held has no variance."""
        own, found = np.ix_(self.free, self.free), np.zeros(self.hessian.shape)
        found[own] = dposv(-self.hessian[own], np.eye(self.free.sum()))[1]
        return (found + found.T) / 2

    def free_but(self, held: Sequence[int]) -> BoolArray:
        free = self.free.copy()
        free[held] = False
        return free

    def moved(self, held: Sequence[int], values: Array | float) -> Array:
        """Where the peak would lie with these coordinates at `values`, were it a paraboloid."""
        others, point = self.free_but(held), self.point.copy()
        point[held] = values
        gradient = self.hessian[others] @ (point - self.point)
        point[others] += dposv(-self.hessian[others][:, others], gradient)[1]
        return point


def _direction(gradient: Array, hessian: Array) -> tuple[Array, bool]:
    """Uphill; and whether it is Newton's own step, which it is where all is concave."""
    _, step, failed = dposv(-hessian, gradient)
    if not failed:
        return step, True
    sizes = np.sqrt(np.abs(hessian.diagonal())) + 1e-150
    curvatures, axes = np.linalg.eigh(hessian / sizes / sizes[:, None])
    return axes @ (gradient / sizes @ axes / (np.abs(curvatures) + 1e-3)) / sizes, False


@quietly
def climb(
    likelihood: RegressionLikelihood,
    starts: Sequence[Array],
    free: BoolArray,
    tolerance: float = EXACT,
    good_enough: float = np.inf,
) -> Peak:
    """From the highest of `starts`, or the first whose value is `good_enough`."""
    point, here = starts[0], likelihood.evaluate(starts[0])
    for start in starts[1:]:
        if here.value < good_enough and (there := likelihood.evaluate(start)).value > here.value:
            point, here = start, there
    history, step = [here.value], np.zeros(len(point))
    first, is_mixture = point, len(likelihood.terms) > 1
    while len(history) < _MOST_STEPS and here.value > -np.inf:
        step[free], is_concave = _direction(here.gradient[free], here.hessian[free][:, free])
        gain, noise = float(here.gradient @ step) / 2, 1e-14 * abs(here.value)
        if gain < tolerance + noise:
            if not is_concave:
                break
            gradient = here.gradient + here.hessian @ step
            return Peak(
                point + step, here.value + gain, gradient, here.hessian, free, True, history
            )
        # A long step in a slope or a weight could leap to a far plateau.
        length = 1 / max([1.0, *map(abs, step[likelihood.logs].tolist())])
        for _ in range(_MOST_HALVINGS):
            there = likelihood.evaluate(point + length * step)
            if there.value > here.value + 0.1 * length * gain - noise:
                break
            length /= 2.5
        else:
            # Rounding can hide a gain this small.
            return Peak(point, *here, free, is_concave and gain < NEAR, history)
        point, here = point + length * step, there
        history.append(here.value)
        if is_mixture and np.abs(point - first)[likelihood.logs].max() > _COLLAPSE:
            break
    return Peak(point, *here, free, False, history)
