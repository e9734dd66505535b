"""What the data say with no model, reduced to as many marks as a figure can show."""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.life_data import LifeData
from wearout.data.positions import nonparametric_cdf, plotting_positions
from wearout.models import LifeModel
from wearout.schemas.method import PositionRule

MOST_MARKS = 1500
_MOST_TIES_SPREAD = 10_000


def thinned(x: Array, y: Array) -> IntArray:
    """Indices of points that look the same as all of them: one for each cell of a fine grid.

    Unlike every nth point, this keeps the tails and the outliers. Give the coordinates as drawn.
    """
    kept = np.arange(len(x))
    cells = 500
    while len(kept) > MOST_MARKS:
        column, row = (
            np.rint((v[kept] - v.min()) / (np.ptp(v) or 1.0) * cells).astype(int) for v in (x, y)
        )
        firsts = np.unique(column * (cells + 1) + row, return_index=True)[1]
        kept = np.union1d(kept[firsts], [len(x) - 1])
        cells = cells * 2 // 3
    return kept


def _before_observation(data: LifeData, model: LifeModel) -> float:
    """The fraction failed before any unit was watched, of which only a model can tell."""
    start = data.entry.min()
    return float(np.ravel(model.cdf([start]))[0]) if start > 0 else 0.0


def failure_points(data: LifeData, rule: PositionRule, model: LifeModel) -> tuple[Array, Array]:
    """Times and plotting positions."""
    if not data.failures:
        return np.empty(0), np.empty(0)
    positions = plotting_positions(data, rule)
    time, probability = positions.time, positions.probability
    # Among very many distinct times, spreading the ties would show nothing and take gigabytes.
    if len(time) <= _MOST_TIES_SPREAD:
        time, probability, _ = positions.points()
    unseen = _before_observation(data, model)
    return time, unseen + (1 - unseen) * probability


@dataclass(frozen=True)
class Staircase:
    """The non-parametric distribution function, from the first age watched to the last."""

    time: Array
    failed: Array
    from_inspections: bool
    """Whether it is known only at these times, and not between them."""

    @classmethod
    def of(cls, data: LifeData, model: LifeModel) -> "Staircase":
        time, failed = nonparametric_cdf(data) if data.failures else (np.empty(0), np.empty(0))
        time, failed = np.append(data.entry.min(), time), np.append(0.0, failed)
        if time[-1] < data.last_time:
            time, failed = np.append(time, data.last_time), np.append(failed, failed[-1])
        unseen = _before_observation(data, model)
        return cls(time, unseen + (1 - unseen) * failed, data.has_intervals)

    @property
    def name(self) -> str:
        return "Turnbull estimate" if self.from_inspections else "Kaplan-Meier estimate"

    def histogram(self, failures: float, log: bool) -> tuple[Array, Array, Array]:
        """Edges of bins, and the mean density and the mean hazard in each."""
        edges = self._edges(failures, log)
        surviving = 1 - self.failed
        if self.from_inspections:
            between = 0.5 * (surviving[:-1] + surviving[1:])
        else:
            between = surviving[:-1]
        lived = np.interp(edges, self.time, np.append(0, np.cumsum(between * np.diff(self.time))))
        lost = np.diff(self.failed[self.time.searchsorted(edges, "right") - 1])
        return edges, lost / np.diff(edges), lost / np.diff(lived)

    def _edges(self, failures: float, log: bool) -> Array:
        bins = int(np.clip(2 * failures ** (1 / 3) + 1, 3, 50))
        start, first, last = self.time[0], self.time[1], self.time[-1]
        if log:
            edges = np.geomspace(max(start, first / 1.5), last, bins + 1)
        else:
            edges = np.linspace(max(start, first - (last - first) / bins), last, bins + 1)
        if first == last or self.from_inspections:
            edges[0] = start
        if self.from_inspections and len(self.time) <= len(edges):
            return self.time
        if self.from_inspections:
            # An edge between two inspections would split failures that nobody saw happen.
            edges = self.time[self.time.searchsorted(edges)]
        return np.unique(edges)
