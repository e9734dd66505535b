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

Room = tuple[Array, Array, Array]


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
            for m in range(q):
                entry -= factor[p, m] * factor[q, m]
            if p > q:
                factor[p, q] = entry * factor[q, q]
            elif entry > 0:
                factor[p, p] = 1 / math.sqrt(entry)
            else:
                return False
    for p in range(size):
        entry = -terms[size, p]
        for m in range(p):
            entry -= factor[p, m] * step[m]
        step[p] = entry * factor[p, p]
    for p in range(size - 1, -1, -1):
        entry = step[p]
        for m in range(p + 1, size):
            entry -= factor[m, p] * step[m]
        step[p] = entry * factor[p, p]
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


@routine
def _descend(
    rows: Array, plain: int, vector: Array, rules: Array, trace: Array, support: Array, room: Room
) -> tuple[float, int, int]:
    size, k, (work, squares, all_parts) = len(vector), len(support), room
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
        support[j] = terms[size + 1, j]
    return value, iteration, outcome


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
    for start in range(starts):
        values[start], iterations[start], outcomes[start] = _descend(
            rows, plain, vectors[start], rules, traces[start], support[start], room
        )
    return values, iterations, outcomes, support
