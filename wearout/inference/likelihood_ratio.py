"""Profile-likelihood bounds: each quantity's extremes over the likelihood-ratio region."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from wearout.arrays import Array
from wearout.inference.quantities import Quantities
from wearout.inference.surface import LikelihoodSurface
from wearout.likelihood.layouts import ages_at
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.running import Json

# The region's edge is also found for R and the hazard at these fractions failed, so that later
# predictions can read their bounds off the same points.
_FAILED = np.array(
    [1e-4, 1e-3, 0.01, 0.03, 0.07, 0.13, 0.2, 0.3, 0.4, 0.5, 0.63, 0.75, 0.85, 0.95, 0.995]
)
_STEP = 1e-5
_FAR = np.log(20)
_Quantity = Callable[[Array], Array]


@dataclass
class Edge:
    points: list[list[float]]
    is_open: bool = False
    """Whether the search's box, and not the likelihood, set any of the bounds."""
    open_ends: list[tuple[int, int]] = field(default_factory=list)
    """(quantity, 0 for its lower bound or 1 for its upper) where that bound means nothing."""


class _Region:
    """Worked in coordinates in which the region would be a ball, were the likelihood normal."""

    def __init__(self, surface: LikelihoodSurface, confidence: float) -> None:
        self._surface, self.radius = surface, float(ndtri(0.5 + confidence / 2))
        self._centre = surface.model.vector
        self._peak = surface.value_and_gradient(self._centre)[0]
        self._lower, self._upper = surface.limits
        free = surface.free
        widths = (self._upper - self._lower)[free]
        information = np.nan_to_num(surface.information(), posinf=0.0, neginf=0.0)
        errors = np.minimum(np.abs(information.diagonal()) ** -0.5, widths / 20)
        curvatures, axes = np.linalg.eigh(information * errors * errors[:, None])
        self._axes = np.zeros((len(free), len(errors)))
        self._axes[free] = errors[:, None] * axes / np.sqrt(np.abs(curvatures) + 1e-4)
        # Each limit as a linear constraint of unit length.
        sides = np.vstack([self._axes[free], -self._axes[free]])
        room = np.append((self._centre - self._lower)[free], (self._upper - self._centre)[free])
        lengths = np.abs(sides).max(axis=1)
        self._sides, self._room = sides / lengths[:, None], room / lengths
        self._last: tuple[bytes, float, Array] = (b"", 0.0, self._centre)

    def vectors(self, at: Array) -> Array:
        return (self._centre + at @ self._axes.T).clip(self._lower, self._upper)

    def _slack(self, at: Array) -> tuple[float, Array]:
        """Positive inside. Outside it falls as the root of the deviance, which is near linear."""
        if self._last[0] != at.tobytes():
            self._surface.task.runner.checkpoint()
            value, gradient = self._surface.value_and_gradient(self.vectors(at))
            deviance = min(np.nan_to_num(2 * (value - self._peak), nan=1e12), 1e12)
            root = np.sqrt(max(deviance, self.radius**2))
            slack = self.radius - root + (root**2 - deviance) / (2 * root)
            slope = -np.nan_to_num(gradient, posinf=0.0, neginf=0.0) @ self._axes / root
            self._last = at.tobytes(), slack, slope
        return self._last[1:]

    def _pulled_inside(self, at: Array) -> Array:
        if self._slack(at)[0] >= -1e-7:
            return at
        inside, outside = 0.0, 1.0
        for _ in range(24):
            middle = (inside + outside) / 2
            inside, outside = (
                (middle, outside) if self._slack(middle * at)[0] >= 0 else (inside, middle)
            )
        return inside * at

    def highest(self, quantity: _Quantity) -> Array | None:
        """The vector at which `quantity` peaks in the region; None if it never varies."""
        size = self._axes.shape[1]
        moves = _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

        def value_and_slope(at: Array) -> tuple[float, Array]:
            values = quantity(self._centre + (at + moves) @ self._axes.T)
            return values[0], (values[1 : size + 1] - values[size + 1 :]) / (2 * _STEP)

        origin, slope = value_and_slope(np.zeros(size))
        spread = np.linalg.norm(slope)
        if not 0 < spread < np.inf:
            return None
        best = [self._pulled_inside(self.radius * slope / spread)]
        start = best[0]

        def loss(at: Array) -> tuple[float, Array]:
            value, slope = value_and_slope(at)
            gain = np.nan_to_num((value - origin) / spread, nan=-1e6).clip(-1e6, 1e6)
            return -gain, -np.nan_to_num(slope / spread, posinf=0.0, neginf=0.0)

        def keep(at: Array) -> None:
            if self._slack(at)[0] >= -1e-7:
                best.append(at.copy())

        constraints = [
            {
                "type": "ineq",
                "fun": lambda at: self._slack(at)[0],
                "jac": lambda at: self._slack(at)[1],
            },
            {
                "type": "ineq",
                "fun": lambda at: self._room + self._sides @ at,
                "jac": lambda _: self._sides,
            },
        ]
        found = minimize(
            loss,
            start,
            jac=True,
            method="SLSQP",
            constraints=constraints,
            callback=keep,
            options={"ftol": 1e-8, "maxiter": 60},
        )
        if np.isfinite(found.x).all():
            best.append(self._pulled_inside(found.x))
        vectors = self.vectors(np.array(best))
        return vectors[np.nan_to_num(quantity(vectors), nan=-np.inf).argmax()]

    def runs_away(self, vector: Array, quantity: _Quantity) -> bool:
        """Whether only the box stopped the quantity: a log or logit has no limit of its own."""
        is_endless = np.char.startswith(self._surface.model.coordinates(), "log")
        outward = 1.0 * (self._upper - vector < 1e-4) - 1.0 * (vector - self._lower < 1e-4)
        further = vector + outward * is_endless
        here, there, origin = quantity(np.array([vector, further, self._centre]))
        return not abs(there - here) <= 0.02 * abs(here - origin)


@quietly
def edge_of(surface: LikelihoodSurface, quantities: Quantities, confidence: float) -> Edge:
    """Points on the edge of the region that is joined to the estimate. They fan out."""
    model, runner = surface.model, surface.task.runner
    region = _Region(surface, confidence)
    ages = ages_at(model, -np.log1p(-_FAILED))
    ages = np.append(ages[np.isfinite(ages) & (ages > 0)], surface.task.data.last_time)
    targets: list[_Quantity] = [
        *(partial(_reported, quantities, column) for column in range(quantities.count)),
        *(partial(_log_cumulative_hazard, model, age) for age in ages),
        *(partial(_log_hazard, model, age) for age in ages[::2]),
    ]

    @quietly
    def find(index: int) -> Json:
        target, sign = targets[index // 2], 1 if index % 2 else -1
        vector = region.highest(lambda vectors: sign * target(vectors))
        return None if vector is None else vector.tolist()

    seconds = 5e-3 + 1e-6 * len(surface.task.data) * len(model.vector)
    found = runner.map("likelihood ratio", 2 * len(targets), find, seconds)
    points = [point for point in found if point is not None]
    if not points:
        return Edge([])
    values = quantities.transformed(quantities.of(np.array([model.vector, *points])))
    edge = Edge(points)
    for column, target in enumerate(targets[: quantities.count]):
        for side, row in enumerate((values[:, column].argmin(), values[:, column].argmax())):
            if row and region.runs_away(np.array(points[row - 1]), target):
                edge.is_open = True
                is_far = not abs(values[row, column] - values[0, column]) < _FAR
                if quantities.is_logged(column) and is_far:
                    edge.open_ends.append((column, side))
    return edge


def _reported(quantities: Quantities, column: int, vectors: Array) -> Array:
    return quantities.transformed(quantities.of(vectors))[:, column]


def _log_cumulative_hazard(model: LifeModel, age: float, vectors: Array) -> Array:
    return np.log(-model.at(vectors).log_reliability([age])[:, 0])


def _log_hazard(model: LifeModel, age: float, vectors: Array) -> Array:
    return model.at(vectors).log_hazard([age])[:, 0]
