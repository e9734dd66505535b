"""The mean life, and the ages at given cumulative hazards, of many models in one call.

Each is one line, or Weibull components that mix or compete.
"""

import math

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.kernels import lanes
from wearout.kernels.compiling import inlined, kernel, routine
from wearout.kernels.lanes import WIDTH, Lanes, get, maximum, minimum, put, splat, total, where
from wearout.kernels.standard_curves import EXTREME_VALUE, GAUSSIAN, LOGISTIC
from wearout.kernels.terms import (
    CURVE,
    LOCATION,
    LOG_TIME,
    LOGIT,
    MIXED,
    SHARE,
    SLOPE,
    SLOPE_SIGN,
    THRESHOLD,
)
from wearout.kernels.vector_math import exp, log, log_near_one, one_minus_exp

Stacks = tuple[IntArray, Array, IntArray]
"""Layouts end to end; vectors, padded to one width; and where each stack starts among the vectors
and among the layouts, with a last row for the ends."""

# The slots of `parts` for each component.
_LOG_SCALE, _SHAPE, _WEIGHT, _SLOTS = range(4)
# Every risk is smooth between the ages at which ln H is one of these.
_PANEL_EDGES = np.log([0.004, 0.15, 1, 4, 14])
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(3)


@routine
def _unpack(layout: IntArray, vector: Array, parts: Array) -> None:
    mixed, whole = layout[0, MIXED] > 0, splat(0.0)
    for j in range(len(layout)):
        at, column = j * _SLOTS, layout[j, LOGIT if mixed else SHARE]
        put(parts, at + _LOG_SCALE, get(vector, layout[j, LOCATION]))
        put(parts, at + _SHAPE, exp(get(vector, layout[j, SLOPE])))
        odds = exp(get(vector, column)) if column >= 0 else splat(1.0)
        put(parts, at + _WEIGHT, odds if mixed or column < 0 else odds / (1.0 + odds))
        whole += odds
    for at in range(_WEIGHT, len(layout) * mixed * _SLOTS, _SLOTS):
        put(parts, at, get(parts, at) / whole)


@inlined
def _hazard(parts: Array, j: int, x: Lanes) -> Lanes:
    """H of the `j`th component at ln age `x`."""
    return exp(get(parts, j * _SLOTS + _SHAPE) * (x - get(parts, j * _SLOTS + _LOG_SCALE)))


@inlined
def _cumulative(layout: IntArray, parts: Array, x: Lanes) -> tuple[Lanes, Lanes]:
    """H of the whole model at ln age `x`, and its slope."""
    mixed = layout[0, MIXED]
    failed, surviving, failing, cumulative = splat(0.0), splat(1e-300), splat(0.0), splat(0.0)
    for j in range(len(layout)):
        shape, weight = get(parts, j * _SLOTS + _SHAPE), get(parts, j * _SLOTS + _WEIGHT)
        hazard = _hazard(parts, j, x)
        if not mixed and layout[j, SHARE] < 0:
            cumulative, failing = cumulative + hazard, failing + hazard * shape
            continue
        gone, left = weight * one_minus_exp(hazard), weight * exp(0.0 - hazard)
        density = where(hazard < 700.0, left * hazard * shape, 0.0)
        if mixed:
            failed, surviving, failing = failed + gone, surviving + left, failing + density
        else:
            cumulative -= log_near_one((1.0 - weight) + left, 0.0 - gone)
            failing += density / ((1.0 - weight) + left)
    if mixed:
        cumulative = 0.0 - log_near_one(surviving, 0.0 - failed)
        failing /= surviving
    return cumulative, failing


@routine
def _log_age(layout: IntArray, parts: Array, hazard: float, tolerance: float) -> Lanes:
    """Newton steps on Weibull paper, kept inside a bracket that every step narrows.

    They start from the age at which the first component could have given all of the `hazard` alone.
    """
    target, x, least = math.log(hazard), splat(700.0), min(hazard, 0.99 / len(layout))
    for at in range(0, len(layout) * _SLOTS, _SLOTS):
        weight = get(parts, at + _WEIGHT)
        own = get(parts, at + _LOG_SCALE) + (target - log(weight)) / get(parts, at + _SHAPE)
        x = where(weight < least, x, minimum(x, maximum(own, -700.0)))
    low, high, last_step = splat(-710.0), splat(710.0), splat(4.0)
    for _ in range(200):
        cumulative, failing = _cumulative(layout, parts, x)
        excess = log(cumulative) - target
        low, high = where(excess < 0.0, x, low), where(excess < 0.0, high, x)
        step = (0.0 - excess) * cumulative / failing
        spare = maximum(0.7 * last_step, 1e-9) - maximum(step, 0.0 - step)
        spare = minimum(spare, minimum(x + step - low, high - (x + step)))
        # Where only one end is known yet, the strides double until the other is found.
        stride = minimum(maximum(0.5 * (low + high) - x, -2.0 * last_step), 2.0 * last_step)
        step = where(tolerance < last_step, where(0.0 - spare < 1e-300, step, stride), 0.0)
        x, last_step = x + step, maximum(step, 0.0 - step)
        if not total(where(tolerance < last_step, 1.0, 0.0)):
            break
    return x


@routine
def _competing_mean(layout: IntArray, parts: Array, edges: Array) -> Lanes:
    """To about 0.1%, as `Competing.rough_mean`."""
    mean, end, size = splat(0.0), splat(np.inf), len(layout) * len(_PANEL_EDGES)
    for i in range(size):
        j = i // len(_PANEL_EDGES)
        edge = _PANEL_EDGES[i % len(_PANEL_EDGES)] / get(parts, j * _SLOTS + _SHAPE)
        edge = maximum(get(parts, j * _SLOTS + _LOG_SCALE) + edge, -690.0)
        if (i + 1) % len(_PANEL_EDGES) == 0 and layout[j, SHARE] < 0:
            end = minimum(end, edge)
        for place in range(i):
            lower, edge = minimum(get(edges, place), edge), maximum(get(edges, place), edge)
            put(edges, place, lower)
        put(edges, i, edge)
    for i in range(1, size):
        half = maximum(minimum(get(edges, i), end) - get(edges, i - 1), 0.0) / 2.0
        for node in range(len(_NODES) * (total(half) > 0)):
            x = get(edges, i - 1) + half * (1 + _NODES[node])
            log_area, spared = x, splat(1.0)
            for j in range(len(layout)):
                if layout[j, SHARE] < 0:
                    log_area -= _hazard(parts, j, x)
                else:
                    spared *= 1.0 - get(parts, j * _SLOTS + _WEIGHT) * one_minus_exp(
                        _hazard(parts, j, x)
                    )
            mean += half * _NODE_WEIGHTS[node] * spared * exp(log_area)
    return where(end < np.inf, mean + exp(get(edges, 0)), end)


@routine
def _mixture_mean(parts: Array, lane: int) -> float:
    mean = 0.0
    for at in range(lane, len(parts), _SLOTS * WIDTH):
        own = parts[at + _LOG_SCALE * WIDTH] + math.lgamma(1 + 1 / parts[at + _SHAPE * WIDTH])
        mean += parts[at + _WEIGHT * WIDTH] * math.exp(own)
    return mean


@routine
def _line_mean(line: IntArray, location: float, width: float) -> float:
    if line[SHARE] >= 0 or (line[CURVE] == LOGISTIC and width >= 1):
        return np.inf
    if line[CURVE] == EXTREME_VALUE:
        return math.exp(location + math.lgamma(1 + width))
    if line[CURVE] == GAUSSIAN:
        return math.exp(location + width * width / 2) if line[LOG_TIME] else location
    if line[CURVE] == LOGISTIC:
        return math.exp(location) * math.pi * width / math.sin(math.pi * width)
    return math.exp(location + math.lgamma(4 + 2 * width) - 2 * width * math.log(4.0)) / 6


@kernel
def lives(stacks: Stacks, scores: Array, with_mean: bool, tolerance: float) -> Array:
    """A column for each model: its age at each cumulative hazard, and then its mean if asked for.

    `scores` has a row of each standard curve's score at those hazards, and then the hazards. They
    are positive and finite.
    """
    layouts, vectors, edges = stacks
    hazards = scores[-1]
    found = np.empty((len(hazards) + with_mean, len(vectors)))
    for k in range(len(edges) - 1):
        layout = layouts[edges[k, 1] : edges[k + 1, 1]]
        line, start, end = layout[0], edges[k, 0], edges[k + 1, 0]
        if len(layout) > 1:
            parts = lanes.empty(len(layout) * _SLOTS)
            work = lanes.empty(vectors.shape[1] + len(layout) * len(_PANEL_EDGES))
            for first in range(start, end, WIDTH):
                lanes.gather(vectors[:end], first, work)
                _unpack(layout, work, parts)
                for i in range(len(hazards)):
                    put(work, 0, _log_age(layout, parts, hazards[i], tolerance))
                    for row in range(first, min(first + WIDTH, end)):
                        found[i, row] = math.exp(work[row - first])
                if with_mean and not line[MIXED]:
                    put(work, 0, _competing_mean(layout, parts, work))
                for lane in range(min(WIDTH, end - first) * with_mean):
                    found[-1, first + lane] = (
                        _mixture_mean(parts, lane) if line[MIXED] else work[lane]
                    )
            continue
        for row in range(start, end):
            location, width, onset = vectors[row, line[LOCATION]], 1.0, 0.0
            if line[SLOPE] >= 0:
                width = math.exp(-line[SLOPE_SIGN] * vectors[row, line[SLOPE]])
            if line[THRESHOLD] >= 0:
                onset = vectors[row, line[THRESHOLD]]
            for i in range(len(hazards)):
                score = scores[line[CURVE], i]
                if line[SHARE] >= 0:
                    failed = -math.expm1(-hazards[i]) * (1 + math.exp(-vectors[row, line[SHARE]]))
                    score = math.log(-math.log1p(-failed)) if failed < 1 else np.inf
                place = location + score * width
                found[i, row] = onset + (math.exp(place) if line[LOG_TIME] else place)
            if with_mean:
                found[-1, row] = onset + _line_mean(line, location, width)
    return found
