"""A mode's peak of likelihood and the edge of its likelihood-ratio region.

The edge is measured once, as its distance from the peak in each direction. A search then moves
within the unit disc, which maps onto the region, and never touches the data.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from wearout.arrays import Array
from wearout.models.base import quietly
from wearout.systems.mode_likelihood import Form, ModeLikelihood

DIRECTION_COUNT = 64
_ANGLES = np.linspace(0, 2 * np.pi, DIRECTION_COUNT, endpoint=False)
DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])

# Finite differences, in standard errors: the centre, each axis both ways, and one diagonal.
_LEAST_STEP = 2e-3
_STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
# Of a log-likelihood, relative to its size.
_ROUNDING = 1e-15
_STEP_LENGTHS = np.array([2.0, 1.0, 0.5, 0.2, 0.05, 1e-2, 1e-3, 1e-5])[:, None]
# A region is followed this many times as far as a quadratic log-likelihood would put its edge.
_FARTHEST = 10.0
# An edge this many times nearer than that belongs to a ridge that still rises, not to a peak.
_NEAREST = 0.02


@dataclass(frozen=True)
class Peak:
    point: Array
    """Level and slope."""
    axes: Array
    """Upper triangular: its columns are steps of one standard error, independent of each other."""
    log_likelihood: float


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

    def parameters(self, point: Array) -> dict[str, float]:
        moving = self.form.parameters(self.pivot, *point)
        held = {"threshold": self.threshold} if self.family == "weibull_3p" else {}
        return {name: float(value) for name, value in moving.items()} | held


@quietly
def find_peak(likelihood: ModeLikelihood) -> Peak | None:
    """By Newton steps. None if the likelihood has no peak."""
    point = likelihood.first_guess()
    size = likelihood.form.dimensions
    axes = np.diag([1.0, point[1] * (size - 1)]) / np.sqrt(likelihood.failures)
    (height,) = likelihood(point[None])
    for _ in range(100):
        noise = _ROUNDING * abs(height)
        width = max(_LEAST_STEP, 100 * np.sqrt(noise))
        values = likelihood(point + width * _STENCIL @ axes.T)
        if not np.isfinite(values).all():
            axes = axes / 10
            continue
        gradient = (values[[1, 3]] - values[[2, 4]])[:size] / (2 * width)
        first, second, diagonal = (2 * values[0] - values[1::2] - values[2::2]) / width**2
        cross = 0.5 * (diagonal - first - second)
        bends, turn = np.linalg.eigh(np.array([[first, cross], [cross, second]])[:size, :size])
        # Late entry can bend the likelihood the wrong way; the step must still go uphill.
        curvature = (turn * np.maximum(np.abs(bends), 1e-2)) @ turn.T
        rescale = np.linalg.inv(np.linalg.cholesky(curvature).T)
        axes[:, :size] = axes[:, :size] @ rescale
        step = rescale.T @ gradient
        move = axes[:, :size] @ step
        if step @ step < 1e-7 + 10 * noise and bends[0] > 0.5:
            return Peak(point + move, axes, float(values[0] + 0.5 * step @ step))
        trials = point + _STEP_LENGTHS * move
        reached = likelihood(trials)
        if reached.max() > values[0]:
            point, height = trials[reached.argmax()], reached.max()
    return None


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
    farthest = np.minimum(room, _FARTHEST * np.sqrt(limit))
    radii = _distances_to_edge(likelihood, peak, moves, farthest, np.sqrt(limit))
    if radii.min() < _NEAREST * np.sqrt(limit):
        return None
    cut = bool((radii == farthest).any())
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


@quietly
def _distances_to_edge(
    likelihood: ModeLikelihood, peak: Peak, moves: Array, farthest: Array, target: float
) -> Array:
    """By safeguarded secant steps on the root of the deviance, which is nearly a straight line."""
    radii = np.minimum(target, farthest)
    last, last_miss = np.zeros(len(moves)), np.full(len(moves), -target)
    inside, outside = np.zeros(len(moves)), np.full(len(moves), np.inf)
    pending = np.arange(len(moves))
    tolerance = 1e-6 + _ROUNDING * abs(peak.log_likelihood)
    for _ in range(60):
        radius = radii[pending]
        fall = peak.log_likelihood - likelihood(peak.point + radius[:, None] * moves[pending])
        miss = np.sqrt(2 * np.maximum(fall, 0.0)) - target
        low = inside[pending] = np.where(miss < 0, radius, inside[pending])
        high = outside[pending] = np.where(miss < 0, outside[pending], radius)
        guess = radius - miss * (radius - last[pending]) / (miss - last_miss[pending])
        trusted = (guess > low) & (guess < high) & (np.abs(miss) < 3 * target)
        guess = np.where(trusted, guess, np.where(high < np.inf, 0.5 * (low + high), 2 * low))
        last[pending], last_miss[pending] = radius, miss
        unsettled = (np.abs(miss) > tolerance) & (low < farthest[pending])
        pending = pending[unsettled]
        radii[pending] = np.minimum(guess[unsettled], farthest[pending])
        if not len(pending):
            break
    return radii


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
