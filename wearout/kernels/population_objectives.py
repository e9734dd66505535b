"""The distances from the plotting positions of a whole population of Weibull mixtures.

A position is a row of weights, then scales, then shapes. With `in_logs` it holds the logarithms of
the scales and shapes.
"""

import math

import numpy as np

from wearout.arrays import Array
from wearout.kernels.compiling import inlined, kernel
from wearout.kernels.lanes import (
    WIDTH,
    Lanes,
    load,
    maximum,
    minimum,
    shift_bits_left,
    splat,
    store,
    total,
)
from wearout.kernels.vector_math import LOG2_E, ROUNDER, exp, log

BLOCK = 2 * WIDTH
"""Points between two looks at the ceiling. Pad every table to a multiple of it."""
_LOG2_LOG2_E = math.log2(LOG2_E)


@inlined
def _power_of_two(x: Lanes) -> Lanes:
    """For |x| below 1000, good to 1e-12, in half the multiplications of `vector_math.exp`."""
    rounded = x + ROUNDER
    r = x - (rounded - ROUNDER)
    # Interpolates 2 ** r at the Chebyshev points of (-1/2, 1/2).
    r2 = r * r
    even = 1.5403457039410448e-04 + r2 * 1.325497460306718e-06
    even = 1.0 + r2 * (0.24022650695821093 + r2 * (9.618129157656703e-03 + r2 * even))
    odd = 1.3333450572386462e-03 + r2 * 1.5310078272506085e-05
    odd = 0.6931471805459344 + r2 * (0.055504109412013614 + r2 * odd)
    return (even + r * odd) * shift_bits_left(rounded, 52)


@inlined
def _halvings(log_age_ratio: Lanes, shape: float) -> Lanes:
    """-log2 R of one Weibull. Past the clamps R is 1 or 0 to every digit."""
    exponent = (shape * LOG2_E) * log_age_ratio + _LOG2_LOG2_E
    return _power_of_two(minimum(maximum(exponent, -64.0), 8.0))


@kernel
def unpack(positions: Array, in_logs: bool) -> tuple[Array, Array]:
    """Flat copies of `positions`: one to read ln scale and ln shape from, one for the shape."""
    given, other = np.empty(positions.size + WIDTH), np.empty(positions.size + WIDTH)
    store(given, positions.size, splat(1.0))
    for index, value in enumerate(positions.flat):
        given[index] = value
    for start in range(0, positions.size, WIDTH):
        values = load(given, start)
        store(other, start, exp(values) if in_logs else log(values))
    return (given, other) if in_logs else (other, given)


@kernel
def distances(
    positions: Array, in_logs: bool, points: Array, largest: bool, floor: float, ceilings: Array
) -> Array:
    """The sum of squared distances from the plotting positions, or else the `largest` distance.

    `points` has four rows: count, ln time, reliability, and half the range of a tie's ranks.
    A value starts from `floor` and is dropped once it passes its ceiling, so each block of points
    should span all the times.
    """
    count, size, length = len(positions), positions.shape[1] // 3, points.shape[1]
    logs, plain = unpack(positions, in_logs)
    times, targets, ranges = length, 2 * length, 3 * length
    values, halvings, lanes = np.empty(count), np.empty(size * BLOCK), np.empty(WIDTH)
    for i in range(count):
        value = floor
        for start in range(0, length, BLOCK):
            # In two passes, so that the processor never waits for one power to start the next.
            for j in range(size):
                at = (3 * i + 1) * size + j
                log_scale, shape = logs[at], plain[at + size]
                for offset in range(0, BLOCK, WIDTH):
                    ratio = load(points, times + start + offset) - log_scale
                    store(halvings, j * BLOCK + offset, _halvings(ratio, shape))
            squares, gaps = splat(0.0), splat(0.0)
            for offset in range(0, BLOCK, WIDTH):
                error = load(points, targets + start + offset)
                for j in range(size):
                    reliability = _power_of_two(0.0 - load(halvings, j * BLOCK + offset))
                    error -= positions[i, j] * reliability
                if largest:
                    gap = maximum(error, 0.0 - error) + load(points, ranges + start + offset)
                    gaps = maximum(gaps, gap)
                else:
                    squares += error * error * load(points, start + offset)
            if largest:
                store(lanes, 0, gaps)
                for lane in range(WIDTH):
                    value = max(value, lanes[lane])
            else:
                value += total(squares)
            if value > ceilings[i]:
                break
        values[i] = value
    return values


@kernel
def as_vectors(positions: Array, in_logs: bool) -> Array:
    """The same mixtures in a `WeibullMixture`'s coordinates."""
    size = positions.shape[1] // 3
    logs, vectors = unpack(positions, in_logs)[0], np.empty((len(positions), 3 * size - 1))
    for i in range(len(positions)):
        for j in range(size):
            at = (3 * i + 1) * size + j
            vectors[i, 2 * j], vectors[i, 2 * j + 1] = logs[at], logs[at + size]
            if j < size - 1:
                ratio = max(positions[i, j], 1e-150) / max(positions[i, size - 1], 1e-150)
                vectors[i, 2 * size + j] = math.log(ratio)
    return vectors
