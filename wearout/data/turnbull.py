"""Turnbull's non-parametric estimate for interval data, by self-consistency."""

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.life_data import FAILED, SUSPENDED, LifeData

_MOST_ITERATIONS = 2000
_MOST_ROW_VISITS = 50_000_000
_TOLERANCE = 1e-7


def turnbull(data: LifeData) -> tuple[Array, Array]:
    """The ends of the intervals that hold failures, and F at each."""
    # Every row says that the failure lies in (start, end].
    start = np.where(data.status == FAILED, np.nextafter(data.time, 0), data.time)
    end = np.where(data.status == SUSPENDED, np.inf, data.time_end)
    # Mass can only sit at an end that follows a start, or a late entry, with no end between.
    ends = np.unique(end)
    cells = ends[np.unique(ends.searchsorted(np.append(start, data.entry), side="right"))]
    first, past_last = cells.searchsorted(start, "right"), cells.searchsorted(end, "right")
    first_observable = cells.searchsorted(data.entry, "right")

    def opened_at(index: IntArray, amounts: Array) -> Array:
        return np.bincount(index, amounts, len(cells) + 1)[:-1].cumsum()

    mass = np.full(len(cells), 1 / len(cells))
    failed = np.append(0.0, mass.cumsum())
    for _ in range(min(_MOST_ITERATIONS, max(20, _MOST_ROW_VISITS // len(data)))):
        ratio = data.count / np.maximum(failed[past_last] - failed[first], 1e-15)
        expected = np.maximum(opened_at(first, ratio) - opened_at(past_last, ratio), 0.0)
        if data.has_late_entry:
            # Each late entrant stands for others that failed before anyone looked.
            unseen = data.count / np.maximum(1 - failed[first_observable], 1e-15)
            expected += unseen.sum() - opened_at(first_observable, unseen)
        mass *= expected
        previous, failed = failed, np.append(0.0, (mass / mass.sum()).cumsum())
        mass /= mass.sum()
        if np.abs(failed - previous).max() < _TOLERANCE:
            break
    shown = np.isfinite(cells) & (mass > 1e-4 * data.failures / data.units / len(cells))
    return cells[shown], np.minimum(failed[1:][shown], 1.0)
