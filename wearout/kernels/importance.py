"""Adaptive importance sampling of a posterior, from Student's t around its mode.

The sampler is that of Cornuet, Marin, Mira and Robert (2012), "Adaptive multiple importance
sampling". Its check is that of Vehtari et al. (2024), "Pareto smoothed importance sampling".
"""

import math

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import kernel, routine
from wearout.kernels.laplace import COVARIANCE, POINT
from wearout.kernels.peaks import Objective, log_densities
from wearout.kernels.units import restore_unit

# Each coordinate has a t on four degrees of freedom, whose tails are heavier than a posterior's.
_LOG_PEAK = math.log(3 / 8)
FEWEST_EFFECTIVE, HIGHEST_PARETO_K = 20.0, 0.7
# A tail is harmless while no draw has this share of the weight, or this many times the mean.
_HEAVY_SHARE, _HEAVY_MULTIPLE = 0.05, 4.0
_MOST_ROUNDS, _TRIED_TAILS = 14, 12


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


@routine
def _pareto_k(weights: Array, tail: Array) -> float:
    """The shape of a generalized Pareto fitted to the largest weights (Zhang and Stephens 2009)."""
    size = len(tail) - 1
    for i in range(size + 1):
        tail[i] = 0.0
    for weight in weights:
        if weight > tail[0]:
            i = 0
            while i < size and tail[i + 1] < weight:
                tail[i], i = tail[i + 1], i + 1
            tail[i] = weight
    for i in range(size, -1, -1):
        tail[i] -= tail[0]
    quartile = max(tail[int(size / 4 + 0.5)], 1e-30 * tail[size])
    peak, whole, k = -np.inf, 0.0, 0.0
    for j in range(_TRIED_TAILS):
        theta = 1 / tail[size] + (1 - math.sqrt(_TRIED_TAILS / (j + 0.5))) / (3 * quartile)
        own, product = 0.0, 1.0
        for i in range(1, size + 1):
            product *= 1 - theta * tail[i]
            if i == size or not 1e-100 < product < 1e100:
                own, product = own + math.log(product) / size, 1.0
        # The posterior mean of k, as a running sum that is rescaled at each new peak.
        fit = size * (math.log(-theta / own) - own - 1)
        if fit > peak:
            whole, k, peak = whole * math.exp(peak - fit), k * math.exp(peak - fit), fit
        if fit > -np.inf:
            whole, k = whole + math.exp(fit - peak), k + own * math.exp(fit - peak)
    return k / whole if whole else 0.0


@kernel
def diagnose(weights: Array) -> tuple[float, float, bool]:
    """Of weights that sum to 1: the effective number of draws, Pareto k, and whether they pass."""
    count, squares, largest = len(weights), 0.0, 0.0
    for weight in weights:
        squares, largest = squares + weight * weight, max(largest, weight)
    k = _pareto_k(weights, np.empty(1 + int(min(count / 5, 3 * math.sqrt(count)))))
    is_heavy = k > HIGHEST_PARETO_K and largest > max(_HEAVY_SHARE, _HEAVY_MULTIPLE / count)
    return 1 / squares, k, 1 / squares >= FEWEST_EFFECTIVE and not is_heavy


@routine
def _refit(points: Array, weights: Array, centre: Array, covariance: Array, mean: Array) -> None:
    """Moves a proposal towards the draws' moments, the further the more effective draws there are.

    Weights are capped (Ionides 2008), so that one heavy draw cannot shrink it to a point.
    """
    size, cap, total, squares = len(centre), 1 / math.sqrt(len(weights)), 0.0, 0.0
    for i in range(len(weights)):
        weights[i] = min(weights[i], cap)
        total, squares = total + weights[i], squares + weights[i] * weights[i]
    trust = 1 / (1 + size * squares / (total * total))
    for p in range(size):
        mean[p] = 0.0
        for i in range(len(weights)):
            mean[p] += weights[i] * points[i, p] / total
        for q in range(p + 1):
            moment = 0.0
            for i in range(len(weights)):
                moment += weights[i] * (points[i, p] - mean[p]) * (points[i, q] - mean[q])
            moment = moment / total + (1 - trust) * (mean[p] - centre[p]) * (mean[q] - centre[q])
            covariance[p, q] += trust * (moment - covariance[p, q])
    for p in range(size):
        centre[p] += trust * (mean[p] - centre[p])


@kernel
def weighted_draws(
    objective: Objective,
    found: Array,
    log_unit: float,
    variates: Array,
    batch: int,
    wanted: float,
) -> tuple[Array, Array, float, tuple[float, float, bool]]:
    """Model vectors, their weights, the log evidence, and what `diagnose` says.

    Batches of the t `variates` are used until the draws pass and are worth `wanted`. Each batch
    follows the moments so far, and a draw is weighed against the mixture of all the proposals.
    While they fail, two batches in three go around the heaviest draw (Raftery and Bao 2010).
    The first proposal is what `kernels.laplace` has `found`.
    """
    most, size = variates.shape
    proposal = found.copy()
    centre, covariance = proposal[POINT], proposal[COVARIANCE:]
    points, vectors = np.empty((most, size)), np.empty((most, size))
    logs, proposed, weights = np.empty(most), np.empty(most), np.empty(most)
    centres, roots = np.empty((_MOST_ROUNDS, size)), np.empty((_MOST_ROUNDS, size, size))
    heights, work = np.empty(_MOST_ROUNDS), np.empty(size)
    end, log_evidence, first_log_volume, verdict = 0, -np.inf, 0.0, (0.0, np.inf, False)
    for now in range(_MOST_ROUNDS):
        heaviest = 0
        for i in range(end):
            heaviest = i if weights[i] > weights[heaviest] else heaviest
        is_local = now >= 2 and now % 3 != 1 and not verdict[2]
        if now and not is_local:
            _refit(points, weights[:end], centre, covariance, work)
        for p in range(size):
            centres[now, p] = points[heaviest, p] if is_local else centre[p]
        start, end = end, min(end + batch, most)
        log_volume = _factor(covariance, roots[now])
        first_log_volume = first_log_volume if now else log_volume
        heights[now] = (end - start) * math.exp(first_log_volume - log_volume)
        for i in range(start, end):
            for p in range(size):
                points[i, p] = centres[now, p]
                for m in range(p + 1):
                    points[i, p] += roots[now, p, m] * variates[i, m]
        values, drawn = log_densities(objective, points[start:end])
        for i in range(start, end):
            logs[i], proposed[i] = values[i - start], 0.0
            for p in range(size):
                vectors[i, p] = drawn[i - start, p]
        peak, total = -np.inf, 0.0
        for i in range(end):
            peak = max(peak, logs[i])
            for own in range(now if i < start else 0, now + 1):
                proposed[i] += heights[own] * _density(points[i], centres[own], roots[own], work)
        if not peak > -np.inf:
            break
        for i in range(end):
            weights[i] = math.exp(logs[i] - peak) / proposed[i]
            total += weights[i]
        for i in range(end):
            weights[i] /= total
        log_evidence, verdict = peak + math.log(total) + first_log_volume, diagnose(weights[:end])
        effective, _, passes = verdict
        if end == most or (passes and effective >= wanted * (0.9 if now < 3 else 0.5)):
            break
        # As many as should fill the gap, and no more than have been drawn.
        share = min(max(wanted / effective - 1, 0.25), 1.0) if passes else 0.5
        batch = 8 * math.ceil(end * share / 8)
    restore_unit(objective[0], vectors[:end], log_unit)
    return vectors[:end], weights[:end], log_evidence - size * _LOG_PEAK, verdict


@kernel
def evenly_chosen(points: Array, weights: Array, order: IntArray, count: int) -> Array:
    """The draws at `count` even steps of weight along `order`: a sample with hardly any noise."""
    chosen, passed, place = np.empty((count, points.shape[1])), 0.0, -1
    for i in range(count):
        while passed < (i + 0.5) / count and place < len(order) - 1:
            place += 1
            passed += weights[order[place]]
        for c in range(points.shape[1]):
            chosen[i, c] = points[order[place], c]
    return chosen
