"""Any model whose components are lines on a probability paper, for eight vectors at once.

One form serves single families, mixtures, competing risks, thresholds and defective shares.
`layout` has a row for each component, which says where its coordinates lie in a vector (-1: it has
no such coordinate). `rows` holds age, ln age and count. Up to `edges[0]` they are failures, up to
`edges[1]` survivals (a late entry with a negative count), and then intervals, each as two columns.

`rows` may go on with the component that each failure is known to be of (-1: not known), and then
with K columns of a design. A vector then ends with their K effects, and every component's location
at a row is moved by the sum of effect times column.
"""

import numpy as np
from numba.extending import register_jitable

from wearout.arrays import Array, IntArray
from wearout.kernels import lanes
from wearout.kernels.compiling import inlined, kernel, out_of_line, routine
from wearout.kernels.lanes import WIDTH, Lanes, get, maximum, put, splat, store, where
from wearout.kernels.standard_curves import (
    EXTREME_VALUE,
    GAUSSIAN,
    LOGISTIC,
    extreme_value,
    gaussian,
    log_gamma,
    logistic,
)
from wearout.kernels.vector_math import (
    exp,
    log,
    log_add_exp,
    log_near_one,
    log_one_plus,
    one_minus_exp,
)

# The columns of `layout`. LOGIT is that of a mixture's weight, and MIXED is the same in every row.
CURVE, LOG_TIME, LOCATION, SLOPE, SLOPE_SIGN, THRESHOLD, SHARE, LOGIT, MIXED = range(9)

# The rows of `rows` that only some data have.
LABEL, FIRST_COLUMN = 3, 4

_BLOCK = 32
# The slots of `work` for one component: its numbers, then H and ln h at each age of a block.
_LOCATION, _SLOPE, _LOG_SLOPE, _THRESHOLD, _SHARE, _LOG_WEIGHT, _WEIGHT, _HAZARDS = range(8)
_LOG_HAZARDS = _HAZARDS + _BLOCK
_SLOTS = _LOG_HAZARDS + _BLOCK
_FAILURES, _SURVIVALS, _INTERVALS = range(3)
_IMPOSSIBLE = -1e300


@register_jitable
def work_for(layout: IntArray, width: int) -> Array:
    """Slots for each component, and then for each of the `width` coordinates."""
    return lanes.empty(len(layout) * _SLOTS + width)


@inlined
def vector_start(layout: IntArray) -> int:
    """Where the coordinates start in `work`."""
    return len(layout) * _SLOTS * WIDTH


@routine
def _prepare(layout: IntArray, work: Array) -> None:
    """Each component's numbers."""
    out_of_line()
    whole, vector = splat(0.0), work[vector_start(layout) :]
    for j in range(len(layout)):
        at = j * _SLOTS
        for slot, column in (
            (_LOCATION, LOCATION),
            (_LOG_SLOPE, SLOPE),
            (_THRESHOLD, THRESHOLD),
            (_SHARE, SHARE),
            (_LOG_WEIGHT, LOGIT),
        ):
            index = layout[j, column]
            put(work, at + slot, get(vector, index) if index >= 0 else splat(0.0))
        put(work, at + _LOG_SLOPE, get(work, at + _LOG_SLOPE) * layout[j, SLOPE_SIGN])
        put(work, at + _SLOPE, exp(get(work, at + _LOG_SLOPE)))
        if layout[j, SHARE] >= 0:
            put(work, at + _SHARE, exp(get(work, at + _SHARE)))
        if layout[0, MIXED]:
            put(work, at + _WEIGHT, exp(get(work, at + _LOG_WEIGHT)))
            whole += get(work, at + _WEIGHT)
    for j in range(len(layout) * layout[0, MIXED]):
        put(work, j * _SLOTS + _LOG_WEIGHT, get(work, j * _SLOTS + _LOG_WEIGHT) - log(whole))
        put(work, j * _SLOTS + _WEIGHT, get(work, j * _SLOTS + _WEIGHT) / whole)


@routine
def _fill(layout: IntArray, rows: Array, start: int, count: int, kind: int, work: Array) -> None:
    """H and ln h of each component at `count` ages; at failures, it may be any two that differ by
    as much."""
    out_of_line()
    for j in range(len(layout)):
        at, on_logs, shifts = j * _SLOTS, layout[j, LOG_TIME], layout[j, THRESHOLD] >= 0
        location, slope = get(work, at + _LOCATION), get(work, at + _SLOPE)
        log_slope, threshold = get(work, at + _LOG_SLOPE), get(work, at + _THRESHOLD)
        for i in range(count * shifts):
            elapsed = splat(rows[0, start + i]) - threshold
            x = where(elapsed < 1e-300, -1e6, log(elapsed))
            put(work, at + _HAZARDS + i, slope * (x - location))
            put(work, at + _LOG_HAZARDS + i, where(elapsed < 1e-300, _IMPOSSIBLE, log_slope - x))
        curve, places = layout[j, CURVE], rows[on_logs][start:]
        # The commonest line needs only one pass.
        is_plain = curve == EXTREME_VALUE and not shifts and len(rows) <= FIRST_COLUMN
        for i in range(count * (not shifts)):
            cumulative = score = slope * (places[i] - location)
            log_hazard = log_slope - places[i] if on_logs else log_slope
            if is_plain:
                cumulative, log_hazard = extreme_value(score)[0], log_hazard + score
            put(work, at + _HAZARDS + i, cumulative)
            put(work, at + _LOG_HAZARDS + i, log_hazard)
        for k in range(len(rows) - FIRST_COLUMN):
            effect = slope * get(work, len(work) // WIDTH - len(rows) + FIRST_COLUMN + k)
            for i in range(count):
                score = get(work, at + _HAZARDS + i)
                put(work, at + _HAZARDS + i, score - effect * rows[FIRST_COLUMN + k, start + i])
        for i in range(count * (not is_plain)):
            score = get(work, at + _HAZARDS + i)
            if curve == EXTREME_VALUE:
                cumulative, log_hazard = extreme_value(score)
            elif curve == GAUSSIAN:
                cumulative, log_hazard = gaussian(score)
            elif curve == LOGISTIC:
                cumulative, log_hazard = logistic(score)
            else:
                cumulative, log_hazard = log_gamma(score)
            put(work, at + _HAZARDS + i, cumulative)
            put(work, at + _LOG_HAZARDS + i, get(work, at + _LOG_HAZARDS + i) + log_hazard)
        if layout[j, SHARE] >= 0:
            # Not 1 - share, which a late entry of great age would show to be rounded.
            sound = 1.0 / (1.0 + get(work, at + _SHARE))
            share = sound * get(work, at + _SHARE)
            log_share = log(share)
            if kind == _FAILURES and len(layout) == 1:
                for i in range(at + _LOG_HAZARDS, at + _LOG_HAZARDS + count):
                    put(work, i, get(work, i) + log_share)
                continue
            for i in range(count):
                inner = get(work, at + _HAZARDS + i)
                failed, surviving = share * one_minus_exp(inner), sound + share * exp(0.0 - inner)
                cumulative = 0.0 - log_near_one(surviving, 0.0 - failed)
                put(work, at + _HAZARDS + i, cumulative)
                lanes.add(work, at + _LOG_HAZARDS + i, log_share + (cumulative - inner))


@inlined
def _log_between(before: Lanes, after: Lanes) -> Lanes:
    within = one_minus_exp(after - before)
    return where(within < 1e-300, _IMPOSSIBLE, log(within) - before)


@routine
def _combine(layout: IntArray, kind: int, count: int, work: Array) -> None:
    """Leaves the log of each row's chance in the first component's slots for ln h."""
    out_of_line()
    size, mixed = len(layout), layout[0, MIXED]
    step, is_apart = 2 if kind == _INTERVALS else 1, kind == _INTERVALS and not mixed
    # A pass for each component, since the steps of one pass do not wait for each other.
    for j in range(size):
        at, log_weight = j * _SLOTS, get(work, j * _SLOTS + _LOG_WEIGHT)
        for i in range(count * (j > 0 and not mixed)):
            lanes.add(work, _HAZARDS + i, get(work, at + _HAZARDS + i))
        for i in range(0, count * (mixed or kind == _FAILURES), step):
            cumulative = get(work, at + _HAZARDS + i)
            term = get(work, at + _LOG_HAZARDS + i) if kind == _FAILURES else splat(0.0)
            if kind == _INTERVALS:
                term = log_weight + _log_between(cumulative, get(work, at + _HAZARDS + i + 1))
            elif mixed:
                term += log_weight - cumulative
            put(
                work,
                _LOG_HAZARDS + i,
                log_add_exp(get(work, _LOG_HAZARDS + i), term) if j else term,
            )
    for i in range(0, count * (not mixed), step):
        cumulative = get(work, _HAZARDS + i)
        if is_apart:
            put(work, _LOG_HAZARDS + i, _log_between(cumulative, get(work, _HAZARDS + i + 1)))
        else:
            log_hazard = get(work, _LOG_HAZARDS + i) if kind == _FAILURES else splat(0.0)
            put(work, _LOG_HAZARDS + i, log_hazard - cumulative)


@routine
def _labelled(
    layout: IntArray, rows: Array, start: int, count: int, kind: int, work: Array
) -> None:
    """Gives each labelled failure to its own competing risk, ahead of `_combine`.

    In an interval, that risk's share of the rise in H stands for its chance to have come first.
    The log of it is left in the first component's slot for ln h at the interval's end.
    """
    for i in range(0, count, 2 if kind == _INTERVALS else 1):
        label, own, whole = rows[LABEL, start + i], splat(1e-300), splat(1e-300)
        for j in range(len(layout)):
            at = j * _SLOTS + _HAZARDS + i
            if kind == _INTERVALS:
                rise = maximum(get(work, at + 1) - get(work, at), 0.0)
                own, whole = own + rise * (1.0 if label < 0 or label == j else 0.0), whole + rise
            elif label >= 0 and label != j:
                put(work, at + _BLOCK, splat(_IMPOSSIBLE))
        if kind == _INTERVALS:
            put(work, _LOG_HAZARDS + i + 1, log(own) - log(whole))


@inlined
def _after_threshold(rows: Array, start: int, count: int, kind: int, work: Array) -> Lanes:
    """The sum for one Weibull with a threshold, which is so cheap that `_fill`'s passes show."""
    location, slope, threshold = get(work, _LOCATION), get(work, _SLOPE), get(work, _THRESHOLD)
    for i in range(count):
        elapsed = splat(rows[0, start + i]) - threshold
        put(work, _HAZARDS + i, where(elapsed < 1e-300, -1e6, log(elapsed)))
    summed = splat(0.0)
    for i in range(count):
        x = get(work, _HAZARDS + i)
        cumulative, score = extreme_value(slope * (x - location))
        if kind == _FAILURES:
            cumulative -= where(x < -1e5, _IMPOSSIBLE, score + get(work, _LOG_SLOPE) - x)
        summed -= cumulative * rows[2, start + i]
    return summed


@routine
def log_likelihood(layout: IntArray, rows: Array, edges: IntArray, work: Array) -> Lanes:
    """Of the vectors in `work`. Minus infinity where the data are impossible."""
    out_of_line()
    has_labels = len(rows) > LABEL and len(layout) > 1
    is_shifted = len(layout) == 1 and layout[0, THRESHOLD] >= 0 > layout[0, SHARE]
    is_shifted &= layout[0, CURVE] == EXTREME_VALUE and len(rows) <= FIRST_COLUMN
    _prepare(layout, work)
    summed, vector = splat(0.0), work[vector_start(layout) :]
    for kind in range(3):
        end = edges[kind]
        for start in range(edges[kind - 1] if kind else 0, end, _BLOCK):
            count = min(_BLOCK, end - start)
            if is_shifted and kind != _INTERVALS:
                summed += _after_threshold(rows, start, count, kind, work)
                continue
            _fill(layout, rows, start, count, kind, work)
            if len(layout) == 1 and kind != _INTERVALS:
                for i in range(count):
                    own = get(work, _LOG_HAZARDS + i) if kind == _FAILURES else splat(0.0)
                    summed += (own - get(work, _HAZARDS + i)) * rows[2, start + i]
                continue
            if has_labels and kind != _SURVIVALS:
                _labelled(layout, rows, start, count, kind, work)
                for i in range(1, count * (kind == _INTERVALS), 2):
                    summed += get(work, _LOG_HAZARDS + i) * rows[2, start + i]
            _combine(layout, kind, count, work)
            for i in range(0, count, 2 if kind == _INTERVALS else 1):
                summed += get(work, _LOG_HAZARDS + i) * rows[2, start + i]
    # The clamps would hide a NaN among the coordinates.
    for column in range(len(vector) // WIDTH):
        summed += 0.0 * get(vector, column)
    return where(splat(1e-20 * _IMPOSSIBLE) < summed, summed, -np.inf)


@kernel
def log_likelihoods(layout: IntArray, rows: Array, edges: IntArray, vectors: Array) -> Array:
    values, work = np.empty(len(vectors) + WIDTH), work_for(layout, vectors.shape[1])
    for first in range(0, len(vectors), WIDTH):
        lanes.gather(vectors, first, work[vector_start(layout) :])
        store(values, first, log_likelihood(layout, rows, edges, work))
    return values[: len(vectors)]


@inlined
def _failed(layout: IntArray, i: int, work: Array) -> Lanes:
    """F at the block's age `i`, with its digits kept near 0."""
    summed = splat(0.0)
    for j in range(len(layout)):
        term = get(work, j * _SLOTS + _HAZARDS + i)
        if layout[0, MIXED]:
            term = get(work, j * _SLOTS + _WEIGHT) * one_minus_exp(term)
        summed += term
    return summed if layout[0, MIXED] else one_minus_exp(summed)


@inlined
def _log_surviving(layout: IntArray, i: int, work: Array) -> Lanes:
    """ln R as `_combine` left it, but with its digits kept near 0."""
    value = get(work, _LOG_HAZARDS + i)
    if layout[0, MIXED] and lanes.total(where(value < -1e-3, 0.0, 1.0)):
        value = where(value < -1e-3, value, log_one_plus(0.0 - _failed(layout, i, work)))
    return where(value < -1e-290, value, 0.0)


@kernel
def fill_curves(
    layout: IntArray, rows: Array, vectors: Array, as_logs: bool, out: Array, column: int
) -> None:
    """F, or else ln R, into `out`: a row for each age, and from `column` on one for each vector."""
    work = work_for(layout, vectors.shape[1])
    for first in range(0, len(vectors), WIDTH):
        lanes.gather(vectors, first, work[vector_start(layout) :])
        _prepare(layout, work)
        for start in range(0, rows.shape[1], _BLOCK):
            count = min(_BLOCK, rows.shape[1] - start)
            _fill(layout, rows, start, count, _SURVIVALS, work)
            if as_logs:
                _combine(layout, _SURVIVALS, count, work)
            for i in range(count):
                value = _log_surviving(layout, i, work) if as_logs else _failed(layout, i, work)
                place = (start + i) * out.shape[1] + column + first
                if first + WIDTH <= len(vectors):
                    store(out, place, value)
                    continue
                put(work, _LOG_HAZARDS + i, value)
                for lane in range(len(vectors) - first):
                    out[start + i, column + first + lane] = work[(_LOG_HAZARDS + i) * WIDTH + lane]
