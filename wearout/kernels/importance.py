"""Adaptive importance sampling of a posterior, from Student's t around its mode."""

import math

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import kernel, routine
from wearout.kernels.peaks import Objective, log_densities

# Each coordinate has a t on four degrees of freedom, whose tails are heavier than a posterior's.
_LOG_PEAK = math.log(3 / 8)


@routine
def _factor(matrix: Array, root: Array) -> float:
    """Cholesky's lower triangle, and the log of its determinant."""
    log_determinant = 0.0
    for p in range(len(matrix)):
        for q in range(p + 1):
            entry = matrix[p, q]
            for m in range(q):
                entry -= root[p, m] * root[q, m]
            root[p, q] = entry / root[q, q] if p > q else math.sqrt(max(entry, 1e-9 * matrix[p, p]))
        log_determinant += math.log(root[p, p])
    return log_determinant


@routine
def _density(point: Array, centre: Array, root: Array, work: Array) -> float:
    """Of the t, without its constant."""
    fall = 1.0
    for p in range(len(point)):
        entry = point[p] - centre[p]
        for m in range(p):
            entry -= root[p, m] * work[m]
        work[p] = entry / root[p, p]
        fall *= 1 + 0.25 * work[p] * work[p]
    return 1 / (fall * fall * math.sqrt(fall))


@kernel
def weighted_draws(
    objective: Objective, mode: Array, covariance: Array, variates: Array, batch: int, wanted: float
) -> tuple[Array, Array, float, float]:
    """Model vectors, their weights, the effective number of them, and the log evidence.

    Batches of the t `variates` are used until that number is `wanted`. Each batch follows the
    moments found so far, and a draw is weighed against the mixture of all the batches' proposals.
    """
    size, rounds = len(mode), len(variates) // batch
    points, vectors = np.empty((rounds * batch, size)), np.empty((rounds * batch, size))
    logs, proposed, weights = np.empty(len(points)), np.empty(len(points)), np.empty(len(points))
    centres, roots, heights = (
        np.empty((rounds, size)),
        np.empty((rounds, size, size)),
        np.empty(rounds),
    )
    work, end, effective, log_evidence, first_log_volume = np.empty(size), 0, 0.0, -np.inf, 0.0
    for p in range(size):
        centres[0, p] = mode[p]
    for now in range(rounds):
        start, end = end, end + batch
        log_volume = _factor(covariance, roots[now])
        first_log_volume = first_log_volume if now else log_volume
        heights[now] = math.exp(first_log_volume - log_volume)
        for i in range(start, end):
            for p in range(size):
                points[i, p] = centres[now, p]
                for m in range(p + 1):
                    points[i, p] += roots[now, p, m] * variates[i, m]
        values, found = log_densities(objective, points[start:end])
        for i in range(start, end):
            logs[i], proposed[i] = values[i - start], 0.0
            for p in range(size):
                vectors[i, p] = found[i - start, p]
        peak = -np.inf
        for i in range(end):
            peak = max(peak, logs[i])
            for own in range(now if i < start else 0, now + 1):
                proposed[i] += heights[own] * _density(points[i], centres[own], roots[own], work)
        if not peak > -np.inf:
            break
        total, squares = 0.0, 0.0
        for i in range(end):
            weights[i] = math.exp(logs[i] - peak) / proposed[i]
            total, squares = total + weights[i], squares + weights[i] * weights[i]
        for i in range(end):
            weights[i] /= total
        effective = total * total / squares
        log_evidence = peak + math.log(total / batch) + first_log_volume
        if effective >= wanted or now == rounds - 1:
            break
        # Moments of few effective draws are blended with the last proposal's.
        trust = effective / (effective + size)
        for p in range(size):
            work[p] = 0.0
            for i in range(end):
                work[p] += weights[i] * points[i, p]
            centres[now + 1, p] = centres[now, p] + trust * (work[p] - centres[now, p])
            for q in range(p + 1):
                moment = 0.0
                for i in range(end):
                    moment += weights[i] * (points[i, p] - work[p]) * (points[i, q] - work[q])
                covariance[p, q] += trust * (moment - covariance[p, q])
    return vectors[:end], weights[:end], effective, log_evidence - size * _LOG_PEAK


@kernel
def evenly_chosen(weights: Array, order: IntArray, count: int) -> IntArray:
    """The draws at `count` even steps of weight along `order`: a sample with hardly any noise."""
    chosen, passed, place = np.empty(count, np.int64), 0.0, -1
    for i in range(count):
        while passed < (i + 0.5) / count and place < len(order) - 1:
            place += 1
            passed += weights[order[place]]
        chosen[i] = order[place]
    return chosen
