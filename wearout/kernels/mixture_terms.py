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
from numba.extending import register_jitable

from wearout.arrays import Array
from wearout.kernels.compiling import inlined, kernel, out_of_line, routine
from wearout.kernels.lanes import (
    WIDTH,
    Lanes,
    add,
    empty,
    get,
    load,
    maximum,
    minimum,
    put,
    splat,
    store,
    total,
    where,
)
from wearout.kernels.vector_math import bare_exp, exp, log, log_one_plus_fraction, one_minus_exp

LEAST_SQUARES = -1
"""Passed as `plain`, it marks the rows as least-squares rows."""

# Clamps on ln H that keep every product of terms finite.
_LOWEST_Z, _HIGHEST_Z = -600.0, 150.0
# Rows are taken in passes over so many `Lanes` of them. The steps of one pass do not wait for each
# other, as those of one record would.
_CHUNK = 16
# What a chunk holds for each component: its log chance, and then its share of each record; its
# derivatives by a and b; and those by aa, ab and bb.
_SHARE, _BY_A, _BY_B, _CURVATURES, _TERMS = 0, 1, 2, 3, 6
Terms = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def point_terms(x: Lanes, failed: Lanes, a: float, b: float, shape: float) -> Terms:
    """ln f or ln R, and its derivatives by a, b, aa, ab and bb."""
    z = minimum(shape * (x - a), _HIGHEST_Z)
    hazard = bare_exp(maximum(z, -700.0))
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


@register_jitable
def work_for(size: int) -> Array:
    """For a vector of `size` parameters: sums, and then a chunk's terms."""
    return empty((size + 1) * (size + 4) + (2 * size + 4) * _CHUNK)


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
            add(work, products, weighted * get(work, scores + q))
            products += 1


@inlined
def _at(component: int, term: int) -> int:
    """Where a term starts in a chunk."""
    return (component * _TERMS + term) * _CHUNK


@inlined
def _fill_terms(
    rows: Array, plain: int, first: int, blocks: int, vector: Array, parts: Array, chunk: Array
) -> None:
    for j in range((len(vector) + 1) // 3):
        a, b, shape, log_weight = vector[2 * j], vector[2 * j + 1], parts[0, j], parts[2, j]
        for block in range(blocks):
            i = first + block * WIDTH
            if i < plain:
                t = point_terms(load(rows[0], i), load(rows[2], i), a, b, shape)
            else:
                t = interval_terms(load(rows[0], i), load(rows[2], i), a, shape)
            put(chunk, _at(j, _SHARE) + block, t[0] + log_weight)
            put(chunk, _at(j, _BY_A) + block, t[1])
            put(chunk, _at(j, _BY_B) + block, t[2])
            put(chunk, _at(j, _CURVATURES) + block, t[3] + t[1] * t[1])
            put(chunk, _at(j, _CURVATURES + 1) + block, t[4] + t[1] * t[2])
            put(chunk, _at(j, _CURVATURES + 2) + block, t[5] + t[2] * t[2])


@inlined
def _chance(behind: Lanes) -> Lanes:
    # Exact zeros, because products of tiny shares are subnormal and slow.
    return where(behind < -60.0, 0.0, bare_exp(behind))


@inlined
def _share_out(counts: Array, blocks: int, k: int, chunk: Array) -> Lanes:
    """Turns the components' log chances into their shares. Returns the log-likelihood."""
    value, wholes = splat(0.0), _at(k, 0)
    for block in range(blocks):
        peak, whole = get(chunk, _at(0, _SHARE) + block), splat(0.0)
        for j in range(1, k):
            peak = maximum(peak, get(chunk, _at(j, _SHARE) + block))
        if k == 2:
            # The likelier of two has a chance of 1, so one power serves both.
            lead = get(chunk, _at(0, _SHARE) + block) - get(chunk, _at(1, _SHARE) + block)
            other = _chance(minimum(lead, 0.0 - lead))
            whole = other + 1.0
            put(chunk, _at(0, _SHARE) + block, where(lead < 0.0, other, 1.0))
            put(chunk, _at(1, _SHARE) + block, where(lead < 0.0, 1.0, other))
        for j in range(k * (k != 2)):
            chance = _chance(get(chunk, _at(j, _SHARE) + block) - peak) if k > 1 else splat(1.0)
            put(chunk, _at(j, _SHARE) + block, chance)
            whole += chance
        put(chunk, wholes + block, whole)
        value += get(counts, block) * peak
    for block in range(blocks * (k > 1)):
        whole = get(chunk, wholes + block)
        value += get(counts, block) * (log(whole) if k > 2 else log_one_plus_fraction(whole - 1.0))
        inverse = 1.0 / whole
        for j in range(k):
            put(chunk, _at(j, _SHARE) + block, get(chunk, _at(j, _SHARE) + block) * inverse)
    return value


@inlined
def _score(p: int, k: int) -> int:
    """Where the scores of the `p`th parameter start in a chunk."""
    return _at(p // 2, _BY_A + p % 2) if p < 2 * k else _at(p - 2 * k, _SHARE)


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
    sums = products + size * (size + 1) // 2
    for slot in range(sums):
        put(work, slot, splat(0.0))
    value, units, chunk = splat(0.0), splat(0.0), work[sums * WIDTH :]
    for first in range(0, length, _CHUNK * WIDTH):
        blocks, counts = min(_CHUNK, (length - first) // WIDTH), rows[1][first:]
        _fill_terms(rows, plain, first, blocks, vector, parts, chunk)
        value += _share_out(counts, blocks, k, chunk)
        for block in range(blocks):
            units += get(counts, block)
        for j in range(k):
            failures = aa = ab = bb = splat(0.0)
            for block in range(blocks):
                i, share = first + block * WIDTH, get(chunk, _at(j, _SHARE) + block)
                count = get(counts, block) * share
                failures += count * load(rows[2], i) if i < plain else count
                aa += count * get(chunk, _at(j, _CURVATURES) + block)
                ab += count * get(chunk, _at(j, _CURVATURES + 1) + block)
                bb += count * get(chunk, _at(j, _CURVATURES + 2) + block)
                for slot in (_at(j, _BY_A) + block, _at(j, _BY_B) + block):
                    put(chunk, slot, share * get(chunk, slot))
            add(work, support + j, failures)
            for m, curvature in enumerate((aa, ab, bb)):
                add(work, curvatures + 3 * j + m, curvature)
        weighted = _at(k, 0)
        for p in range(size):
            summed = splat(0.0)
            for block in range(blocks):
                put(chunk, weighted + block, get(counts, block) * get(chunk, _score(p, k) + block))
                summed += get(chunk, weighted + block)
            add(work, gradients + p, summed)
            for q in range(p + 1):
                summed = get(work, products + p * (p + 1) // 2 + q)
                for block in range(blocks):
                    summed += get(chunk, weighted + block) * get(chunk, _score(q, k) + block)
                put(work, products + p * (p + 1) // 2 + q, summed)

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
            add(work, support + j, per_density * get(work, slopes + 2 * j))
            add(work, slopes + 2 * k + j, -parts[1, j] * reliability)
        for p in range(size):
            add(work, gradients + p, count * error * get(work, slopes + p))
        _add_outer_products(work, slopes, products, size, count)

    for p in range(size):
        out[size, p] = 2 * total(get(work, gradients + p))
        for q in range(p + 1):
            out[p, q] = 2 * total(get(work, products + p * (p + 1) // 2 + q))
    for j in range(k):
        out[size + 1, j] = total(get(work, support + j))
    return total(value)


@routine
def evaluate_into(
    rows: Array, plain: int, vector: Array, parts: Array, work: Array, out: Array
) -> float:
    out_of_line()
    unpack(vector, parts)
    if plain == LEAST_SQUARES:
        return least_squares_terms(rows, vector, parts, work, out)
    return likelihood_terms(rows, plain, vector, parts, work, out)


@kernel
def shares(rows: Array, plain: int, vector: Array) -> Array:
    """Each component's share of each row's chance, of shape (components, rows)."""
    k, length = (len(vector) + 1) // 3, rows.shape[1]
    found, parts, chunk = np.empty((k, length)), np.empty((3, k)), work_for(len(vector))
    unpack(vector, parts)
    for first in range(0, length, _CHUNK * WIDTH):
        blocks = min(_CHUNK, (length - first) // WIDTH)
        _fill_terms(rows, plain, first, blocks, vector, parts, chunk)
        _share_out(rows[1][first:], blocks, k, chunk)
        for j in range(k):
            for block in range(blocks):
                store(found[j], first + block * WIDTH, get(chunk, _at(j, _SHARE) + block))
    return found


@kernel
def evaluate(rows: Array, plain: int, vector: Array) -> tuple[float, Array, Array]:
    """The objective, its gradient and its Hessian."""
    size = len(vector)
    out = np.empty((size + 2, size))
    value = evaluate_into(rows, plain, vector, np.empty((3, size)), work_for(size), out)
    for p in range(size):
        for q in range(p):
            out[q, p] = out[p, q]
    return value, out[size], out[:size]
