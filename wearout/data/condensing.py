"""A small stand-in for a large data set. Searches run on it; results are finished on the whole."""

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.life_data import LifeData

MOST_ROWS_SEARCHED = 1500
_TIME_BINS, _SECOND_BINS = 256, 12


def condensed(data: LifeData) -> LifeData:
    """Rows that lie close together are merged at their mean, and keep their counts."""
    if len(data) <= MOST_ROWS_SEARCHED:
        return data
    cell = data.status * (len(data.mode_names) + 1) + data.mode + 1
    ranged = data.has_intervals or data.has_late_entry
    bins = _TIME_BINS // 4 if ranged else _TIME_BINS
    for rows in (data.failed, data.suspended, data.interval):
        cell[rows] = cell[rows] * (2 * bins + 1) + _bin_of(data.time_end[rows], bins)
    for present, ages in ((data.has_intervals, data.time), (data.has_late_entry, data.entry)):
        if present:
            cell = cell * _SECOND_BINS + (ages / data.time_end * (_SECOND_BINS - 1)).astype(int)
    _, firsts, cell = np.unique(cell, return_index=True, return_inverse=True)
    count = np.bincount(cell, data.count).astype(float)

    def mean(values: Array) -> Array:
        return np.bincount(cell, data.count * values) / count

    return LifeData.from_columns(
        mean(data.time),
        data.status[firsts],
        count,
        mean(data.time_end),
        mean(data.entry),
        data.mode[firsts],
        data.mode_names,
    )


def _bin_of(times: Array, bins: int) -> IntArray:
    """Narrow where times are dense, and never wide in ln(time), so that tails keep their form."""
    if not len(times):
        return np.zeros(0, dtype=np.int64)
    ordered = np.sort(times)
    by_rank = ordered[np.linspace(0, len(times) - 1, bins).astype(int)]
    by_width = np.geomspace(ordered[0], ordered[-1], bins)
    return np.sort(np.append(by_rank, by_width)).searchsorted(times)
