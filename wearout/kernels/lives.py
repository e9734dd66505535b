"""The mean life, and the ages at given cumulative hazards, of many models in one call.

Each is one line, or Weibull components that mix or compete.
"""

import math

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import kernel, routine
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

Stacks = tuple[IntArray, Array, IntArray]
"""Layouts end to end; vectors, padded to one width; and where each stack starts among the vectors
and among the layouts, with a last row for the ends."""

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


@routine
def _weibull_age(parts: Array, mixed: bool, hazard: float, tolerance: float) -> float:
    """From the age at which the first component could have given all of the `hazard` alone."""
    target, start = math.log(hazard), np.inf
    for j in range(len(parts)):
        if parts[j, _WEIGHT] * len(parts) >= min(hazard * len(parts), 0.99):
            own = (target - math.log(parts[j, _WEIGHT])) / parts[j, _SHAPE]
            start = min(start, parts[j, _LOG_SCALE] + own)
    return math.exp(_log_age(parts, mixed, target, min(max(start, -700.0), 700.0), tolerance))


@routine
def _weibull_mean(layout: IntArray, parts: Array, edges: Array) -> float:
    """For competing risks, to about 0.1%, as `Competing.rough_mean`."""
    mean, end, size = 0.0, np.inf, len(parts) * len(_PANEL_EDGES)
    if layout[0, MIXED]:
        for j in range(len(parts)):
            own = parts[j, _LOG_SCALE] + math.lgamma(1 + 1 / parts[j, _SHAPE])
            mean += parts[j, _WEIGHT] * math.exp(own)
        return mean
    for i in range(size):
        j, place = i // len(_PANEL_EDGES), i
        edge = _PANEL_EDGES[i % len(_PANEL_EDGES)] / parts[j, _SHAPE]
        edge = max(parts[j, _LOG_SCALE] + edge, -690.0)
        if (i + 1) % len(_PANEL_EDGES) == 0 and layout[j, SHARE] < 0:
            end = min(end, edge)
        while place and edges[place - 1] > edge:
            edges[place], place = edges[place - 1], place - 1
        edges[place] = edge
    for i in range(1, size):
        half = (min(edges[i], end) - edges[i - 1]) / 2
        for node in range(len(_NODES) * (half > 0)):
            x = edges[i - 1] + half * (1 + _NODES[node])
            log_area, spared = x, 1.0
            for j in range(len(parts)):
                hazard = math.exp(min(parts[j, _SHAPE] * (x - parts[j, _LOG_SCALE]), 700.0))
                if layout[j, SHARE] < 0:
                    log_area -= hazard
                else:
                    spared *= 1 - parts[j, _WEIGHT] * (1 - math.exp(-hazard))
            mean += half * _NODE_WEIGHTS[node] * spared * math.exp(log_area)
    return mean + math.exp(edges[0]) if end < np.inf else end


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
        parts, work = np.empty((len(layout), 3)), np.empty(len(layout) * len(_PANEL_EDGES))
        line = layout[0]
        for row in range(edges[k, 0], edges[k + 1, 0]):
            if len(layout) > 1:
                _unpack(layout, vectors[row], parts)
                for i in range(len(hazards)):
                    found[i, row] = _weibull_age(parts, line[MIXED] > 0, hazards[i], tolerance)
                if with_mean:
                    found[-1, row] = _weibull_mean(layout, parts, work)
                continue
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
