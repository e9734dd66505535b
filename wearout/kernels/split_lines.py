"""Splits life data among the components of trial mixtures, and plots each part on Weibull paper."""

import math

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import FAILED, INTERVAL, SUSPENDED
from wearout.kernels.compiling import kernel, routine

_TINY = 1e-300


@kernel
def split_lines(vectors: Array, rows: Array, weighted: bool) -> Array:
    """For each `WeibullMixture` vector and component: its units, then the fields of a `Scatter`.

    `rows` holds status, count, ln time and ln end, in the order of ranking. The result is of shape
    (6, vectors, components).
    """
    size = (vectors.shape[1] + 1) // 3
    lines = np.empty((6, len(vectors), size))
    fractions, at_risk = np.empty((size, rows.shape[1])), np.empty(rows.shape[1])
    for i in range(len(vectors)):
        _split(vectors[i], rows, fractions)
        for j in range(size):
            line = _plot(fractions[j], rows, weighted, at_risk)
            for field in range(6):
                lines[field, i, j] = line[field]
    return lines


@routine
def _split(vector: Array, rows: Array, fractions: Array) -> None:
    """By Bayes' rule, how many of each row's units belong to each component."""
    size, length = fractions.shape
    for j in range(size):
        log_scale, log_shape = vector[2 * j], vector[2 * j + 1]
        log_weight, shape = vector[2 * size + j] if j < size - 1 else 0.0, math.exp(log_shape)
        for row in range(length):
            log_hazard = min(shape * (rows[2, row] - log_scale), 600.0)
            hazard = math.exp(log_hazard)
            chance = log_weight - hazard
            if rows[0, row] == FAILED:
                chance += log_shape + log_hazard
            elif rows[0, row] == INTERVAL:
                by_end = math.exp(min(shape * (rows[3, row] - log_scale), 601.0))
                chance += math.log(max(-math.expm1(hazard - by_end), _TINY))
            fractions[j, row] = chance
    for row in range(length):
        peak, summed = -np.inf, 0.0
        for j in range(size):
            peak = max(peak, fractions[j, row])
        for j in range(size):
            fractions[j, row] = math.exp(fractions[j, row] - peak)
            summed += fractions[j, row]
        for j in range(size):
            fractions[j, row] *= rows[1, row] / summed


@routine
def _plot(fractions: Array, rows: Array, weighted: bool, at_risk: Array) -> tuple[float, ...]:
    units = 0.0
    for row in range(len(fractions) - 1, -1, -1):
        units += fractions[row]
        at_risk[row] = units
    order = total = x_mean = y_mean = xx = xy = yy = 0.0
    for row in range(len(fractions)):
        if rows[0, row] == SUSPENDED:
            continue
        # Johnson's adjusted ranks, with fractions of units. Without suspensions they just add up.
        step = fractions[row] * (units + 1 - order) / (at_risk[row] + 1)
        order += step
        # Tied failures take successive ranks, so their point stands in the middle of them.
        middle = order - step * (0.5 - 0.5 / rows[1, row]) if rows[0, row] == FAILED else order
        rank = min(max(middle / (units + 0.4), _TINY), 1 - 1e-16)
        x, y = rows[3, row], math.log(-math.log1p(-rank))
        weight = max(fractions[row], _TINY) if weighted else rows[1, row]
        total += weight
        dx, dy = x - x_mean, y - y_mean
        x_mean += dx * (weight / total)
        y_mean += dy * (weight / total)
        xx += weight * dx * (x - x_mean)
        xy += weight * dx * (y - y_mean)
        yy += weight * dy * (y - y_mean)
    return units, x_mean, y_mean, xx, xy, yy
