"""The likelihood around its peak, followed outwards along rays.

Depth is sqrt(2 (peak - log-likelihood)), which grows about in proportion to the distance from the
peak. A location and its steepness are walked in the coordinates (steepness * location, steepness).
There a Weibull's or a normal's log-likelihood is concave, so a ray crosses each contour once, even
where few failures bend the region into a banana.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.plots.surface import Surface

_MOST_STEPS = 30


def _refit(surface: Surface, vectors: Array, axes: Array, inverse: Array) -> tuple[Array, Array]:
    """Climb along `axes` from every row at once, by BFGS. Updates `inverse` in place."""
    vectors, values = vectors.copy(), surface(vectors)
    if not len(axes):
        return vectors, values
    live = np.arange(len(vectors))
    slope = surface.slope(vectors, axes)
    for _ in range(15):
        move = np.einsum("rij,rj->ri", inverse[live], slope)
        promising = (move * slope).sum(axis=1) > 4e-3
        live, move, slope = live[promising], move[promising], slope[promising]
        if not len(live):
            break
        move /= np.maximum(np.linalg.norm(move, axis=1, keepdims=True) / 2, 1.0)
        moves = move[:, None] * np.array([1.0, 0.35, 0.08, 0.01])[:, None]
        tried = surface(vectors[live, None] + moves @ axes)
        move, reached = moves[np.arange(len(live)), tried.argmax(axis=1)], tried.max(axis=1)
        rose = reached > values[live]
        live, move, slope = live[rose], move[rose], slope[rose]
        if not len(live):
            break
        vectors[live] += move @ axes
        values[live] = reached[rose]
        new_slope = surface.slope(vectors[live], axes)
        inverse[live] = _bfgs_update(inverse[live], move, slope - new_slope)
        slope = new_slope
    return np.clip(vectors, surface.lower, surface.upper), values


def _bfgs_update(inverse: Array, move: Array, change: Array) -> Array:
    bend = (move * change).sum(axis=1)[:, None, None]
    weight = np.where(bend > 1e-10, 1 / bend, 0.0)
    left = np.eye(move.shape[1]) - weight * move[:, :, None] * change[:, None]
    return left @ inverse @ left.swapaxes(1, 2) + weight * move[:, :, None] * move[:, None]


@dataclass(frozen=True)
class Rays:
    """How deep the likelihood has fallen at growing distances from its peak."""

    peak: Array
    """The one or two coordinates shown."""
    steepness_sign: float
    """1 where the second is the log of a shape, -1 where of a spread."""
    directions: Array
    distances: Array
    """Of shape (steps, rays), like `depths`. NaN after a ray has ended."""
    depths: Array

    def at(self, distances: Array) -> Array:
        """The coordinates at one distance along each ray."""
        offsets = distances[..., None] * self.directions
        if len(self.peak) == 1:
            return self.peak + offsets
        steepness = np.maximum(1 + offsets[..., 1], 1e-9)
        moved = [offsets[..., 0] / steepness, self.steepness_sign * np.log(steepness)]
        return self.peak + np.stack(moved, axis=-1)

    def contour(self, depth: float) -> Array:
        """Where each ray first reaches `depth`; NaN on one that never does."""
        beyond = self.depths >= depth
        after, rays = beyond.argmax(axis=0), np.arange(len(self.directions))
        near, far = (self.distances[step, rays] for step in (after - 1, after))
        shallow, deep = (self.depths[step, rays] for step in (after - 1, after))
        distance = near + (far - near) * (depth - shallow) / (deep - shallow)
        return self.at(np.where(beyond.any(axis=0), distance, np.nan))


def trace(
    surface: Surface, peak: Array, shown: Sequence[int], refitted: Sequence[int], depth: float
) -> Rays:
    """Walk the `shown` coordinates out to `depth`, maximising over the `refitted` ones."""
    shown, refitted, size = list(shown), list(refitted), len(shown)
    covariance = surface.covariance(peak, shown + refitted)
    own, cross = covariance[:size, :size], covariance[size:, :size]
    following = cross @ np.linalg.inv(own)
    axes = np.zeros((len(refitted), len(peak)))
    axes[:, refitted] = np.linalg.cholesky(covariance[size:, size:] - following @ cross.T).T

    sign = -1.0 if "sigma" in surface.model.coordinates()[shown[-1]] else 1.0
    is_costly = size == 2 and len(peak) > 2
    angles = np.linspace(0, 2 * np.pi, 2 if size == 1 else 48 if is_costly else 120, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])[:, :size]
    directions = circle @ np.linalg.cholesky(own).T * [1.0, sign][:size]
    distances, depths = np.full((2, _MOST_STEPS + 1, len(angles)), np.nan)
    distances[0] = depths[0] = 0.0
    rays = Rays(peak[shown], sign, directions, distances, depths)

    stride = 0.4 if is_costly else 0.17
    top = surface(peak)
    vectors = np.tile(peak, (len(angles), 1))
    inverse = np.tile(np.eye(len(refitted)), (len(angles), 1, 1))
    # Steepness reaches zero at the end of a ray that heads down: approach it, but never pass.
    ends = np.where(directions[:, -1] < 0, -1 / directions[:, -1], np.inf) if size == 2 else np.inf
    advance = np.minimum(np.full(len(angles), stride), 0.1 * ends)
    drift = np.zeros((len(angles), len(peak)))
    drift[:, refitted] = (rays.at(advance) - peak[shown]) @ following.T / advance[:, None]
    live = np.arange(len(angles))
    for step in range(1, _MOST_STEPS + 1):
        reach = distances[step - 1] + advance
        points = rays.at(reach)
        allowed = (points >= surface.lower[shown]) & (points <= surface.upper[shown])
        live = live[allowed[live].all(axis=1)]
        if not len(live):
            break
        guesses = np.stack([vectors[live], vectors[live] + (drift * advance[:, None])[live]])
        guesses[..., shown] = points[live]
        guess = guesses[surface(guesses).argmax(axis=0) if refitted else 0, np.arange(len(live))]
        carried = inverse[live]
        found, values = _refit(surface, guess, axes, carried)
        drift[live] = (found - vectors[live]) / advance[live, None]
        vectors[live], inverse[live] = found, carried
        distances[step, live] = reach[live]
        depths[step, live] = np.sqrt(2 * np.maximum(top - values, 0.0))
        gained = np.maximum(depths[step] - depths[step - 1], stride / 1.8)
        advance = np.minimum(advance * stride / gained, 0.4 * (ends - reach))
        live = live[depths[step, live] < depth]
    return rays
