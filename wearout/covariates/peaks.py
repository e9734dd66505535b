"""Newton's method on a regression's exact derivatives, with any coordinates held."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from wearout.arrays import Array, BoolArray
from wearout.covariates.likelihood import RegressionLikelihood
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

    def moved(self, held: Sequence[int], values: Array | float) -> Array:
        """Where the peak would lie with these coordinates at `values`, were it a paraboloid."""
        others, point = self.free.copy(), self.point.copy()
        others[held] = False
        point[held] = values
        pull = self.hessian[others] @ (point - self.point)
        point[others] += dposv(-self.hessian[others][:, others], pull)[1]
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
) -> Peak:
    """From the highest of `starts`."""
    tried = ((start, likelihood.evaluate(start)) for start in starts)
    point, here = max(tried, key=lambda each: each[1].value)
    history, own, step = [here.value], np.ix_(free, free), np.zeros(len(point))
    # Steps in the logs of slopes and weights are kept short, lest one leap to a far plateau.
    is_short = np.ones(len(point), dtype=bool)
    is_short[[term.first + term.location for term in likelihood.terms]] = False
    is_short[len(likelihood.model.vector) :][: len(likelihood.blocks[0].columns) - 1] = False
    first, furthest = point, _COLLAPSE if len(likelihood.terms) > 1 else np.inf
    while len(history) < _MOST_STEPS and here.value > -np.inf:
        step[free], is_concave = _direction(here.gradient[free], here.hessian[own])
        gain, noise = float(here.gradient @ step) / 2, 1e-14 * abs(here.value)
        if gain < tolerance + noise:
            if not is_concave:
                break
            gradient = here.gradient + here.hessian @ step
            return Peak(
                point + step, here.value + gain, gradient, here.hessian, free, True, history
            )
        length = 1 / max(np.abs(step[is_short]).max(initial=0.0), 1.0)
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
        if np.abs(point - first)[is_short].max(initial=0.0) > furthest:
            break
    return Peak(point, *here, free, False, history)
