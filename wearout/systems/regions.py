"""A mode's likelihood-ratio region.

The edge is measured once, as its distance from the peak in each direction. A search then moves
within the unit disc, which maps onto the region, and never touches the data.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from wearout.arrays import Array
from wearout.likelihood.region import distances_to_edge
from wearout.models import LifeModel
from wearout.systems.mode_likelihood import Form, ModeLikelihood, Peak

DIRECTION_COUNT = 64
_ANGLES = np.linspace(0, 2 * np.pi, DIRECTION_COUNT, endpoint=False)
DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])

# Of a log-likelihood, relative to its size.
_ROUNDING = 1e-15
# A region is followed this many times as far as a quadratic log-likelihood would put its edge.
_FARTHEST = 10.0
# An edge this many times nearer than that belongs to a ridge that still rises, not to a peak.
_NEAREST = 0.02


@dataclass(frozen=True)
class Region:
    """Holds plain numbers only, so that it travels between workers as JSON."""

    family: str
    threshold: float
    pivot: float
    centre: list[float]
    axes: list[list[float]]
    radii: list[float]
    """In standard errors, along each of `DIRECTIONS`."""
    least_slope: float
    deviance_limit: float
    cut: bool
    """Whether the region goes on beyond `radii` somewhere."""
    failures: int
    bic: dict[str, float] | None = None
    unbounded: bool = False
    """Whether the likelihood has a peak only because the threshold is held."""

    @cached_property
    def form(self) -> Form:
        return Form(self.family, self.threshold)

    def model(self, points: Array) -> LifeModel:
        return self.form.model(self.pivot, points)

    def parameters(self, point: Array) -> dict[str, float]:
        return self.model(point).components()[0]


def trace_region(likelihood: ModeLikelihood, peak: Peak, confidence: float) -> Region | None:
    """None if the peak turns out to be none."""
    form = likelihood.form
    limit = float(chdtri(form.parameter_count, 1 - confidence))
    level, slope = peak.point
    # Below this slope the scale leaves the range of a float.
    least_slope = min(slope / 2, (abs(level) + 12) / 550 if form.logarithmic else slope / 200)
    directions = DIRECTIONS if form.dimensions == 2 else DIRECTIONS[:: DIRECTION_COUNT // 2]
    moves = directions @ peak.axes.T
    room = (slope - least_slope) / np.maximum(-moves[:, 1], slope * 1e-12)
    depth = np.sqrt(limit)
    farthest = np.minimum(room / depth, _FARTHEST)
    radii = distances_to_edge(
        lambda offsets, _: peak.log_likelihood - likelihood(peak.point + offsets),
        depth * moves,
        depth,
        farthest,
        1e-6 + _ROUNDING * abs(peak.log_likelihood),
    )
    if radii.min() < _NEAREST:
        return None
    cut, radii = bool((radii == farthest).any()), depth * radii
    if form.dimensions == 1:
        radii = radii.mean() + 0.5 * (radii[0] - radii[1]) * DIRECTIONS[:, 0]
    return Region(
        family=form.family,
        threshold=form.threshold,
        pivot=likelihood.pivot,
        centre=peak.point.tolist(),
        axes=peak.axes.tolist(),
        radii=radii.tolist(),
        least_slope=float(least_slope),
        deviance_limit=limit,
        cut=cut,
        failures=round(likelihood.failures),
    )


def kept_inside(exact: ModeLikelihood, region: Region, point: Array) -> tuple[Array, float, float]:
    """`point`, drawn in if the full data put it outside; its deviance; the peak's value.

    The traced edge is an interpolation on condensed data, so this is what guarantees the region.
    """
    centre = np.array(region.centre)
    peak, value = exact(np.array([centre, point]))
    allowed = region.deviance_limit * (1 - 1e-7)
    while (deviance := 2 * (peak - value)) > allowed:
        point = centre + (point - centre) * max(0.99, (allowed / deviance) ** 0.5 - 1e-7)
        (value,) = exact(point[None])
    return point, max(deviance, 0.0), peak
