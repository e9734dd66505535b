"""The likelihood around its peak, as one or two of a model's coordinates see it."""

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.likelihood.in_numpy import log_likelihood
from wearout.likelihood.region import Climb, Function, distances_to_edge
from wearout.likelihood.stand_in import stand_in
from wearout.models import LifeModel
from wearout.models.base import FirstLook
from wearout.optimizers.newton import COARSE, FINE, Newton, StackObjective

# A contour is followed this many times as far as a quadratic log-likelihood would put it.
_FARTHEST = 20.0
_TOLERANCE, _MOST_RESTARTS = 3e-3, 3


class Surface:
    """The log-likelihood in NumPy, since drawing loads no numba, and the box that it keeps to."""

    def __init__(self, model: LifeModel, data: LifeData) -> None:
        self.model, centre = model, model.vector
        ages = np.array([min(data.first_failure, data.last_time), data.last_time])
        look = FirstLook(data.last_time, model.steepness().max(), ages, data.last_time, 1.0)
        lower, upper = model.search_box(look, model.size)
        self.lower, self.upper = np.minimum(lower, centre), np.maximum(upper, centre)

        def of(records: LifeData) -> StackObjective:
            return lambda vectors: log_likelihood(model.at(vectors), records)

        self.values = of(condensed(data))
        bends = np.abs(self.information(centre, list(range(len(centre)))).diagonal())
        self.errors = np.fmin(bends**-0.5, (self.upper - self.lower) / 20)
        self.values = stand_in(of, data, centre, self.errors)

    def _newton(self, start: Array, free: list[int], resolution: float) -> Newton:
        lower, upper = start.copy(), start.copy()
        lower[free], upper[free] = self.lower[free], self.upper[free]
        return Newton(lambda at: -self.values(at), lower, upper, 1.0, resolution)

    def peak(self, free: list[int]) -> Array:
        """The one above the estimate, moving only these coordinates."""
        start = self.model.vector
        return self._newton(start, free, FINE).descend(start, 100, lambda: None).position

    def information(self, at: Array, free: list[int]) -> Array:
        """In the order of `free`."""
        newton = self._newton(at, free, FINE if self.model.smooth else COARSE)
        whole = np.zeros((len(at), len(at)))
        whole[np.ix_(newton.free, newton.free)] = newton.derivatives(at)[1]
        return np.nan_to_num(whole[np.ix_(free, free)], posinf=0.0, neginf=0.0)


class Profile:
    """Rays from the peak in the `shown` coordinates, along which the `refitted` do their best.

    A line on probability paper is followed in (slope * location, slope). There its log-likelihood
    is concave, so a ray crosses each contour once, even where few failures bend it into a banana.
    """

    def __init__(
        self, surface: Surface, peak: Array, shown: list[int], refitted: list[int], alone: LifeModel
    ) -> None:
        self.surface, self.peak, self._top = surface, peak[shown], peak
        self._shown, self._refitted, size = shown, refitted, len(shown)
        terms = alone.terms() if size == 2 else None
        self._slope_sign = terms[0].slope_sign if terms and terms[0].slope == 1 else 0
        errors = surface.errors[shown + refitted]
        scaled = surface.information(peak, shown + refitted) * errors * errors[:, None]
        bends, axes = np.linalg.eigh(scaled)
        self._information = axes * np.abs(bends).clip(1e-5) @ axes.T / errors / errors[:, None]
        own = np.linalg.inv(self._information)[:size, :size]
        count = 2 if size == 1 else 48 if refitted else 120
        angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])[:, :size]
        self._rays = circle @ np.linalg.cholesky(own).T

    def _moved(self, offsets: Array) -> Array:
        if not (sign := self._slope_sign):
            return self.peak + offsets
        slope = np.maximum(1 + sign * offsets[..., 1], 1e-9)
        return self.peak + np.stack([offsets[..., 0] / slope, sign * np.log(slope)], axis=-1)

    def edges(self, depths: Array) -> Array:
        """Where each ray reaches each depth, or NaN: of shape (depths, rays, shown)."""
        surface, shown, refitted = self.surface, self._shown, self._refitted
        rays, depth = np.tile(self._rays, (len(depths), 1)), depths.repeat(len(self._rays))
        height = surface.values(self._top)

        def fall(points: Array, rows: IntArray) -> Array:
            """A point is a distance along its ray, then the offsets of the refitted."""
            vectors = np.tile(self._top, (*points.shape[:2], 1))
            vectors[..., shown] = self._moved(points[..., :1] * rays[rows, None])
            vectors[..., refitted] += points[..., 1:]
            return height - surface.values(vectors.clip(surface.lower, surface.upper))

        farthest = _FARTHEST * depths.max()
        if refitted:
            chart = np.zeros((len(rays), len(shown) + len(refitted), 1 + len(refitted)))
            chart[:, : len(shown), 0], chart[:, len(shown) :, 1:] = rays, np.eye(len(refitted))
            information = chart.swapaxes(1, 2) @ self._information @ chart
            lower = np.append(0.0, (surface.lower - self._top)[refitted])
            upper = np.append(farthest, (surface.upper - self._top)[refitted])
            climb = Climb(fall, lambda at, _: at[..., 0], information, lower, upper)
            ends = climb.to(depth, _TOLERANCE)
            is_ellipse = np.allclose(ends[:, 0], depth, rtol=0.3)
            for _ in range(0 if is_ellipse else _MOST_RESTARTS):
                starts = _better_starts(fall, ends, depth, len(self._rays))
                if np.isnan(starts).all():
                    break
                further = climb.to(depth, _TOLERANCE, starts=starts)
                ends = np.where(further[:, :1] > ends[:, :1], further, ends)
        else:
            ends = depth[:, None]
            ends = ends * distances_to_edge(fall, ends, depth, farthest / depth, 1e-8)[:, None]
        reached = fall(ends[:, None], np.arange(len(rays)))[:, 0] > 0.45 * depth**2
        reached &= ends[:, 0] < 0.9 * farthest
        points = self._moved(ends[:, :1] * rays)
        reached &= ((points >= surface.lower[shown]) & (points <= surface.upper[shown])).all(axis=1)
        return np.where(reached[:, None], points, np.nan).reshape(len(depths), -1, len(shown))


def _better_starts(fall: Function, ends: Array, depth: Array, rays: int) -> Array:
    """Where another search's refit takes a ray further than its own did, that; elsewhere NaN."""
    rows = np.arange(len(ends))
    beside = [rows - rows % rays + (rows + turn) % rays for turn in (-1, 1)]
    others = np.column_stack([*beside, (rows + rays) % len(rows), 0 * rows + ends[:, 0].argmax()])
    tries = np.concatenate([ends[others], ends[others]], axis=1)
    tries[:, : others.shape[1], 0] = 1.03 * ends[:, :1]
    gains = np.where(fall(tries, rows) < depth[:, None] ** 2 / 2, tries[..., 0], 0.0)
    is_better = gains.max(axis=1, keepdims=True) > 1.02 * ends[:, :1]
    return np.where(is_better, tries[rows, gains.argmax(axis=1)], np.nan)
