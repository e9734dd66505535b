"""Where would one more component help most? A scan along the failure times."""

import math

import numpy as np

from wearout.arrays import Array
from wearout.kernels.compiling import inlined, kernel
from wearout.kernels.lanes import WIDTH, Lanes, load, maximum, minimum, splat, store, total
from wearout.kernels.mixture_terms import interval_terms, point_terms, unpack
from wearout.kernels.vector_math import exp, log, log_add_exp

_CLUSTER_FAILURES = 4.0


@inlined
def _log_chance(rows: Array, plain: int, i: int, a: float, b: float, shape: float) -> Lanes:
    x, third = load(rows, i), load(rows, 2 * rows.shape[1] + i)
    if i < plain:
        return point_terms(x, third, a, b, shape)[0]
    return interval_terms(x, third, a, shape)[0]


@kernel
def scan(rows: Array, plain: int, parent: Array, centres: Array, shapes: Array) -> Array:
    """Try a component of each shape at the ascending `centres`, with the parent held still.

    Returns a row of (log-likelihood gained, weight, ln scale, ln shape) for each place that does
    better than its neighbours.
    """
    length, k = rows.shape[1], (len(parent) + 1) // 3
    parts, baseline, excess = np.empty((3, k)), np.empty(length), np.empty(length)
    unpack(parent, parts)
    units = splat(0.0)
    for i in range(0, length, WIDTH):
        whole, units = splat(-1e300), units + maximum(load(rows, length + i), 0.0)
        for j in range(k):
            term = _log_chance(rows, plain, i, parent[2 * j], parent[2 * j + 1], parts[0, j])
            term += parts[2, j]
            whole = log_add_exp(whole, term) if j else term
        store(baseline, i, whole)

    least_weight = min(_CLUSTER_FAILURES / total(units), 0.3)
    peaks, found = np.empty((len(shapes) * len(centres) + 1, 4)), 0
    for shape in shapes:
        log_shape = math.log(shape)
        last_centre, last_gain, rising = -np.inf, -np.inf, False
        for centre in centres:
            if (centre - last_centre) * shape < 0.7:
                continue
            for i in range(0, length, WIDTH):
                chance = _log_chance(rows, plain, i, centre, log_shape, shape)
                store(excess, i, exp(minimum(chance - load(baseline, i), 100.0)) - 1.0)
            weight = least_weight
            for _ in range(2):
                slope, curvature = splat(0.0), splat(1e-300)
                for i in range(0, length, WIDTH):
                    score = load(excess, i) / (1.0 + weight * load(excess, i))
                    slope += load(rows, length + i) * score
                    curvature += load(rows, length + i) * score * score
                weight = min(max(weight + total(slope) / total(curvature), least_weight), 0.5)
                if weight == least_weight:
                    break
            gains = splat(0.0)
            for i in range(0, length, WIDTH):
                gains += load(rows, length + i) * log(1.0 + weight * load(excess, i))
            gain = total(gains)
            if gain > last_gain:
                found += not rising
                peaks[found - 1, 0], peaks[found - 1, 1] = gain, weight
                peaks[found - 1, 2], peaks[found - 1, 3] = centre, log_shape
            last_centre, last_gain, rising = centre, gain, gain > last_gain
    return peaks[:found]


@kernel
def grown(parent: Array, peaks: Array, insertions: int, splits: Array) -> Array:
    """Starts with one more component than `parent`.

    First, one at each of the best `insertions` of `scan`'s `peaks`. Then each component is split in
    each way: `splits` is what either half adds to its ln scale (in widths), ln shape and ln weight.
    """
    k, insertions = (len(parent) + 1) // 3, min(insertions, len(peaks))
    starts, parts = np.empty((insertions + k * len(splits), 3 * k + 2)), np.empty((3, k))
    unpack(parent, parts)
    peaks = peaks.copy()
    for row in range(len(starts)):
        start = starts[row]
        for j in range(k):
            start[2 * j], start[2 * j + 1] = parent[2 * j], parent[2 * j + 1]
            start[2 * k + 2 + j] = parts[2, j]
        if row < insertions:
            best = 0
            for i in range(len(peaks)):
                best = i if peaks[i, 0] > peaks[best, 0] else best
            peaks[best, 0], start[2 * k], start[2 * k + 1] = -np.inf, peaks[best, 2], peaks[best, 3]
            last = math.log(peaks[best, 1] / (1 - peaks[best, 1]))
        else:
            j, split = (row - insertions) // len(splits), splits[(row - insertions) % len(splits)]
            start[2 * k] = parent[2 * j] + split[1, 0] / parts[0, j]
            start[2 * k + 1], last = parent[2 * j + 1] + split[1, 1], parts[2, j] + split[1, 2]
            start[2 * j] += split[0, 0] / parts[0, j]
            start[2 * j + 1] += split[0, 1]
            start[2 * k + 2 + j] += split[0, 2]
        for j in range(k):
            start[2 * k + 2 + j] -= last
    return starts
