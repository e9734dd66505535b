"""Rows that share a key, such as their asset, and follow each other."""

import numpy as np

from wearout.arrays import Array, IntArray


class Runs:
    """Each key's rows come in the order of `by`, the first deciding, or else of the table."""

    def __init__(self, key: IntArray, *by: np.ndarray) -> None:
        self._order = order = np.lexsort((*by[::-1], key))
        self._keys = key[order]
        follows = np.diff(self._keys) == 0
        self._earlier, self._later = order[:-1][follows], order[1:][follows]

    def steps(self, values: np.ndarray, since: Array | None = None) -> Array:
        """To each row's value from that of the row before, or from its value in `since`."""
        found = 1.0 * values[self._later] - (values if since is None else since)[self._earlier]
        return found[np.isfinite(found)]

    def before(self, values: np.ndarray, first: float) -> np.ndarray:
        found = np.full(len(values), first)
        found[self._later] = values[self._earlier]
        return found

    def after(self, values: Array, last: float) -> Array:
        found = np.full(len(values), last)
        found[self._earlier] = values[self._later]
        return found

    def totals(self, values: Array) -> Array:
        """Up to each row. A value that is not finite stays as it is."""
        sums = np.append(0, np.where(np.isfinite(values), values, 0)[self._order].cumsum())
        found = np.empty(len(values))
        found[self._order] = np.round(sums[1:] - sums[self._keys.searchsorted(self._keys)], 6)
        return np.where(np.isfinite(values), found, values)


def rows_by(codes: IntArray) -> dict[int, IntArray]:
    """The rows of each code, in their order."""
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return {int(codes[rows[0]]): rows for rows in groups if len(rows)}


def highest(keys: IntArray, values: np.ndarray) -> Array:
    """For each row, the highest value of its key; NaN where that has none."""
    found = np.full(keys.max() + 1, np.nan)
    np.fmax.at(found, keys, values.astype(float))
    return found[keys]
