"""The compiled twin of `planning.expected_cost`'s table, which explains it. It has no discount."""

import math

import numpy as np

from wearout.arrays import Array
from wearout.kernels.compiling import kernel, routine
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


@kernel
def cost_table(
    stacks: Stacks, logs: Array, ratio: float, tail_starts: float, grid: Grid
) -> tuple[Array, Array, Array, Array]:
    """Four arrays. For each age: its log, and the means of F and of the cost rate. For each age
    and model: F; then the time in service and the cost rate. For each model: its least mean hazard,
    and its cost rate with no age.
    """
    count, size, passes = len(stacks[1]), len(logs), grid[3]
    ends, plan = np.empty((2, count)), np.empty((2, size))
    by_age, cdf = np.empty((3, 0)), np.empty((0, count))
    for i in range(size):
        plan[0, i], plan[1, i] = logs[i], -1
    for now in range(passes + 1):
        table, known, new = np.empty((3, size - by_age.shape[1])), cdf, 0
        for i in range(size):
            if plan[1, i] < 0:
                table[0, new], table[1, new], new = math.exp(plan[0, i]), plan[0, i], new + 1
        added, new = curves_of_all(stacks, table, np.bool_(False)), 0  # type: ignore[arg-type]
        by_age, cdf = np.empty((3, size)), np.empty((size, count))
        for i in range(size):
            age, is_new, total = math.exp(plan[0, i]), plan[1, i] < 0, 0.0
            if is_new:
                failed, new = added[new], new + 1
            else:
                failed = known[int(plan[1, i])]
            if not now and abs(age / tail_starts - 1) < 1e-9:
                for row in range(count):
                    ends[0, row] = _mean_hazard(failed[row], tail_starts)
            elif is_new and age > tail_starts:
                for row in range(count):
                    failed[row] = max(failed[row], 1 - math.exp(-ends[0, row] * age))
            for row in range(count):
                cdf[i, row], total = failed[row], total + failed[row]
            by_age[0, i], by_age[1, i] = plan[0, i], total / count
        plan = np.empty((2, size * grid[2] + 2 * len(grid[0])))
        size = _refined(by_age[0], by_age[1], ratio, grid, plan)
        if size == by_age.shape[1]:
            break
    age, cube = 0.0, np.empty((2, len(cdf), count))
    for i in range(by_age.shape[1]):
        before, age, total = age, math.exp(by_age[0, i]), 0.0
        failed, service, rates = cdf[i], cube[0, i], cube[1, i]
        for row in range(count):
            service[row] = (2 - failed[row]) * (age - before) / 2
            if i:
                service[row] += cube[0, i - 1, row] - cdf[i - 1, row] * (age - before) / 2
            rates[row] = (ratio + (1 - ratio) * failed[row]) / service[row]
            total += rates[row]
        by_age[2, i] = total / count
    for row in range(count):
        rest = (1 - cdf[-1, row]) / _mean_hazard(cdf[-1, row], age)
        ends[1, row] = 1 / (cube[0, -1, row] + rest)
    return by_age, cdf, cube, ends
