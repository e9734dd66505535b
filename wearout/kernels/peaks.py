"""`optimizers.newton`, compiled for the likelihood of `terms`, or for a posterior.

The objective is (layout, rows, edges, prior). With an empty prior, points are model vectors.
"""

import math

import numpy as np
from numba.extending import overload, register_jitable

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import kernel
from wearout.kernels.prior_table import ROWS, to_model
from wearout.kernels.terms import log_likelihoods
from wearout.optimizers import newton

Objective = tuple[IntArray, Array, IntArray, Array]
NO_PRIOR = np.empty((ROWS, 0))


@kernel
def log_densities(objective: Objective, points: Array) -> tuple[Array, Array]:
    """The log of the likelihood times the prior, and the model vectors."""
    layout, rows, edges, prior = objective
    if not prior.shape[1]:
        return log_likelihoods(layout, rows, edges, points), points
    vectors, log_priors = np.empty(points.shape), np.empty(len(points))
    for i in range(len(points)):
        log_priors[i] = to_model(layout, prior, points[i], vectors[i])
    values = log_likelihoods(layout, rows, edges, vectors)
    for i in range(len(points)):
        values[i] = values[i] + log_priors[i] if log_priors[i] < np.inf else -np.inf
    return values, vectors


@kernel
def _values(objective: Objective, points: Array) -> Array:
    values = log_densities(objective, points)[0]
    for i in range(len(values)):
        values[i] = -values[i]
    return values


@kernel
def eigen(matrix: Array) -> tuple[Array, Array]:
    """By Jacobi's rotations, which on a few coordinates take a tenth of LAPACK's time."""
    size = len(matrix)
    values, axes = np.empty(size), np.empty((size, size))
    for p in range(size):
        for q in range(size):
            axes[p, q] = p == q
    for _ in range(30):
        is_diagonal = True
        for p in range(size):
            for q in range(p):
                if not matrix[p, q] ** 2 > 1e-22 * abs(matrix[p, p] * matrix[q, q]):
                    continue
                is_diagonal, half = False, (matrix[q, q] - matrix[p, p]) / (2 * matrix[p, q])
                tangent = math.copysign(1.0, half) / (abs(half) + math.sqrt(1 + half * half))
                cosine = 1 / math.sqrt(1 + tangent * tangent)
                sine = tangent * cosine
                for m in range(size):
                    a, b, c, d = matrix[m, p], matrix[m, q], axes[m, p], axes[m, q]
                    matrix[m, p], matrix[m, q] = cosine * a - sine * b, sine * a + cosine * b
                    axes[m, p], axes[m, q] = cosine * c - sine * d, sine * c + cosine * d
                for m in range(size):
                    a, b = matrix[p, m], matrix[q, m]
                    matrix[p, m], matrix[q, m] = cosine * a - sine * b, sine * a + cosine * b
                matrix[p, q] = matrix[q, p] = 0.0
        if is_diagonal:
            break
    for p in range(size):
        values[p] = matrix[p, p]
    return values, axes


# Each is compiled once, whoever calls it: a wrapper would be optimised all over again.
differences, advance = kernel(newton.differences, __file__), kernel(newton.advance, __file__)
register_jitable(error_model="numpy")(newton.trials)


@overload(newton.values_at, inline="always")
def _compiled_values(objective, points):  # type: ignore[no-untyped-def]
    return lambda objective, points: _values(objective, points)


@overload(newton.eigen, inline="always")
def _compiled_eigen(matrix):  # type: ignore[no-untyped-def]
    return lambda matrix: eigen(matrix)


@overload(newton.differences, inline="always")
def _compiled_differences(objective, point, box, free, unit, resolution):  # type: ignore[no-untyped-def]
    return lambda objective, point, box, free, unit, resolution: differences(
        objective, point, box, free, unit, resolution
    )


class CompiledNewton(newton.Newton):
    _values = staticmethod(_values)
    _differences = staticmethod(differences)
    _advance = staticmethod(advance)

    def __init__(self, objective: Objective, lower: Array, upper: Array) -> None:
        super().__init__(objective, lower, upper)
        # Some tenths of a second between two chances to cancel.
        self._steps_at_once = max(1, 500_000 // objective[1].shape[1])
