"""A few weighted ages that stand for many. Sums of smooth functions over them hardly change."""

import math

import numpy as np

from wearout.arrays import Array
from wearout.kernels.compiling import kernel


@kernel
def compress(ages: Array, counts: Array, bins: int) -> Array:
    """Rows of age, ln age and count, from ascending ages with positive counts.

    Each bin becomes the two points that keep its count and its first three moments. Bins are narrow
    where ages are dense and at both ends, and the first and the last age stay as they are.
    """
    length, kept, total = len(ages), 0, 0.0
    points, log_ages = np.empty((3, min(length, 2 * bins + 6))), np.empty(length)
    for row in range(length):
        log_ages[row], total = math.log(ages[row]), total + counts[row]
    span = log_ages[-1] - log_ages[0] + 1e-300
    first, passed, current = 0, 0.0, -1
    for row in range(1, length + 1):
        passed += counts[row - 1]
        own = bins + 1 + row
        if row < length - 1:
            rank = math.asin(math.sqrt(min(passed / total, 1.0))) / math.pi
            own = int(bins * (rank + 0.5 * (log_ages[row] - log_ages[0]) / span))
        if own == current:
            continue
        whole, mean, variance, third = 0.0, 0.0, 0.0, 0.0
        for i in range(first, row):
            whole, mean = whole + counts[i], mean + counts[i] * log_ages[i]
        mean /= whole
        for i in range(first, row):
            off = log_ages[i] - mean
            variance += counts[i] * off * off / whole
            third += counts[i] * off * off * off / whole
        if row - first == 1 or variance < 1e-24:
            points[1, kept], points[2, kept] = mean, whole
            kept += 1
        else:
            skew = third / (2 * variance)
            reach = math.sqrt(variance + skew * skew)
            for side in (-1.0, 1.0):
                points[1, kept] = mean + skew + side * reach
                points[2, kept] = 0.5 * whole * (1 - side * skew / reach)
                kept += 1
        first, current = row, own
    for row in range(kept):
        points[0, row] = math.exp(points[1, row])
    return points[:, :kept]
