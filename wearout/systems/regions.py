"""A failure mode's fit, and its likelihood-ratio region.

A family that can be calibrated is a line on its paper, with the score
z = level + slope * (y - pivot), where y is the age or its log. Without late entry the
log-likelihood of the usual curves is concave in (level, slope), so its regions are convex.

The edge is measured once, as its distance from the peak in each direction. A search then moves
within the unit disc, which maps onto the region, and never touches the data.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.criteria import bic
from wearout.estimation.likelihood_fit import fit_likelihood
from wearout.estimation.settings import BY_LIKELIHOOD
from wearout.estimation.task import Task
from wearout.likelihood.interface import Likelihood
from wearout.likelihood.region import distances_to_edge
from wearout.models import FAMILIES, LifeModel
from wearout.models.base import Term, quietly
from wearout.optimizers.newton import Newton
from wearout.running import Runner
from wearout.systems.checks import LINES

DIRECTION_COUNT = 64
_AUTO_FAMILIES = [
    name
    for name, line in LINES.items()
    if line.threshold < 0 and FAMILIES[name].compared == "always"
]
# Rough rows so fine give a steep hazard's sum to about six digits.
_FINENESS = 14
# Of a log-likelihood, relative to its size.
_ROUNDING = 1e-15
# A region is followed this many times as far as a quadratic log-likelihood would put its edge.
_FARTHEST = 10.0
# An edge this many times nearer than that belongs to a ridge that still rises, not to a peak.
_NEAREST = 0.02


def circle(count: int) -> Array:
    """So many points, evenly around the unit circle from (1, 0)."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


DIRECTIONS = circle(DIRECTION_COUNT)


@dataclass(frozen=True)
class Line:
    """How a family's model follows from a point (level, slope). An exponential's slope is 1."""

    family: str
    threshold: float
    pivot: float

    @property
    def term(self) -> Term:
        return LINES[self.family]

    @property
    def dimensions(self) -> int:
        return 1 + (self.term.slope >= 0)

    @cached_property
    def prototype(self) -> LifeModel:
        return FAMILIES[self.family].from_line(0.0, 1.0, self.threshold)

    def position(self, age: ArrayLike) -> Array:
        """y - pivot: minus infinity where nothing can have failed yet."""
        return self.term.paper.place(np.maximum(np.subtract(age, self.threshold), 0.0)) - self.pivot

    @quietly
    def model(self, points: ArrayLike) -> LifeModel:
        """At one point, or at each row."""
        term, (level, slope) = self.term, np.transpose(points)
        vectors = np.full((*level.shape, len(self.prototype.vector)), self.prototype.vector)
        location = self.pivot - level / slope
        vectors[..., term.location] = location.clip(-700, 700) if term.paper.log_time else location
        if self.dimensions == 2:
            vectors[..., term.slope] = term.slope_sign * np.log(slope)
        return self.prototype.at(vectors)


@dataclass(frozen=True)
class Region(Line):
    """Holds plain numbers only, so that it travels between workers as JSON."""

    centre: list[float]
    axes: list[list[float]]
    """Upper triangular: its columns are steps of one standard error, independent of each other."""
    radii: list[float]
    """In standard errors, along each of `DIRECTIONS`."""
    least_slope: float
    deviance_limit: float
    cut: bool
    """Whether the region goes on beyond `radii` somewhere."""
    bic: dict[str, float]
    """Of its family, and of any that it was chosen among."""
    unbounded: bool = False
    """Whether the likelihood has a peak only because the threshold is held."""

    def kept_inside(self, data: LifeData, point: ArrayLike) -> tuple[Array, float, float]:
        """`point`, drawn in if the records put it outside; its deviance; the peak's value.

        The traced edge is an interpolation on rough rows, so this is what guarantees the region.
        """
        likelihood, offset = Likelihood(self.prototype, data), np.subtract(point, self.centre)
        peak, value = likelihood.values(self.model(self.centre + np.outer([0, 1], offset)).vector)
        allowed = self.deviance_limit * (1 - 1e-7)
        while (deviance := 2 * (peak - value)) > allowed:
            offset *= max(0.99, (allowed / deviance) ** 0.5 - 1e-7)
            value = likelihood.values(self.model(self.centre + offset).vector)
        return self.centre + offset, max(float(deviance), 0.0), peak


def fit_mode(family: str, data: LifeData, confidence: float, runner: Runner) -> Region:
    """With family `auto`, in the family of lowest BIC. Raises `NoEstimateError`."""
    threshold, unbounded = 0.0, False
    if family in LINES and LINES[family].threshold >= 0:
        found = fit_likelihood(Task(data, family, 1, None, BY_LIKELIHOOD, 0, runner.nested()))
        threshold = float(found.model.vector[LINES[family].threshold])
        unbounded = found.substitute_objective is not None
    names = _AUTO_FAMILIES if family == "auto" else [family]
    regions = [each for name in names if (each := _region(name, threshold, data, confidence))]
    if not regions:
        raise NoEstimateError(
            f"Its records give family {family} no finite estimate, and so no likelihood-ratio "
            "region. Add failures at known times, try the exponential family, or give the mode's "
            "parameters with fixed true."
        )
    scores = {each.family: each.bic[each.family] for each in regions}
    return replace(min(regions, key=lambda x: scores[x.family]), bic=scores, unbounded=unbounded)


@quietly
def _peak(line: Line, data: LifeData) -> tuple[Newton, Array, Array, float] | None:
    """The search, its end as a point, that point's `axes` and the log-likelihood there."""
    term, size = line.term, line.dimensions
    # It starts from a line so gentle that no record is impossible.
    first, last = line.position([data.first_failure, data.last_time])
    span = last - first or (1.0 if term.paper.log_time else data.last_time)
    slope = 1 / span if size == 2 else 1.0
    level = term.paper.curve.score_at(np.array(data.failures / data.units)) - slope * last
    start, moving = line.model([level, slope]).vector, [term.location, term.slope][:size]
    reach = np.zeros(len(start))
    reach[moving] = [500.0 if term.paper.log_time else 1e4 * span, 20.0][:size]
    # Rough rows know nothing of the kink at a threshold, and too little of intervals.
    fineness = 0 if line.threshold or data.has_intervals else _FINENESS
    newton = Likelihood(line.prototype, data).newton(start - reach, start + reach, rough=fineness)
    found = newton.descend(start, 300, lambda: None)
    if not found.converged or (np.abs(found.position - start) > 0.999 * reach).any():
        return None

    slope = np.exp(term.log_slope(found.position))
    level = slope * (line.pivot - found.position[term.location])
    jacobian = np.array([[-1, level / slope], [0, term.slope_sign]])[np.argsort(moving), :size]
    information = jacobian.T @ newton.derivatives(found.position)[1] @ jacobian / slope**2
    if not (np.isfinite(information).all() and np.linalg.det(information) > 0 < information[0, 0]):
        return None
    axes = np.pad(np.linalg.inv(np.linalg.cholesky(information).T), (0, 2 - size))
    return newton, np.array([level, slope]), axes, -found.value


def _region(family: str, threshold: float, data: LifeData, confidence: float) -> Region | None:
    """Where the deviance is within the chi-square quantile. None if there is no peak."""
    # Any pivot near the failures will do.
    failed, line = data.failure_rows, Line(family, threshold, 0.0)
    pivot = float(np.average(line.position(data.time_end[failed]), weights=data.count[failed]))
    if not (peak := _peak(line := replace(line, pivot=pivot), data)):
        return None
    newton, centre, axes, height = peak

    def fall(offsets: Array, _: object) -> Array:
        return height + newton.values(line.model(centre + offsets[:, 0]).vector)[:, None]

    parameters, (level, slope) = len(line.prototype.vector), centre
    limit = float(chdtri(parameters, 1 - confidence))
    # Below this slope the scale leaves the range of a float.
    least_slope = (abs(level) + 12) / 550 if line.term.paper.log_time else slope / 200
    least_slope, depth = float(min(slope / 2, least_slope)), np.sqrt(limit)
    moves = depth * (DIRECTIONS if line.dimensions == 2 else circle(2)) @ axes.T
    room = (slope - least_slope) / np.maximum(-moves[:, 1], slope * 1e-12)
    farthest = np.minimum(room, _FARTHEST)
    radii = distances_to_edge(fall, moves, depth, farthest, 1e-6 + _ROUNDING * abs(height))
    if radii.min() < _NEAREST:
        return None
    cut, radii = bool((radii == farthest).any()), depth * radii
    if line.dimensions == 1:
        radii = radii.mean() + 0.5 * (radii[0] - radii[1]) * DIRECTIONS[:, 0]
    outline = centre.tolist(), axes.tolist(), radii.tolist(), least_slope, limit, cut
    score = bic(height, parameters, data.failures)
    return Region(family, threshold, pivot, *outline, {family: score})
