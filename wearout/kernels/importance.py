"""Adaptive importance sampling of a posterior, from Student's t around its mode.

The sampler is that of Cornuet, Marin, Mira and Robert (2012), "Adaptive multiple importance
sampling". Its check is that of Vehtari et al. (2024), "Pareto smoothed importance sampling".
"""

import math

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.kernels import lanes
from wearout.kernels.compiling import inlined, kernel, routine
from wearout.kernels.lanes import WIDTH, Lanes, get, load, put, splat, sqrt, store, total, where
from wearout.kernels.laplace import COVARIANCE, POINT
from wearout.kernels.peaks import Density, log_density
from wearout.kernels.terms import vector_start, work_for
from wearout.kernels.units import in_units, restore_unit
from wearout.kernels.vector_math import exp

# Each coordinate has a t on four degrees of freedom, whose tails are heavier than a posterior's.
_LOG_PEAK = math.log(3 / 8)
FEWEST_EFFECTIVE, HIGHEST_PARETO_K = 20.0, 0.7
# A tail is harmless while no draw has this share of the weight, or this many times the mean.
_HEAVY_SHARE, _HEAVY_MULTIPLE = 0.05, 4.0
_MOST_ROUNDS, _TRIED_TAILS = 14, 12

Draws = tuple[Array, Array, Array, Array, Array]
"""The points, a column each; their vectors; their log density, proposals' density and weight."""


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


@inlined
def _density(points: Array, first: int, proposal: Array, work: Array) -> Lanes:
    """Of the t, without its constant. A proposal is Cholesky's triangle, and then its centre."""
    fall = splat(1.0)
    for p in range(len(points)):
        entry = load(points[p], first) - proposal[-1, p]
        for m in range(p):
            entry -= proposal[p, m] * get(work, m)
        put(work, p, entry * (1 / proposal[p, p]))
        fall *= 1.0 + 0.25 * get(work, p) * get(work, p)
    return 1.0 / (fall * fall * sqrt(fall))


@routine
def _pareto_k(weights: Array, tail: Array) -> float:
    """The shape of a generalized Pareto fitted to the largest weights (Zhang and Stephens 2009)."""
    size = len(tail) - 1
    for i in range(size + 1):
        tail[i] = 0.0
    for weight in weights:
        # With no branch on its place, which could not be foreseen.
        for i in range(size * (weight > tail[0])):
            tail[i] = max(tail[i], min(tail[i + 1], weight))
        tail[size] = max(tail[size], weight)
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
    size, cap, summed, squares = len(centre), 1 / math.sqrt(len(weights)), splat(0.0), splat(0.0)
    for i in range(0, len(weights), WIDTH):
        weight = lanes.minimum(load(weights, i), cap)
        store(weights, i, weight)
        summed, squares = summed + weight, squares + weight * weight
    whole = total(summed)
    trust = 1 / (1 + size * total(squares) / (whole * whole))
    for p in range(size):
        summed = splat(0.0)
        for i in range(0, len(weights), WIDTH):
            summed += load(weights, i) * load(points[p], i)
        mean[p] = total(summed) / whole
        for q in range(p + 1):
            summed = splat(0.0)
            for i in range(0, len(weights), WIDTH):
                product = (load(points[p], i) - mean[p]) * (load(points[q], i) - mean[q])
                summed += load(weights, i) * product
            moment = total(summed) / whole
            moment += (1 - trust) * (mean[p] - centre[p]) * (mean[q] - centre[q])
            covariance[p, q] += trust * (moment - covariance[p, q])
    for p in range(size):
        centre[p] += trust * (mean[p] - centre[p])


@routine
def _draw(
    density: Density,
    proposal: Array,
    variates: Array,
    start: int,
    end: int,
    draws: Draws,
    work: Array,
) -> None:
    (points, vectors, logs, proposed, _), vector = draws, work[vector_start(density[0]) :]
    for i in range(start, end, WIDTH):
        for p in range(len(points)):
            point = splat(proposal[-1, p])
            for m in range(p + 1):
                point += proposal[p, m] * load(variates[m], i)
            store(points[p], i, point)
            put(vector, p, point)
        store(logs, i, log_density(density, work))
        store(proposed, i, splat(0.0))
        for lane in range(WIDTH):
            for p in range(len(points)):
                vectors[i + lane, p] = vector[p * WIDTH + lane]


@routine
def _weigh(
    proposals: Array, heights: Array, start: int, end: int, draws: Draws, work: Array
) -> float:
    """Those from `start` are of the last proposal. Returns the log of the weights' sum."""
    (points, _, logs, proposed, weights), peak, summed = draws, -np.inf, splat(0.0)
    for i in range(end):
        peak = max(peak, logs[i])
    for own in range(len(proposals)):
        for i in range(start if own < len(proposals) - 1 else 0, end, WIDTH):
            density = heights[own] * _density(points, i, proposals[own], work)
            store(proposed, i, load(proposed, i) + density)
    for i in range(0, end, WIDTH):
        behind = load(logs, i) - peak
        store(weights, i, where(behind < -700.0, 0.0, exp(behind) / load(proposed, i)))
        summed += load(weights, i)
    whole = total(summed)
    for i in range(0, end, WIDTH):
        store(weights, i, load(weights, i) * (1 / whole))
    return peak + math.log(whole)


@kernel
def weighted_draws(
    rough: Density,
    found: Array,
    log_unit: float,
    variates: Array,
    most: int,
    batch: int,
    wanted: float,
) -> tuple[Array, Array, float, tuple[float, float, bool]]:
    """Model vectors, their weights, the log evidence, and what `diagnose` says.

    Batches of the t `variates` are used until the draws pass and are worth `wanted`. Each batch
    follows the moments so far, and a draw is weighed against the mixture of all the proposals.
    While they fail, two batches in three go around the heaviest draw (Raftery and Bao 2010).
    The first proposal is what `kernels.laplace` has `found`. Counts are multiples of WIDTH.
    """
    density, size, first = in_units(rough, log_unit), len(variates), found.copy()
    centre, covariance = first[POINT], first[COVARIANCE:]
    points, vectors, weights = np.empty((size, most)), np.empty((most, size)), np.empty(most)
    draws = points, vectors, np.empty(most), np.empty(most), weights
    proposals, heights = np.empty((_MOST_ROUNDS, size + 1, size)), np.empty(_MOST_ROUNDS)
    work = work_for(density[0], size)
    end, log_evidence, first_log_volume, verdict = 0, -np.inf, 0.0, (0.0, np.inf, False)
    for now in range(_MOST_ROUNDS):
        is_local, heaviest = now >= 2 and now % 3 != 1 and not verdict[2], 0
        for i in range(end * is_local):
            heaviest = i if weights[i] > weights[heaviest] else heaviest
        if now and not is_local:
            _refit(points, weights[:end], centre, covariance, work)
        for p in range(size):
            proposals[now, -1, p] = points[p, heaviest] if is_local else centre[p]
        start, end = int(end), min(end + batch, most)
        log_volume = _factor(covariance, proposals[now])
        first_log_volume = first_log_volume if now else log_volume
        heights[now] = (end - start) * math.exp(first_log_volume - log_volume)
        _draw(density, proposals[now], variates, start, end, draws, work)
        log_total = _weigh(proposals[: now + 1], heights, start, end, draws, work)
        if not log_total > -np.inf:
            break
        log_evidence, verdict = log_total + first_log_volume, diagnose(weights[:end])
        effective, _, passes = verdict
        if end == most or (passes and effective >= wanted * (0.9 if now < 3 else 0.5)):
            break
        # As many as should fill the gap, and no more than have been drawn.
        share = min(max(wanted / effective - 1, 0.25), 1.0) if passes else 0.5
        batch = 8 * math.ceil(end * share / 8)
    restore_unit(density[0], vectors[:end], log_unit)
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
