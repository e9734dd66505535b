"""The parts of a population's step that cost NumPy more than the objective costs a kernel."""

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import kernel
from wearout.kernels.lanes import WIDTH, load, maximum, store
from wearout.kernels.vector_math import exp, log


@kernel
def fly(
    positions: Array,
    velocities: Array,
    own_best: Array,
    leader: int,
    coefficients: tuple[float, float, float],
    pulls: Array,
    walls: Array,
    shares: int,
    spares: Array,
    redraw_particle: bool,
    stop: bool,
) -> int:
    """Move a swarm one step in place, and return how many `spares` the redraws used.

    `walls` holds the lower and upper limits, then the starting region's corner and width.
    """
    inertia, cognitive, social = coefficients
    count, size = positions.shape
    stride = int(pulls.shape[2] > 1)
    used = 0
    for i in range(count):
        inside = True
        for j in range(size):
            here = positions[i, j]
            velocity = (
                inertia * velocities[i, j]
                + cognitive * pulls[i, 0, j * stride] * (own_best[i, j] - here)
                + social * pulls[i, 1, j * stride] * (own_best[leader, j] - here)
            )
            here += velocity
            velocities[i, j], positions[i, j] = velocity, here
            inside &= (walls[0, j] <= here) & (here <= walls[1, j])
        if not inside:
            for j in range(size):
                if redraw_particle or not walls[0, j] <= positions[i, j] <= walls[1, j]:
                    positions[i, j] = walls[2, j] + walls[3, j] * spares[used]
                    used += 1
                    if stop:
                        velocities[i, j] = 0.0
        summed = 0.0
        for j in range(shares):
            summed += positions[i, j]
        for j in range(shares):
            positions[i, j] /= summed
    return used


@kernel
def keep_better(best: Array, best_values: Array, positions: Array, values: Array) -> None:
    for i in range(len(values)):
        if values[i] < best_values[i]:
            best_values[i] = values[i]
            for j in range(best.shape[1]):
                best[i, j] = positions[i, j]


@kernel
def choose_leaders(values: Array, appeal: Array, exponent: float, draws: Array) -> IntArray:
    """For each ant, sorted best first, a better one, or itself if there is none.

    Ant i takes j with a chance in proportion to exp(appeal_j) * (value_i - value_j) ** exponent.
    """
    count = len(values)
    leaders = np.empty(count, np.int64)
    rows = np.zeros((3, count + WIDTH))
    padded_values, padded_appeal, chances = rows[0], rows[1], rows[2]
    for i in range(count):
        padded_values[i], padded_appeal[i] = values[i], appeal[i]
    better = 0
    for i in range(count):
        if values[i] > values[better]:
            better = i
        leaders[i] = i
        for j in range(0, better, WIDTH):
            gain = maximum(values[i] - load(padded_values, j), 1e-300)
            store(chances, j, load(padded_appeal, j) + exponent * log(gain))
        peak = -np.inf
        for j in range(better):
            peak = max(peak, chances[j])
        for j in range(0, better, WIDTH):
            store(chances, j, exp(load(chances, j) - peak))
        left = 0.0
        for j in range(better):
            left += chances[j]
        left *= draws[i]
        for j in range(better):
            leaders[i] = j
            left -= chances[j]
            if left < 0:
                break
    return leaders
