"""Takes the unit of time out of a posterior whose lines are all in log time, and puts it back.

Newton's steps and an adaptive sampler can magnify the last digit of their input until other draws
are chosen. So the input is also rounded, far below what data could show. Then it is the same to
the last bit in any unit, and so is all that follows.
"""

import math

import numpy as np
from numba.extending import register_jitable

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import inlined, routine
from wearout.kernels.peaks import Density
from wearout.kernels.prior_table import CENTRE, ON_LOCATION, PIVOT
from wearout.kernels.terms import LOCATION, LOG_TIME, THRESHOLD

_AGES, _OTHERS = 2.0**36, 2.0**24


@inlined
def _rounded(value: float, steps: float) -> float:
    return np.rint(value * steps) / steps


@inlined
def _is_in_logs(layout: IntArray) -> bool:
    count = 0
    for j in range(len(layout)):
        count += layout[j, LOG_TIME]
    return count == len(layout)


@register_jitable(error_model="numpy", forceinline=False)
def in_units(density: Density, log_unit: float) -> Density:
    layout, rows, edges, prior = density
    if not _is_in_logs(layout):
        return density
    rows, own = rows.copy(), prior.copy()
    for i in range(rows.shape[1]):
        rows[1, i] = _rounded(rows[1, i] - log_unit, _AGES)
        rows[2, i] = _rounded(rows[2, i], _OTHERS)
    # Only a threshold needs the ages themselves.
    for j in range(len(layout)):
        for i in range(rows.shape[1] * (layout[j, THRESHOLD] >= 0)):
            rows[0, i] = math.exp(rows[1, i])
    for c in range(prior.shape[1]):
        own[CENTRE, c] -= log_unit * prior[ON_LOCATION, c]
        for row in range(len(prior)):
            own[row, c] = _rounded(own[row, c], _OTHERS)
        # A threshold's pivot is a failure's age, and must stay so.
        steps = _OTHERS
        for j in range(len(layout)):
            steps = _AGES if layout[j, THRESHOLD] == c else steps
        own[PIVOT, c] = math.exp(_rounded(math.log(prior[PIVOT, c]) - log_unit, steps))
    return layout, rows, edges, own


@routine
def restore_unit(layout: IntArray, vectors: Array, log_unit: float) -> None:
    # A threshold that touched the first failure must not be rounded past it.
    unit = math.exp(log_unit) * (1 - 1 / _AGES)
    for j in range(len(layout) * _is_in_logs(layout)):
        for row in range(len(vectors)):
            vectors[row, layout[j, LOCATION]] += log_unit
            if layout[j, THRESHOLD] >= 0:
                vectors[row, layout[j, THRESHOLD]] *= unit
