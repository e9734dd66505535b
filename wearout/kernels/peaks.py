"""`optimizers.newton`, compiled for the likelihood of `terms`, or for a posterior.

With an empty prior, points are model vectors.
"""

import math

import numpy as np
from numba.extending import overload, register_jitable

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import WITHIN_KERNELS, inlined, kernel
from wearout.kernels.lanes import WIDTH, Lanes, gather, put, splat, where
from wearout.kernels.prior_table import ROWS, to_model
from wearout.kernels.terms import log_likelihood, log_likelihoods, vector_start, work_for
from wearout.optimizers import newton

Density = tuple[IntArray, Array, IntArray, Array]
"""The layout, the rows, their edges and the prior."""
Objective = tuple[Density, Array]
"""With `terms.work_for` it."""
_NO_PRIOR = np.empty((ROWS, 0))


@inlined
def log_density(density: Density, work: Array) -> Lanes:
    """The log of the likelihood times the prior at the points in `work`, which become vectors."""
    layout, rows, edges, prior = density
    vector = work[vector_start(layout) :]
    log_prior = to_model(layout, prior, vector) if prior.shape[1] else splat(0.0)
    value = log_likelihood(layout, rows, edges, work)
    return where(log_prior < np.inf, value + log_prior, -np.inf)


def _fill_values(objective, points, values):  # type: ignore[no-untyped-def]
    density, work = objective
    for first in range(0, len(points), WIDTH):
        gather(points, first, work[vector_start(density[0]) :])
        put(work, 0, log_density(density, work))
        for row in range(first, min(first + WIDTH, len(points))):
            values[row] = -work[row - first]


def _diagonalise(matrix, axes):  # type: ignore[no-untyped-def]
    """By Jacobi's rotations, which on a few coordinates take a tenth of LAPACK's time."""
    size = len(matrix)
    for p in range(size):
        for q in range(size):
            axes[p, q] = p == q
    for _ in range(30):
        is_diagonal = True
        for p in range(size):
            for q in range(p):
                if not matrix[p, q] ** 2 > 1e-22 * abs(matrix[p, p] * matrix[q, q]):
                    continue
                is_diagonal, off, half = False, matrix[p, q], (matrix[q, q] - matrix[p, p]) / 2
                tangent = off / (half + math.copysign(math.sqrt(half * half + off * off), half))
                cosine = 1 / math.sqrt(1 + tangent * tangent)
                sine, first, second = tangent * cosine, matrix[p, p], matrix[q, q]
                for m in range(size):
                    a, b, c, d = matrix[m, p], matrix[m, q], axes[m, p], axes[m, q]
                    matrix[m, p] = matrix[p, m] = cosine * a - sine * b
                    matrix[m, q] = matrix[q, m] = sine * a + cosine * b
                    axes[m, p], axes[m, q] = cosine * c - sine * d, sine * c + cosine * d
                matrix[p, p], matrix[q, q] = first - tangent * off, second + tangent * off
                matrix[p, q] = matrix[q, p] = 0.0
        if is_diagonal:
            break


_OPTIONS = {**WITHIN_KERNELS, "forceinline": False}
overload(newton.fill_values, _OPTIONS)(lambda objective, points, values: _fill_values)
overload(newton.diagonalise, _OPTIONS)(lambda matrix, axes: _diagonalise)
register_jitable(**_OPTIONS)(newton.differences)
register_jitable(**_OPTIONS)(newton.trials)
advance = kernel(newton.advance, __file__, allocates=False)


class CompiledNewton(newton.Newton):
    """On minus the log-likelihood."""

    _advance = staticmethod(advance)

    def __init__(
        self, layout: IntArray, rows: Array, edges: IntArray, lower: Array, upper: Array
    ) -> None:
        self._terms = layout, rows, edges
        super().__init__(((*self._terms, _NO_PRIOR), work_for(layout, len(lower))), lower, upper)
        # Some tenths of a second between two chances to cancel.
        self._steps_at_once = max(1, 500_000 // rows.shape[1])

    def values(self, points: Array) -> Array:
        return -log_likelihoods(*self._terms, points)
