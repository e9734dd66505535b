"""Weighted straight lines, many at once: the last axis runs over the points."""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.models.base import quietly


@dataclass(frozen=True)
class Scatter:
    """The means of x and y, and their sums of squares and products about those means."""

    x_mean: Array
    y_mean: Array
    xx: Array
    xy: Array
    yy: Array

    @classmethod
    @quietly
    def of(cls, x: Array, y: Array, weight: Array) -> "Scatter":
        total = weight.sum(axis=-1)
        x_mean, y_mean = (weight * x).sum(axis=-1) / total, (weight * y).sum(axis=-1) / total
        dx, dy = x - x_mean[..., None], y - y_mean[..., None]
        products = (weight * dx * dx, weight * dx * dy, weight * dy * dy)
        return cls(x_mean, y_mean, *(each.sum(axis=-1) for each in products))

    @property
    @quietly
    def slope(self) -> Array:
        """Of the line that minimises the errors in y."""
        return self.xy / self.xx

    @property
    @quietly
    def correlation(self) -> Array:
        return self.xy / (np.sqrt(self.xx) * np.sqrt(self.yy))

    @quietly
    def root(self, slope: Array) -> Array:
        """Where the line of this slope through the means crosses y = 0."""
        return self.x_mean - self.y_mean / slope


@quietly
def segment_edges(x: Array, y: Array, weight: Array, segments: int, shortest: int) -> IntArray:
    """Cut the points into the runs whose separate lines leave the least squared error.

    Run j is `edges[j]:edges[j + 1]`. Exact, by dynamic programming, and quadratic in the points.
    """
    x, y = x - x.mean(), y - y.mean()
    moments = np.cumsum(weight * np.array([np.ones_like(x), x, y, x * x, x * y, y * y]), axis=1)
    moments = np.pad(moments, ((0, 0), (1, 0)))
    total, sx, sy, sxx, sxy, syy = moments[:, None, :] - moments[:, :, None]
    spread = sxx - sx * sx / total
    explained = np.where(spread > 0, (sxy - sx * sy / total) ** 2 / spread, 0.0)
    ends = np.arange(len(x) + 1)
    error = np.where(ends - ends[:, None] >= shortest, syy - sy * sy / total - explained, np.inf)

    least, starts = error[0], []
    for _ in range(segments - 1):
        options = least[:, None] + error
        starts.append(options.argmin(axis=0))
        least = options.min(axis=0)
    edges = [len(x)]
    for start in reversed(starts):
        edges.append(start[edges[-1]])
    return np.array([0, *reversed(edges)])
