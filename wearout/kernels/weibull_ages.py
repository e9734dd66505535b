"""Of Weibull components, mixed or competing: the ages at given cumulative hazards, and the mean."""

import math

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import kernel, routine
from wearout.kernels.terms import LOCATION, LOGIT, MIXED, SHARE, SLOPE

_LOG_SCALE, _SHAPE, _WEIGHT = range(3)
# Every risk is smooth between the ages at which ln H is one of these.
_PANEL_EDGES = np.log([0.004, 0.15, 1, 4, 14])
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(3)


@routine
def _unpack(layout: IntArray, vector: Array, parts: Array) -> None:
    mixed, whole = layout[0, MIXED] > 0, 0.0
    for j in range(len(layout)):
        parts[j, _LOG_SCALE] = vector[layout[j, LOCATION]]
        parts[j, _SHAPE] = math.exp(vector[layout[j, SLOPE]])
        column = layout[j, LOGIT if mixed else SHARE]
        odds = math.exp(vector[column]) if column >= 0 else 1.0
        parts[j, _WEIGHT] = odds if mixed or column < 0 else odds / (1 + odds)
        whole += odds
    for j in range(len(layout) * mixed):
        parts[j, _WEIGHT] /= whole


@routine
def _log_age(parts: Array, mixed: bool, target: float, x: float, tolerance: float) -> float:
    """Newton steps from x on Weibull paper, kept inside a bracket that every step narrows."""
    low, high, last_step = -710.0, 710.0, 4.0
    for _ in range(200):
        failed, surviving, failing, cumulative = 0.0, 0.0, 0.0, 0.0
        for j in range(len(parts)):
            shape, weight = parts[j, _SHAPE], parts[j, _WEIGHT]
            hazard = math.exp(min(shape * (x - parts[j, _LOG_SCALE]), 700.0))
            if not mixed and weight == 1.0:
                cumulative, failing = cumulative + hazard, failing + hazard * shape
                continue
            gone = -math.expm1(-hazard)
            left = weight * (1 - gone if gone < 0.5 else math.exp(-hazard))
            if mixed:
                failed, surviving = failed + weight * gone, surviving + left
                failing += left * hazard * shape
            else:
                cumulative -= math.log1p(-weight * gone)
                failing += left * hazard * shape / (1 - weight * gone)
        if mixed:
            cumulative = -math.log1p(-failed) if failed < 0.5 else -math.log(surviving)
            failing /= surviving
        excess = math.log(cumulative) - target
        low, high = (x, high) if excess < 0 else (low, x)
        step = -excess * cumulative / failing
        if not (low <= x + step <= high and abs(step) <= max(0.7 * last_step, 1e-9)):
            # Where only one end is known yet, the strides double until the other is found.
            step = min(max(0.5 * (low + high) - x, -2 * last_step), 2 * last_step)
        x, last_step = x + step, abs(step)
        if not last_step > tolerance:
            break
    return x


@kernel
def weibull_ages(layout: IntArray, vectors: Array, hazards: Array, tolerance: float) -> Array:
    """Of shape (models, hazards), for positive and finite hazards."""
    ages, parts = np.empty((len(vectors), len(hazards))), np.empty((len(layout), 3))
    mixed = layout[0, MIXED] > 0
    for row in range(len(vectors)):
        _unpack(layout, vectors[row], parts)
        for column in range(len(hazards)):
            # The age at which the first component could have given all of it alone.
            target, start = math.log(hazards[column]), np.inf
            for j in range(len(layout)):
                if parts[j, _WEIGHT] * len(layout) >= min(hazards[column] * len(layout), 0.99):
                    own = (target - math.log(parts[j, _WEIGHT])) / parts[j, _SHAPE]
                    start = min(start, parts[j, _LOG_SCALE] + own)
            x = _log_age(parts, mixed, target, min(max(start, -700.0), 700.0), tolerance)
            ages[row, column] = math.exp(x)
    return ages


@kernel
def competing_means(layout: IntArray, vectors: Array) -> Array:
    """To about 0.1%: the compiled twin of `Competing.rough_mean`. One risk must take every unit."""
    means, parts = np.empty(len(vectors)), np.empty((len(layout), 3))
    edges = np.empty(len(layout) * len(_PANEL_EDGES))
    for row in range(len(vectors)):
        _unpack(layout, vectors[row], parts)
        end = 700.0
        for i in range(len(edges)):
            j, own = divmod(i, len(_PANEL_EDGES))
            edge = max(parts[j, _LOG_SCALE] + _PANEL_EDGES[own] / parts[j, _SHAPE], -690.0)
            if own == len(_PANEL_EDGES) - 1 and layout[j, SHARE] < 0:
                end = min(end, edge)
            place = i
            while place and edges[place - 1] > edge:
                edges[place], place = edges[place - 1], place - 1
            edges[place] = edge
        means[row] = math.exp(edges[0])
        for i in range(1, len(edges)):
            half = (min(edges[i], end) - edges[i - 1]) / 2
            for node in range(len(_NODES) * (half > 0)):
                x = edges[i - 1] + half * (1 + _NODES[node])
                log_area, spared = x, 1.0
                for j in range(len(layout)):
                    hazard = math.exp(min(parts[j, _SHAPE] * (x - parts[j, _LOG_SCALE]), 700.0))
                    if layout[j, SHARE] < 0:
                        log_area -= hazard
                    else:
                        spared *= 1 - parts[j, _WEIGHT] * (1 - math.exp(-hazard))
                means[row] += half * _NODE_WEIGHTS[node] * spared * math.exp(log_area)
    return means
