"""How a column's values move through the rows that share a name."""

from collections.abc import Sequence
from math import lgamma
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.readers.cells import Column
from wearout.readers.evidence import codes, tallied


class Runs(NamedTuple):
    """The rows of each key, in their order."""

    order: IntArray
    same: BoolArray
    """Whether a row has the key of the one before it."""

    @classmethod
    def of(cls, key: IntArray, by: Array | None = None) -> "Runs":
        order = np.argsort(key, kind="stable") if by is None else np.lexsort((by, key))
        return cls(order, np.diff(key[order]) == 0)

    def steps(self, readings: Array) -> Array:
        with np.errstate(invalid="ignore"):
            steps = np.diff(readings[self.order])[self.same]
        return steps[np.isfinite(steps)]

    def run_one_way(self, readings: Array) -> bool:
        steps = self.steps(readings)
        up, down = int((steps > 0).sum()), int((steps < 0).sum())
        return max(up, down) > len(steps) / 2 and min(up, down) <= len(steps) // 20


def key_of(columns: Sequence[Column], rows: int) -> IntArray:
    key = np.zeros(rows, dtype=np.int64)
    for column in columns:
        key = key * len(tallied(column)) + codes(column)
    return key


def chance_of_order(key: IntArray) -> float:
    """That unrelated lives would come in rising order on every asset."""
    sizes = np.unique(key, return_counts=True)[1]
    return float(np.exp(-sum(lgamma(size + 1) for size in sizes[sizes > 1][:100].tolist())))
