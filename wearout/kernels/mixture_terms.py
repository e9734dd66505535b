"""Value, gradient and Hessian of a Weibull mixture's objective, eight records at a time.

`rows` has shape (3, N), N a multiple of WIDTH, padded with zero counts:

| columns                  | rows[0]  | rows[1] | rows[2]                           |
| likelihood, to `plain`   | ln t     | count   | 1 for a failure, 0 for a survival |
| likelihood, from `plain` | ln start | count   | ln end of the interval            |
| least squares            | ln t     | count   | the reliability to match          |

A late entry is a survival with a negative count. Densities are those of ln t. The parameter vector
is `WeibullMixture`'s: a = ln scale and b = ln shape of each component, then the weights' logits.
"""

import math

import numpy as np

from wearout.arrays import Array
from wearout.kernels.compiling import inlined, kernel, routine
from wearout.kernels.lanes import (
    WIDTH,
    Lanes,
    get,
    load,
    maximum,
    minimum,
    put,
    splat,
    total,
    where,
)
from wearout.kernels.vector_math import exp, log, one_minus_exp

LEAST_SQUARES = -1
"""Passed as `plain`, it marks the rows as least-squares rows."""

# Clamps on ln H that keep every product of terms finite.
_LOWEST_Z, _HIGHEST_Z = -600.0, 150.0
_TERMS = 6
Terms = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def point_terms(x: Lanes, failed: Lanes, a: float, b: float, shape: float) -> Terms:
    """ln f or ln R, and its derivatives by a, b, aa, ab and bb."""
    z = minimum(shape * (x - a), _HIGHEST_Z)
    hazard = exp(z)
    excess = hazard - failed
    by_a = shape * excess
    z_hazard = z * hazard
    by_b = failed - z * excess
    return (
        failed * (b + z) - hazard,
        by_a,
        by_b,
        -shape * shape * hazard,
        by_a + shape * z_hazard,
        by_b - failed - z * z_hazard,
    )


@inlined
def interval_terms(start: Lanes, end: Lanes, a: float, shape: float) -> Terms:
    """ln(R(start) - R(end)) = -H(start) + ln(1 - exp(-gap)), and its derivatives."""
    z1 = maximum(minimum(shape * (start - a), _HIGHEST_Z), _LOWEST_Z)
    z2 = maximum(minimum(shape * (end - a), _HIGHEST_Z), 0.5 * _LOWEST_Z)
    h1, h2 = exp(z1), exp(z2)
    gap = h2 * one_minus_exp(shape * (end - start))
    inside = one_minus_exp(gap)
    odds = (1.0 - inside) / inside
    gap_b = z2 * h2 - z1 * h1
    gap_bb = z2 * z2 * h2 - z1 * z1 * h1
    p, q = odds * gap, odds * gap_b
    return (
        log(inside) - h1,
        shape * (h1 - p),
        q - z1 * h1,
        shape * shape * (p - p * (gap + p) - h1),
        shape * (h1 * (1.0 + z1) - p - q + q * (gap + p)),
        q + odds * gap_bb - q * (gap_b + q) - z1 * h1 * (1.0 + z1),
    )


@inlined
def _add(work: Array, slot: int, value: Lanes) -> None:
    put(work, slot, get(work, slot) + value)


@inlined
def work_size(size: int) -> int:
    """The length of `work` for a vector of `size` parameters."""
    return WIDTH * (size + 1) * (size + 16)


@inlined
def unpack(vector: Array, parts: Array) -> None:
    """Fill `parts` with each component's shape, weight and ln weight, one a row."""
    k = (len(vector) + 1) // 3
    whole = 1.0
    for j in range(k - 1):
        parts[1, j] = math.exp(vector[2 * k + j])
        whole += parts[1, j]
    parts[1, k - 1] = 1.0
    log_whole = math.log(whole)
    for j in range(k):
        parts[0, j] = math.exp(vector[2 * j + 1])
        parts[1, j] /= whole
        parts[2, j] = (vector[2 * k + j] if j < k - 1 else 0.0) - log_whole


@inlined
def _add_outer_products(work: Array, scores: int, products: int, size: int, count: Lanes) -> None:
    for p in range(size):
        weighted = count * get(work, scores + p)
        for q in range(p + 1):
            _add(work, products, weighted * get(work, scores + q))
            products += 1


@routine
def likelihood_terms(
    rows: Array, plain: int, vector: Array, parts: Array, work: Array, out: Array
) -> float:
    """Minus the log-likelihood. `parts` is as `unpack` left it.

    `out` gets the Hessian's lower triangle, then a row with the gradient, then a row with each
    component's expected failures.
    """
    size, length = len(vector), rows.shape[1]
    k = (size + 1) // 3
    gradients, curvatures, support = 0, size, size + 3 * k
    products = support + k
    scores = products + size * (size + 1) // 2
    terms = scores + size + 1
    for slot in range(scores):
        put(work, slot, splat(0.0))
    value, units = splat(0.0), splat(0.0)
    for i in range(0, length, WIDTH):
        x, count, third = load(rows, i), load(rows, length + i), load(rows, 2 * length + i)
        peak = splat(-1e300)
        for j in range(k):
            if i < plain:
                t = point_terms(x, third, vector[2 * j], vector[2 * j + 1], parts[0, j])
            else:
                t = interval_terms(x, third, vector[2 * j], parts[0, j])
            at = terms + _TERMS * j
            peak = maximum(peak, t[0] + parts[2, j])
            put(work, at, t[0] + parts[2, j])
            put(work, at + 1, t[1])
            put(work, at + 2, t[2])
            put(work, at + 3, t[3] + t[1] * t[1])
            put(work, at + 4, t[4] + t[1] * t[2])
            put(work, at + 5, t[5] + t[2] * t[2])
        whole = splat(0.0)
        for j in range(k):
            behind = get(work, terms + _TERMS * j) - peak
            # Exact zeros, because products of tiny shares are subnormal and slow.
            chance = where(behind < -60.0, 0.0, exp(behind))
            put(work, scores + 2 * k + j, chance)
            whole += chance
        value += count * (peak + log(whole))
        units += count
        failures = count * third if i < plain else count
        inverse = 1.0 / whole
        for j in range(k):
            at = terms + _TERMS * j
            share = get(work, scores + 2 * k + j) * inverse
            put(work, scores + 2 * k + j, share)
            put(work, scores + 2 * j, share * get(work, at + 1))
            put(work, scores + 2 * j + 1, share * get(work, at + 2))
            _add(work, support + j, failures * share)
            for m in range(3):
                _add(work, curvatures + 3 * j + m, count * share * get(work, at + 3 + m))
        for p in range(size):
            _add(work, gradients + p, count * get(work, scores + p))
        _add_outer_products(work, scores, products, size, count)

    for p in range(size):
        out[size, p] = -total(get(work, gradients + p))
        for q in range(p + 1):
            out[p, q] = total(get(work, products + p * (p + 1) // 2 + q))
    all_units = total(units)
    for j in range(k):
        a, b, u = 2 * j, 2 * j + 1, 2 * k + j
        out[size + 1, j] = total(get(work, support + j))
        out[a, a] -= total(get(work, curvatures + 3 * j))
        out[b, a] -= total(get(work, curvatures + 3 * j + 1))
        out[b, b] -= total(get(work, curvatures + 3 * j + 2))
        if j < k - 1:
            expected = all_units * parts[1, j]
            out[u, a] += out[size, a]
            out[u, b] += out[size, b]
            out[u, u] += out[size, u] + expected
            out[size, u] += expected
            for m in range(j + 1):
                out[u, 2 * k + m] -= expected * parts[1, m]
    return -total(value)


@routine
def least_squares_terms(rows: Array, vector: Array, parts: Array, work: Array, out: Array) -> float:
    """The sum of squared errors, with `out` as for the likelihood and a Gauss-Newton Hessian."""
    size, length = len(vector), rows.shape[1]
    k = (size + 1) // 3
    gradients, support = 0, size
    products = support + k
    slopes = products + size * (size + 1) // 2
    for slot in range(slopes):
        put(work, slot, splat(0.0))
    value = splat(0.0)
    for i in range(0, length, WIDTH):
        x, count = load(rows, i), load(rows, length + i)
        reliability, density = splat(0.0), splat(1e-300)
        for j in range(k):
            z = maximum(minimum(parts[0, j] * (x - vector[2 * j]), 5.0), -100.0)
            hazard = exp(z)
            surviving = parts[1, j] * exp(0.0 - hazard)
            failing = parts[0, j] * hazard * surviving
            put(work, slopes + 2 * j, failing)
            put(work, slopes + 2 * j + 1, 0.0 - z * hazard * surviving)
            put(work, slopes + 2 * k + j, surviving)
            reliability += surviving
            density += failing
        error = reliability - load(rows, 2 * length + i)
        value += count * error * error
        per_density = count / density
        for j in range(k):
            _add(work, support + j, per_density * get(work, slopes + 2 * j))
            _add(work, slopes + 2 * k + j, -parts[1, j] * reliability)
        for p in range(size):
            _add(work, gradients + p, count * error * get(work, slopes + p))
        _add_outer_products(work, slopes, products, size, count)

    for p in range(size):
        out[size, p] = 2 * total(get(work, gradients + p))
        for q in range(p + 1):
            out[p, q] = 2 * total(get(work, products + p * (p + 1) // 2 + q))
    for j in range(k):
        out[size + 1, j] = total(get(work, support + j))
    return total(value)


@kernel
def evaluate_into(
    rows: Array, plain: int, vector: Array, parts: Array, work: Array, out: Array
) -> float:
    unpack(vector, parts)
    if plain == LEAST_SQUARES:
        return least_squares_terms(rows, vector, parts, work, out)
    return likelihood_terms(rows, plain, vector, parts, work, out)


def evaluate(rows: Array, plain: int, vector: Array) -> tuple[float, Array, Array]:
    """The objective, its gradient and its Hessian."""
    size = len(vector)
    out = np.zeros((size + 2, size))
    value = evaluate_into(rows, plain, vector, np.empty((3, size)), np.empty(work_size(size)), out)
    hessian = out[:size] + out[:size].T
    hessian.flat[:: size + 1] = out.diagonal()
    return value, out[size], hessian
