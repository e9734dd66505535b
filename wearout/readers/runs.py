"""Rows that share a key, such as their asset, and follow each other."""

import numpy as np

from wearout.arrays import Array, IntArray


class Runs:
    """Each key's rows come in the order of `by`, the first deciding, or else of the table."""

    def __init__(self, key: IntArray, *by: np.ndarray) -> None:
        order = np.lexsort((*by[::-1], key))
        follows = np.diff(key[order]) == 0
        self._earlier, self._later = order[:-1][follows], order[1:][follows]

    def steps(self, values: Array, since: Array | None = None) -> Array:
        """To each row's value from that of the row before, or from its value in `since`."""
        found = values[self._later] - (values if since is None else since)[self._earlier]
        return found[np.isfinite(found)]

    def before(self, values: np.ndarray, first: float) -> np.ndarray:
        found = np.full(len(values), first)
        found[self._later] = values[self._earlier]
        return found

    def after(self, values: Array, last: float) -> Array:
        found = np.full(len(values), last)
        found[self._earlier] = values[self._later]
        return found


def rows_by(codes: IntArray) -> dict[int, IntArray]:
    """The rows of each code, in their order."""
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return {int(codes[rows[0]]): rows for rows in groups if len(rows)}


def highest(keys: IntArray, values: Array) -> Array:
    """By key; NaN where it has no value."""
    found = np.full(keys.max() + 1, np.nan)
    np.fmax.at(found, keys, values)
    return found


def running_totals(keys: IntArray, values: Array) -> Array:
    """Through the rows of each key, in their order. A value that is not finite stays as it is."""
    order, sound = np.argsort(keys, kind="stable"), np.isfinite(values)
    totals = np.where(sound, values, 0)[order].cumsum()
    firsts = np.searchsorted(keys[order], keys[order])
    found = np.empty(len(keys))
    found[order] = np.round(totals - np.append(0, totals)[firsts], 6)
    return np.where(sound, found, values)
