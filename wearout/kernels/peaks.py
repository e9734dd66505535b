"""`optimizers.newton`, compiled for the likelihood of `terms`, or for a posterior.

The objective is (layout, rows, edges, chart). With an empty chart, points are model vectors.
"""

import math
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from wearout.arrays import Array, IntArray
from wearout.kernels.charts import ROWS, to_model
from wearout.kernels.compiling import kernel
from wearout.kernels.terms import log_likelihoods
from wearout.optimizers import newton

Objective = tuple[IntArray, Array, IntArray, Array]
NO_CHART = np.empty((ROWS, 0))


@kernel
def log_densities(objective: Objective, points: Array) -> tuple[Array, Array]:
    """The log of the likelihood times the prior, and the model vectors."""
    layout, rows, edges, chart = objective
    if not chart.shape[1]:
        return log_likelihoods(layout, rows, edges, points), points
    vectors, log_priors = np.empty(points.shape), np.empty(len(points))
    for i in range(len(points)):
        log_priors[i] = to_model(layout, chart, points[i], vectors[i])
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


@overload(newton.values_at)
def _compiled_values(objective, points):  # type: ignore[no-untyped-def]
    return lambda objective, points: _values(objective, points)


for _function in (newton.differences, newton.trials, newton.advance):
    register_jitable(error_model="numpy")(_function)


@kernel
def _differences(
    objective: Objective, point: Array, box: Array, free: IntArray, unit: float, resolution: float
) -> Array:
    return newton.differences(objective, point, box, free, unit, resolution)


@kernel
def _advance(*arguments: Any) -> tuple[int, int]:
    return newton.advance(*arguments)


@kernel
def _bowl(objective: Objective, point: Array, box: Array, free: IntArray) -> tuple[Array, float]:
    """The inverse of the Hessian, and the log of the volume under the normal curve that it gives.

    A direction that is flat or bends the wrong way is given a spread of about 2.
    """
    terms, size = _differences(objective, point, box, free, 1.0, newton.FINE), len(point)
    hessian, covariance = np.empty((size, size)), np.empty((size, size))
    for p in range(size):
        for q in range(size):
            hessian[p, q] = terms[p, q] / box[newton.STEP, p] / box[newton.STEP, q]
            if not abs(hessian[p, q]) < np.inf:
                return covariance, np.nan
    curvatures, axes = np.linalg.eigh(hessian)
    log_volume = 0.0
    for p in range(size):
        curvatures[p] = max(curvatures[p], 0.05 if curvatures[p] > 0 else 0.25)
        log_volume += 0.5 * math.log(2 * math.pi / curvatures[p])
    for p in range(size):
        for q in range(size):
            covariance[p, q] = 0.0
            for m in range(size):
                covariance[p, q] += axes[p, m] * axes[q, m] / curvatures[m]
    return covariance, log_volume


class CompiledNewton(newton.Newton):
    _values = staticmethod(_values)
    _differences = staticmethod(_differences)
    _advance = staticmethod(_advance)

    def __init__(self, objective: Objective, lower: Array, upper: Array) -> None:
        super().__init__(objective, lower, upper)
        # Some tenths of a second between two chances to cancel.
        self._steps_at_once = max(1, 500_000 // objective[1].shape[1])

    def bowl(self, start: Array, iterations: int) -> tuple[Array, float, Array, float]:
        """The nearest minimum, its value, and the covariance and log volume of its normal curve."""
        descent = self.descend(start, iterations, lambda: None)
        shape = _bowl(self._objective, descent.position, self._box, self.free)
        return descent.position, descent.value, *shape
