"""Profile-likelihood bounds: each quantity's extremes over the likelihood-ratio region."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.condensing import MOST_ROWS_SEARCHED
from wearout.inference.quantities import Quantities
from wearout.inference.surface import LikelihoodSurface
from wearout.likelihood.ensembles import ages_at
from wearout.likelihood.interface import Likelihood
from wearout.likelihood.region import Climb, Function, distances_to_edge
from wearout.likelihood.stand_in import stand_in
from wearout.models.base import quietly
from wearout.optimizers.newton import StackObjective

# The region's edge is also found for R and the hazard at these fractions failed, so that later
# predictions can read their bounds off the same points.
_FAILED = np.array(
    [1e-4, 1e-3, 0.01, 0.03, 0.07, 0.13, 0.2, 0.3, 0.4, 0.5, 0.63, 0.75, 0.85, 0.95, 0.995]
)
# In standard errors.
_TOLERANCE = 1e-5
_MOST_VALUES = 1_000_000
_FAR = np.log(20)


@dataclass
class Edge:
    points: list[list[float]]
    is_open: bool = False
    """Whether the search's box, and not the likelihood, set any of the bounds."""
    open_ends: list[tuple[int, int]] = field(default_factory=list)
    """(quantity, 0 for its lower bound or 1 for its upper) where that bound means nothing."""


class _Targets:
    """What is reported, then ln(-ln R) and the log of the hazard at some ages.

    Search 2 i lowers target i, and search 2 i + 1 raises it.
    """

    def __init__(self, quantities: Quantities, last_time: float) -> None:
        self.quantities, self.model = quantities, quantities.model
        ages = ages_at(self.model, -np.log1p(-_FAILED))
        ages = np.append(ages[np.isfinite(ages) & (ages > 0)], last_time)
        self._ages = np.concatenate([np.zeros(quantities.count), ages, ages[::2]]).repeat(2)
        self._edges = 2 * quantities.count + np.array([0, 2 * len(ages)])
        self.searches = len(self._ages)

    def gains(self, vectors: Array, rows: IntArray) -> Array:
        values, ages = np.empty(vectors.shape[:2]), self._ages[rows, None, None]
        first, second = rows.searchsorted(self._edges).tolist()
        piece = max(1, _MOST_VALUES // (vectors.shape[1] * self.quantities.count))
        for start in range(0, first, piece):
            some = slice(start, min(start + piece, first))
            every = self.reported(vectors[some])
            values[some] = every[np.arange(len(every)), :, rows[some] // 2]
        if first < second:
            stack = self.model.at(vectors[first:second])
            values[first:second] = np.log(-stack.log_reliability(ages[first:second])[..., 0])
        if second < len(rows):
            values[second:] = self.model.at(vectors[second:]).log_hazard(ages[second:])[..., 0]
        return values * (2 * (rows % 2) - 1)[:, None]

    def every_gain(self, vectors: Array) -> Array:
        """Of shape (searches, vectors)."""
        stack, (first, second) = self.model.at(vectors), self._edges
        cumulative = np.log(-stack.log_reliability(self._ages[first:second:2]))
        values = np.hstack(
            [self.reported(vectors), cumulative, stack.log_hazard(self._ages[second::2])]
        )
        return np.stack([-values.T, values.T], axis=1).reshape(-1, len(vectors))

    def reported(self, vectors: Array) -> Array:
        values = self.quantities.of(vectors.reshape(-1, vectors.shape[-1]))
        return self.quantities.transformed(values).reshape(*vectors.shape[:-1], -1)


def _extremes(surface: LikelihoodSurface, targets: _Targets, depth: float) -> list[list[float]]:
    model, data, (lower, upper) = surface.model, surface.task.data, surface.limits
    centre, free = model.vector, upper > lower
    information = surface.information()[np.ix_(free[surface.free], free[surface.free])]
    axes = np.eye(len(centre))[free]

    def fall_by(log_likelihood: StackObjective) -> Function:
        peak = log_likelihood(centre)
        return lambda offsets, _: peak - log_likelihood(centre + offsets @ axes)

    errors = np.minimum(np.abs(information.diagonal()) ** -0.5, (upper - lower)[free] / 20) @ axes
    climb = Climb(
        fall_by(stand_in(lambda rows: Likelihood(model, rows).values, data, centre, errors)),
        lambda offsets, rows: targets.gains(centre + offsets @ axes, rows),
        np.broadcast_to(information, (targets.searches, *information.shape)),
        (lower - centre)[free],
        (upper - centre)[free],
    )
    depths, checkpoint = np.full(targets.searches, depth), surface.task.runner.checkpoint
    ends = climb.to(depths, _TOLERANCE, checkpoint)
    (rows,) = np.nonzero(np.isfinite(ends).all(axis=1))
    ends = ends[rows]
    if len(rows):
        # Where a region has several lobes, a search goes on from another's end if that is better.
        scores = np.nan_to_num(targets.every_gain(centre + ends @ axes)[rows], nan=-np.inf)
        gained = scores.diagonal() - targets.every_gain(centre[None])[rows, 0]
        is_beaten = scores.max(axis=1) > scores.diagonal() + 1e-3 * gained
        if is_beaten.any():
            starts = np.full((targets.searches, ends.shape[1]), np.nan)
            starts[rows[is_beaten]] = ends[scores.argmax(axis=1)[is_beaten]]
            further = climb.to(depths, _TOLERANCE, checkpoint, starts)[rows[is_beaten]]
            ends = np.vstack([ends, further])
    if len(ends) and len(data) > MOST_ROWS_SEARCHED:
        exact = fall_by(Likelihood(model, data).values)
        ends *= distances_to_edge(exact, ends, depth, 1.05, 10 * _TOLERANCE)[:, None]
    return (centre + ends @ axes).clip(lower, upper).tolist()


@quietly
def edge_of(surface: LikelihoodSurface, quantities: Quantities, confidence: float) -> Edge:
    """Points on the edge of the region that is joined to the estimate."""
    targets, depth = _Targets(quantities, surface.task.data.last_time), ndtri(0.5 + confidence / 2)
    edge = Edge(
        surface.task.runner.once("likelihood ratio", lambda: _extremes(surface, targets, depth))
    )
    if not edge.points:
        return edge
    vectors = np.array([surface.model.vector, *edge.points])
    values = targets.reported(vectors)
    runs_away = _runs_away(surface, targets, vectors, values)
    for column in range(quantities.count):
        for side, row in enumerate((values[:, column].argmin(), values[:, column].argmax())):
            if row and runs_away[row, column]:
                edge.is_open = True
                is_far = not abs(values[row, column] - values[0, column]) < _FAR
                if quantities.is_logged(column) and is_far:
                    edge.open_ends.append((column, side))
    return edge


def _runs_away(
    surface: LikelihoodSurface, targets: _Targets, vectors: Array, values: Array
) -> BoolArray:
    """Whether only the box stopped each quantity: a log or logit has no limit of its own."""
    lower, upper = surface.limits
    is_endless = np.char.startswith(surface.model.coordinates(), "log")
    outward = 1.0 * (upper - vectors < 1e-4) - 1.0 * (vectors - lower < 1e-4)
    further = targets.reported(vectors + outward * is_endless)
    return ~(np.abs(further - values) <= 0.02 * np.abs(values - values[0]))
