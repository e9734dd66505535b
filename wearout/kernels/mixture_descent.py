"""Damped Newton descents to the nearest optimum of a Weibull mixture, from many starts."""

import math

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.kernels.compiling import inlined, kernel, routine
from wearout.kernels.mixture_terms import LEAST_SQUARES, evaluate_into, work_for

# How a descent ended.
CONVERGED, COLLAPSED, UNFINISHED = 0, 1, 2
# What `rules` holds.
FAILURES, TOLERANCE, LOWEST_LOG_SHAPE, HIGHEST_LOG_SHAPE, SPIKE_SHAPE, FIXED_SHAPE = range(6)

_LEAST_DAMPING = 1e-10
# The longest step, in widths of a component (ln scale), in ln shape and in logits.
_LONGEST_STEPS = (1.5, 0.6, 1.5)

# A descent that is about to come this near an earlier optimum, in value and in those coordinates,
# would end there.
_NEAR_IN_VALUE, _NEAR = 1.0, 0.15

Room = tuple[Array, Array, Array]
Ends = tuple[Array, Array, IntArray, Array]
"""For each start: the vector, its value, the outcome, and the components' expected failures."""


@routine
def _damped_step(
    terms: Array, parts: Array, damping: float, fixed_shape: bool, factor: Array, step: Array
) -> bool:
    """Solve (Hessian + damping * metric) step = -gradient, if that is positive definite.

    The metric is the information that labelled data would give, so a heavily damped step is close
    to one of EM, and moves a small or steep component no more than a large or broad one.
    """
    size = len(step)
    k = (size + 1) // 3
    for p in range(size):
        for q in range(p + 1):
            entry = terms[p, q]
            if q >= 2 * k:
                entry += damping * parts[1, p - 2 * k] * ((p == q) - parts[1, q - 2 * k])
            elif p == q:
                entry += damping * parts[1, p // 2] * (2.0 if p % 2 else parts[0, p // 2] ** 2)
            if fixed_shape and p == 1:
                entry = 1e300 * (p == q)
            # L D L', with L below the diagonal, 1 / D on it, and D L' above.
            for m in range(q):
                entry -= factor[m, p] * factor[q, m]
            if p > q:
                factor[q, p], factor[p, q] = entry, entry * factor[q, q]
            elif entry > 0:
                factor[p, p] = 1 / entry
            else:
                return False
    for p in range(size):
        entry = -terms[size, p]
        for m in range(p):
            entry -= factor[p, m] * step[m]
        step[p] = entry
    for p in range(size - 1, -1, -1):
        entry = step[p] * factor[p, p]
        for m in range(p + 1, size):
            entry -= factor[m, p] * step[m]
        step[p] = entry
    return True


@inlined
def _shorten(step: Array, parts: Array) -> None:
    k = (len(step) + 1) // 3
    excess = 1.0
    for j in range(k):
        excess = max(excess, abs(step[2 * j]) * parts[0, j] / _LONGEST_STEPS[0])
        excess = max(excess, abs(step[2 * j + 1]) / _LONGEST_STEPS[1])
        if j < k - 1:
            excess = max(excess, abs(step[2 * k + j]) / _LONGEST_STEPS[2])
    for p in range(len(step)):
        step[p] /= excess


@inlined
def _predicted_gain(terms: Array, step: Array) -> float:
    gain = 0.0
    for p in range(len(step)):
        slope = terms[len(step), p] + 0.5 * terms[p, p] * step[p]
        for q in range(p):
            slope += terms[p, q] * step[q]
        gain -= slope * step[p]
    return gain


@inlined
def _has_collapsed(vector: Array, terms: Array, parts: Array, rules: Array) -> bool:
    """Whether a component is vanishing, or closing in on a point or a tie."""
    size = len(vector)
    for j in range((size + 1) // 3):
        if not rules[LOWEST_LOG_SHAPE] <= vector[2 * j + 1] <= rules[HIGHEST_LOG_SHAPE]:
            return True
        fewest_failures = 2.0 if parts[0, j] > rules[SPIKE_SHAPE] else 0.3
        if size > 2 and terms[size + 1, j] < fewest_failures:
            return True
    return False


@kernel
def single_start(rows: Array, plain: int, fixed_shape: float) -> Array:
    """A start for one Weibull. A `fixed_shape` of 0 is none; the data must end at ln t = 0."""
    failures, log_times = 0.0, 0.0
    for i in range(rows.shape[1]):
        count = rows[1, i] * (rows[2, i] if i < plain else 1.0)
        if count > 0:
            middle = rows[0, i] if i < plain else np.logaddexp(rows[0, i], rows[2, i]) - math.log(2)
            failures += count
            log_times += count * middle
    shape = fixed_shape or 1 / max(-log_times / failures, 1e-6)
    # With the shape given and no intervals, this scale is the exact optimum.
    exposure = 0.0
    for i in range(rows.shape[1]):
        exposure += rows[1, i] * math.exp(shape * min(rows[0 if i < plain else 2, i], 0.0))
    return np.array([[math.log(max(exposure, 1e-9) / failures) / shape, math.log(shape)]])


@inlined
def _is_near(vector: Array, parts: Array, other: Array) -> bool:
    """In any order of the components."""
    k, lowest, highest = (len(vector) + 1) // 3, np.inf, -np.inf
    for j in range(k):
        for m in range(k):
            apart = abs(vector[2 * j] - other[2 * m]) * parts[0, j]
            if max(apart, abs(vector[2 * j + 1] - other[2 * m + 1])) < _NEAR:
                gap = vector[2 * k + j] if j < k - 1 else 0.0
                gap -= other[2 * k + m] if m < k - 1 else 0.0
                lowest, highest = min(lowest, gap), max(highest, gap)
                break
        else:
            return False
    return highest - lowest < 2 * _NEAR


@routine
def _join(ends: Ends, start: int, value: float, trial: Array, parts: Array) -> bool:
    """Gives this start the end of an earlier one, if its `trial` is near that."""
    vectors, values, outcomes, support = ends
    for earlier in range(start):
        is_below = outcomes[earlier] == CONVERGED and 0 <= value - values[earlier] < _NEAR_IN_VALUE
        if is_below and _is_near(trial, parts, vectors[earlier]):
            values[start], outcomes[start] = values[earlier], CONVERGED
            for p in range(len(trial)):
                vectors[start, p] = vectors[earlier, p]
            for j in range(support.shape[1]):
                support[start, j] = support[earlier, j]
            return True
    return False


@routine
def _descend(
    rows: Array, plain: int, rules: Array, ends: Ends, start: int, trace: Array, room: Room
) -> int:
    """Returns the number of iterations."""
    (vectors, values, outcomes, support), (work, squares, all_parts) = ends, room
    vector, size, k = vectors[start], vectors.shape[1], support.shape[1]
    terms, trial_terms, factor = squares[0], squares[1], squares[2]
    parts, trial_parts, step, trial = all_parts[0], all_parts[1], factor[size], factor[size + 1]
    unit = rules[FAILURES] * (0.02 if plain == LEAST_SQUARES else 1.0)
    fixed_shape = rules[FIXED_SHAPE] > 0
    value = evaluate_into(rows, plain, vector, parts, work, terms)
    trace[0] = value
    damping = 0.1 if k > 1 else 1e-3
    outcome, iteration = UNFINISHED, 0
    while iteration < len(trace) - 1 and damping < 1e12:
        if not _damped_step(terms, parts, damping * unit, fixed_shape, factor, step):
            damping = max(3 * damping, 1e-4)
            continue
        predicted = _predicted_gain(terms, step)
        if predicted < rules[TOLERANCE] + 1e-14 * abs(value):
            # A damped step is short anywhere; only an undamped one proves an optimum.
            if _damped_step(terms, parts, _LEAST_DAMPING * unit, fixed_shape, factor, step):
                predicted = _predicted_gain(terms, step)
                damping = _LEAST_DAMPING
            if damping > _LEAST_DAMPING:
                break
            if predicted < rules[TOLERANCE] + 1e-14 * abs(value):
                outcome = CONVERGED
                # So short a step needs no check, and it doubles the digits that are right.
                value -= predicted
                trace[iteration] = value
                _shorten(step, parts)
                for p in range(size):
                    vector[p] += step[p]
                break
        _shorten(step, parts)
        predicted = _predicted_gain(terms, step)
        for p in range(size):
            trial[p] = vector[p] + step[p]
        if _join(ends, start, value, trial, parts):
            trace[iteration + 1] = values[start]
            return iteration + 1
        trial_value = evaluate_into(rows, plain, trial, trial_parts, work, trial_terms)
        gain = value - trial_value
        if gain > 0:
            value = trial_value
            terms, trial_terms = trial_terms, terms
            parts, trial_parts = trial_parts, parts
            for p in range(size):
                vector[p] = trial[p]
        if gain > 0.5 * predicted:
            damping = max(0.15 * damping, _LEAST_DAMPING)
        elif not gain > 0.1 * predicted:
            damping = max(5 * damping, 1e-4)
        iteration += 1
        trace[iteration] = value
        if _has_collapsed(vector, terms, parts, rules):
            outcome = COLLAPSED
            break
    for j in range(k):
        support[start, j] = terms[size + 1, j]
    values[start], outcomes[start] = value, outcome
    return iteration


@kernel
def descend(
    rows: Array, plain: int, vectors: Array, rules: Array, traces: Array
) -> tuple[Array, IntArray, IntArray, Array]:
    """Move each row of `vectors` to its optimum, logging each iteration's value in `traces`.

    Returns each one's value, iterations, outcome, and its components' expected failures.
    """
    starts, size = vectors.shape
    k = (size + 1) // 3
    values, support = np.empty(starts), np.empty((starts, k))
    iterations, outcomes = np.empty(starts, np.int64), np.empty(starts, np.int64)
    room = work_for(size), np.empty((3, size + 2, size)), np.empty((2, 3, k))
    ends = vectors, values, outcomes, support
    for start in range(starts):
        iterations[start] = _descend(rows, plain, rules, ends, start, traces[start], room)
    return values, iterations, outcomes, support
