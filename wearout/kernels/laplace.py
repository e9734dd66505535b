"""A posterior's mode with the normal curve around it, and the likelihood's peak beside that.

Laplace's approximation (Tierney and Kadane 1986) to the evidence is the density at the mode times
sqrt(det(2 pi C)), where C is the inverse of minus the Hessian of its log.
"""

import math

import numpy as np
from numba.extending import register_jitable

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import kernel, routine
from wearout.kernels.lanes import WIDTH, gather, put
from wearout.kernels.peaks import Density, advance
from wearout.kernels.prior_table import PIVOT, ROWS, START, to_model
from wearout.kernels.terms import (
    LOCATION,
    LOG_TIME,
    SLOPE,
    SLOPE_SIGN,
    THRESHOLD,
    log_likelihood,
    vector_start,
    work_for,
)
from wearout.kernels.units import in_units, restore_unit
from wearout.optimizers import newton
from wearout.optimizers.newton import CONVERGED, FINE, LOWER, STEP, UPPER, Room

_ITERATIONS, _NEAR_THE_MODE, _NEAR_THE_PEAK = 30, 0.05, 0.02
# Differences over a tenth of a standard error. Finer ones would let rounding, and so the unit of
# time, steer the sampler.
_WIDE = 0.01
# How far a search may go from its start, in logs, logits and scores.
_REACH = 40.0
# A component whose peak is this much steeper than its mode is a spike.
_RUNAWAY = math.log(6.0)
# Rows that are too far apart for a component show it best if its ln slope is this much steeper.
_STEEPER_BY = 0.2
# The rows of what is found: the mode in the prior's coordinates, then three vectors of the model,
# and from the last on the covariance at the mode.
POINT, MODE, PEAK, _STEEPER, COVARIANCE = range(5)
register_jitable(newton.room_for)


@kernel
def laplace_approximation(
    rough: Density, rows: Array, edges: IntArray, log_unit: float, with_peak: bool
) -> tuple[Array, float, float, float, float, float]:
    """Climbs on the `rough` rows, and checks the mode on the records' own `rows` and `edges`.

    Returns what is found, and five logs: the volume under the normal curve at the mode; the
    records' likelihood over the rough one there; the records' likelihood at the peak; and by how
    much the rough rows miss at the mode and beside it.
    """
    layout, table, rough_edges, prior = in_units(rough, log_unit)
    size = prior.shape[1]
    found, work = np.empty((COVARIANCE + size, size)), work_for(layout, size)
    room, vector, free = newton.room_for(size, size), work[vector_start(layout) :], np.arange(size)
    box, history, no_prior = np.empty((3, size)), np.empty(_ITERATIONS + 1), np.empty((ROWS, 0))
    log_volume, at_mode = np.nan, np.nan
    for stage in range(1 + with_peak):
        point = found[PEAK * stage : PEAK * stage + 1]
        _begin(layout, prior, found[MODE] if stage else prior[START], stage, point[0], box)
        objective = (layout, table, rough_edges, no_prior if stage else prior), work
        near, bend = (_NEAR_THE_PEAK, FINE) if stage else (_NEAR_THE_MODE, _WIDE)
        history[0] = np.nan
        steps, state = advance(objective, point[0], box, free, 1.0, bend, room, near, history)
        if not stage:
            if history[0] < np.inf:
                log_volume = _log_volume(room, box, found[COVARIANCE:]) - history[steps]
            gather(point, 0, vector)
            put(work, 0, to_model(layout, prior, vector))
            at_mode = -history[steps] - work[0]
            for c in range(size):
                found[MODE, c] = found[_STEEPER, c] = vector[c * WIDTH]
        # Where the likelihood's peak is a spike or has no bound, the mode stands in for it.
        if not stage or state != CONVERGED or _has_run_away(layout, rough_edges, point[0], box):
            for c in range(size):
                found[PEAK, c] = found[MODE, c]
    for j in range(len(layout) * (len(layout) > 1)):
        found[_STEEPER, layout[j, SLOPE]] += _STEEPER_BY * layout[j, SLOPE_SIGN]
    restore_unit(layout, found[MODE:COVARIANCE], log_unit)
    gather(found[MODE:COVARIANCE], 0, vector)
    exact = log_likelihood(layout, rows, edges, work)
    put(work, 1, exact - log_likelihood(layout, rough[1], rough_edges, work))
    put(work, 0, exact)
    miss, beside = abs(work[WIDTH]), abs(work[WIDTH + 2]) * (len(layout) > 1)
    return found, log_volume, work[0] - at_mode, work[1], miss, beside


@routine
def _begin(
    layout: IntArray, prior: Array, start: Array, stage: int, point: Array, box: Array
) -> None:
    """Stage 0 looks for the mode, and stage 1 for the likelihood's peak."""
    for c in range(len(start)):
        point[c], box[LOWER, c], box[UPPER, c] = start[c], start[c] - _REACH, start[c] + _REACH
    if stage:
        _limit(layout, prior, point, box)
    for c in range(len(start)):
        box[STEP, c] = (1e-5 if stage else 2e-4) * (box[UPPER, c] - box[LOWER, c])


@routine
def _log_volume(room: Room, box: Array, covariance: Array) -> float:
    """A direction that is flat or bends the wrong way is given a spread of 2 to 4."""
    size, log_volume, hessian, axes = len(covariance), 0.0, room[3][0], room[3][1]
    for p in range(size):
        for q in range(size):
            hessian[p, q] = room[0][p, q] / box[STEP, p] / box[STEP, q]
            if not abs(hessian[p, q]) < np.inf:
                return np.nan
    newton.diagonalise(hessian, axes)
    for p in range(size):
        hessian[p, p] = max(hessian[p, p], 0.05 if hessian[p, p] > 0 else 0.25)
        log_volume += 0.5 * math.log(2 * math.pi / hessian[p, p])
    _invert(hessian, axes, covariance)
    return log_volume


@routine
def _invert(diagonalised: Array, axes: Array, inverse: Array) -> None:
    for p in range(len(axes)):
        for q in range(len(axes)):
            inverse[p, q] = 0.0
            for m in range(len(axes)):
                inverse[p, q] += axes[p, m] * axes[q, m] / diagonalised[m, m]


@kernel
def invert_if_positive(matrix: Array, inverse: Array) -> bool:
    """Whether a symmetric matrix is positive definite, and `inverse` holds a finite one."""
    size, is_positive = len(matrix), True
    scaled, axes, roots = np.empty(matrix.shape), np.empty(matrix.shape), np.empty(size)
    # With ones on the diagonal, no coordinate's unit matters.
    for p in range(size):
        roots[p] = math.sqrt(matrix[p, p])
        for q in range(p + 1):
            scaled[p, q] = scaled[q, p] = matrix[p, q] / roots[p] / roots[q]
    newton.diagonalise(scaled, axes)
    _invert(scaled, axes, inverse)
    for p in range(size):
        for q in range(size):
            inverse[p, q] /= roots[p] * roots[q]
            is_positive &= scaled[p, p] > 0 and abs(scaled[p, q]) + abs(inverse[p, q]) < np.inf
    return is_positive


@routine
def _limit(layout: IntArray, prior: Array, vector: Array, box: Array) -> None:
    for j in range(len(layout)):
        at, slope, threshold = layout[j, LOCATION], layout[j, SLOPE], layout[j, THRESHOLD]
        if not layout[j, LOG_TIME]:
            reach = _REACH * prior[PIVOT, at]
            box[LOWER, at], box[UPPER, at] = vector[at] - reach, vector[at] + reach
        if slope >= 0 and len(vector) > 2:
            box[LOWER, slope], box[UPPER, slope] = vector[slope] - 5, vector[slope] + _RUNAWAY
        if threshold >= 0:
            box[LOWER, threshold], box[UPPER, threshold] = 0.0, prior[PIVOT, threshold] * (1 - 1e-9)


@routine
def _has_run_away(layout: IntArray, edges: IntArray, vector: Array, box: Array) -> bool:
    for j in range(len(layout)):
        slope = layout[j, SLOPE]
        if slope >= 0 and vector[slope] >= box[UPPER, slope]:
            return True
        # Below shape 1, an exact failure's density grows without bound as a threshold nears it.
        if layout[j, THRESHOLD] >= 0 and edges[0] and layout[j, SLOPE_SIGN] * vector[slope] < 0:
            return True
    return False
