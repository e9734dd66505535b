"""`optimizers.newton`, compiled for the likelihood of `terms`, or for a posterior.

The objective is (layout, rows, edges, chart). With an empty chart, points are model vectors.
"""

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
def differences(
    objective: Objective, point: Array, box: Array, free: IntArray, unit: float, resolution: float
) -> Array:
    return newton.differences(objective, point, box, free, unit, resolution)


@kernel
def advance(
    objective: Objective,
    point: Array,
    box: Array,
    free: IntArray,
    unit: float,
    resolution: float,
    tolerance: float,
    history: Array,
) -> tuple[int, int]:
    return newton.advance(objective, point, box, free, unit, resolution, tolerance, history)


class CompiledNewton(newton.Newton):
    _values = staticmethod(_values)
    _differences = staticmethod(differences)
    _advance = staticmethod(advance)

    def __init__(self, objective: Objective, lower: Array, upper: Array) -> None:
        super().__init__(objective, lower, upper)
        # Some tenths of a second between two chances to cancel.
        self._steps_at_once = max(1, 500_000 // objective[1].shape[1])
