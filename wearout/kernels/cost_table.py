"""The compiled twin of `planning.expected_cost`'s table, which explains it. It has no discount."""

import math

import numpy as np

from wearout.arrays import Array
from wearout.kernels.compiling import inlined, kernel, routine
from wearout.kernels.lanes import WIDTH, load, splat, total
from wearout.kernels.lives import Stacks
from wearout.kernels.terms import fill_curves

Grid = tuple[Array, Array, int, int]
"""The steps past an end, the largest steps between two ages, the most pieces and passes."""


@kernel
def curves_of_all(stacks: Stacks, table: Array, as_logs: bool) -> Array:
    """F, or else ln R, of shape (ages, models)."""
    layouts, vectors, edges = stacks
    out = np.empty((table.shape[1], len(vectors)))
    for k in range(len(edges) - 1):
        layout, own = layouts[edges[k, 1] : edges[k + 1, 1]], vectors[edges[k, 0] : edges[k + 1, 0]]
        fill_curves(layout, table, own, as_logs, out, edges[k, 0])
    return out


@routine
def _mean_hazard(failed: float, age: float) -> float:
    return max(-math.log1p(-min(failed, 1 - 1e-16)) / age, 1e-300)


@routine
def _refined(logs: Array, mean: Array, ratio: float, grid: Grid, out: Array) -> int:
    """Fills `out` with the logs of the next ages, then each one's place among these or -1."""
    further, steps, most_pieces, _ = grid
    small, longest, size = min(ratio, 1.0), 0.0, 0
    for i in range(len(logs)):
        longest = max(longest, math.exp(logs[i]) * (1 - mean[i]))
    for j in range(len(further) * (math.exp(logs[0]) > max(min(small, 0.02), 1e-40) * longest)):
        out[0, size], out[1, size], size = logs[0] - further[-1 - j], -1, size + 1
    for i in range(len(logs)):
        out[0, size], out[1, size], size = logs[i], i, size + 1
        if i + 1 < len(logs):
            a, b = mean[i], mean[i + 1]
            need = max(
                abs(b - a) / steps[0, 0],
                abs(math.log((b + 0.02 * small) / (a + 0.02 * small))) / steps[1, 0],
                abs(math.log((1.003 - b) / (1.003 - a))) / steps[2, 0],
            )
            pieces = min(math.ceil(need - 0.4), most_pieces) if need > 1 else 1
            for j in range(1, pieces):
                out[0, size] = logs[i] + (logs[i + 1] - logs[i]) * j / pieces
                out[1, size], size = -1, size + 1
    for j in range(len(further) * (mean[-1] < 0.995 and logs[-1] < 680)):
        out[0, size], out[1, size], size = logs[-1] + further[j], -1, size + 1
    return size


@inlined
def _mean(values: Array) -> float:
    whole, summed = len(values) // WIDTH * WIDTH, splat(0.0)
    for first in range(0, whole, WIDTH):
        summed += load(values, first)
    found = total(summed)
    for i in range(whole, len(values)):
        found += values[i]
    return found / len(values)


@routine
def _add_age(cube: Array, i: int, before: float, age: float, ratio: float, lowest: Array) -> None:
    """The time in service up to the `i`th age, by the trapezoid rule, and the cost rate there."""
    half, last = (age - before) / 2, max(i - 1, 0)
    failed, service, rates = cube[0, i], cube[1, i], cube[2, i]
    failed_before, service_before = cube[0, last], cube[1, last]
    if i:
        for row in range(len(failed)):
            service[row] = service_before[row] + (2 - failed[row] - failed_before[row]) * half
    else:
        for row in range(len(failed)):
            service[row] = (2 - failed[row]) * half
    for row in range(len(failed)):
        rates[row] = (ratio + (1 - ratio) * failed[row]) / service[row]
        lowest[row] = rates[row] if rates[row] < lowest[row] else lowest[row]


@kernel
def cost_table(
    stacks: Stacks, logs: Array, ratio: float, tail_starts: float, grid: Grid
) -> tuple[Array, Array, Array]:
    """Three arrays. For each age: its log, itself, and the means of F and of the cost rate. For
    each age and model: F, the time in service and the cost rate. For each model: its least mean
    hazard, its cost rate with no age, and its lowest cost rate.
    """
    count, size, passes = len(stacks[1]), len(logs), grid[3]
    ends, plan, by_age = np.empty((3, count)), np.empty((2, size)), np.empty((4, 0))
    # Each pass adds a block of F. An age's `sources` are its block, and its row in that.
    blocks, sources = [np.empty((0, count))], np.empty((2, 0), np.int64)
    for i in range(size):
        plan[0, i], plan[1, i] = logs[i], -1
    for now in range(passes + 1):
        table, new = np.empty((3, size - by_age.shape[1])), 0
        for i in range(size):
            if plan[1, i] < 0:
                table[0, new], table[1, new], new = math.exp(plan[0, i]), plan[0, i], new + 1
        blocks.append(curves_of_all(stacks, table, np.bool_(False)))  # type: ignore[arg-type]
        known, known_sources, new = by_age, sources, 0
        by_age, sources = np.empty((4, size)), np.empty((2, size), np.int64)
        for i in range(size):
            by_age[0, i], by_age[1, i], place = plan[0, i], math.exp(plan[0, i]), int(plan[1, i])
            if place >= 0:
                sources[0, i], sources[1, i] = known_sources[0, place], known_sources[1, place]
                by_age[2, i] = known[2, place]
                continue
            age, failed = by_age[1, i], blocks[-1][new]
            if not now and abs(age / tail_starts - 1) < 1e-9:
                for row in range(count):
                    ends[0, row] = _mean_hazard(failed[row], tail_starts)
            elif age > tail_starts:
                for row in range(count):
                    if failed[row] < 1:
                        failed[row] = max(failed[row], 1 - math.exp(-ends[0, row] * age))
            by_age[2, i], sources[0, i], sources[1, i], new = _mean(failed), now + 1, new, new + 1
        plan = np.empty((2, size * grid[2] + 2 * len(grid[0])))
        size = _refined(by_age[0], by_age[2], ratio, grid, plan)
        if size == by_age.shape[1]:
            break
    age, cube = 0.0, np.empty((3, by_age.shape[1], count))
    for row in range(count):
        ends[2, row] = np.inf
    for i in range(by_age.shape[1]):
        before, age = age, by_age[1, i]
        failed, kept = blocks[sources[0, i]][sources[1, i]], cube[0, i]
        for row in range(count):
            kept[row] = failed[row]
        _add_age(cube, i, before, age, ratio, ends[2])
        by_age[3, i] = _mean(cube[2, i])
    for row in range(count):
        running = 1 - cube[0, -1, row]
        rest = running and running / _mean_hazard(cube[0, -1, row], age)
        ends[1, row] = 1 / (cube[1, -1, row] + rest)
        ends[2, row] = min(ends[2, row], ends[1, row])
    return by_age, cube, ends
