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
Table = tuple[Array, Array, Array]
"""For each age: its log, itself, the means of F and of the cost rate, and its row in the next. The
cost rates, a column for each model. For each model: its least mean hazard, its cost rate with no
age, and its lowest cost rate."""


@kernel
def fill_all(stacks: Stacks, table: Array, as_logs: bool, out: Array) -> None:
    """F, or else ln R, of shape (ages, models)."""
    layouts, vectors, edges = stacks
    for k in range(len(edges) - 1):
        layout, own = layouts[edges[k, 1] : edges[k + 1, 1]], vectors[edges[k, 0] : edges[k + 1, 0]]
        fill_curves(layout, table, own, as_logs, out, edges[k, 0])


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
def _add_tail(failed: Array, age: float, tail_starts: float, least_hazards: Array) -> None:
    for row in range(len(failed) * (age > tail_starts)):
        if failed[row] < 1:
            failed[row] = max(failed[row], 1 - math.exp(-least_hazards[row] * age))


@routine
def _to_rates(failed: Array, half_step: float, ratio: float, sums: Array, lowest: Array) -> None:
    """Turns F into the cost rate. `sums` has F and the time in service at the age before."""
    before, service = sums[0], sums[1]
    for row in range(len(failed)):
        service[row] += (2 - failed[row] - before[row]) * half_step
        before[row] = failed[row]
    for row in range(len(failed)):
        failed[row] = (ratio + (1 - ratio) * failed[row]) / service[row]
    for row in range(len(failed)):
        lowest[row] = failed[row] if failed[row] < lowest[row] else lowest[row]


@kernel
def cost_table(stacks: Stacks, logs: Array, ratio: float, tail_starts: float, grid: Grid) -> Table:
    count, size, passes = len(stacks[1]), len(logs), grid[3]
    ends, plan, by_age = np.empty((3, count)), np.empty((2, size)), np.empty((5, 0))
    failed, sums = np.empty((0, count)), np.empty((2, count))
    for i in range(size):
        plan[0, i], plan[1, i] = logs[i], -1
    for now in range(passes + 1):
        known, by_age, new = by_age, np.empty((5, size)), by_age.shape[1]
        table, first = np.empty((3, size - new)), new
        for i in range(size):
            by_age[0, i], by_age[1, i], place = plan[0, i], math.exp(plan[0, i]), int(plan[1, i])
            if place >= 0:
                by_age[2, i], by_age[4, i] = known[2, place], known[4, place]
            else:
                table[0, new - first], table[1, new - first] = by_age[1, i], by_age[0, i]
                by_age[4, i], new = new, new + 1
        if size > len(failed):
            kept, failed = failed, np.empty((size * (5 if passes else 1), count))
            for i in range(first):
                for row in range(count):
                    failed[i, row] = kept[i, row]
        fill_all(stacks, table, np.bool_(False), failed[first:size])  # type: ignore[arg-type]
        for i in range(size):
            if plan[1, i] < 0:
                age, own = by_age[1, i], failed[int(by_age[4, i])]
                if not now and abs(age / tail_starts - 1) < 1e-9:
                    for row in range(count):
                        ends[0, row] = _mean_hazard(own[row], tail_starts)
                else:
                    _add_tail(own, age, tail_starts, ends[0])
                by_age[2, i] = _mean(own)
        plan = np.empty((2, size * grid[2] + 2 * len(grid[0])))
        size = _refined(by_age[0], by_age[2], ratio, grid, plan)
        if size == by_age.shape[1]:
            break
    age = 0.0
    for row in range(count):
        sums[0, row], sums[1, row], ends[2, row] = 0.0, 0.0, np.inf
    for i in range(by_age.shape[1]):
        before, age, own = age, by_age[1, i], failed[int(by_age[4, i])]
        _to_rates(own, (age - before) / 2, ratio, sums, ends[2])
        by_age[3, i] = _mean(own)
    for row in range(count):
        running = 1 - sums[0, row]
        rest = running and running / _mean_hazard(sums[0, row], age)
        ends[1, row] = 1 / (sums[1, row] + rest)
        ends[2, row] = min(ends[2, row], ends[1, row])
    return by_age, failed[: by_age.shape[1]], ends


@kernel
def cost_rates(
    stacks: Stacks, table: Table, ages: Array, ratio: float, tail_starts: float
) -> Array:
    """Of shape (ages, models). Each goes on from the table's age below it."""
    by_age, known, ends = table
    rates, failed, pair = (
        np.empty((len(ages), ends.shape[1])),
        np.empty(ends.shape),
        np.empty((3, 2)),
    )
    for k in range(len(ages)):
        age, below = ages[k], 0
        while below + 1 < len(known) and by_age[1, below + 1] < age:
            below += 1
        pair[0, 0], pair[1, 0], pair[0, 1], pair[1, 1] = (
            age,
            math.log(age),
            by_age[1, below],
            by_age[0, below],
        )
        fill_all(stacks, pair, np.bool_(False), failed)  # type: ignore[arg-type]
        for j in range(2):
            _add_tail(failed[j], pair[0, j], tail_starts, ends[0])
        for row in range(rates.shape[1]):
            service = (ratio + (1 - ratio) * failed[1, row]) / known[int(by_age[4, below]), row]
            service += (2 - failed[0, row] - failed[1, row]) * (age - pair[0, 1]) / 2
            rate = (ratio + (1 - ratio) * failed[0, row]) / min(service, age)
            rates[k, row] = rate if age < np.inf else ends[1, row]
    return rates
