"""Models drawn from a covariance matrix, for a fit that has no posterior. Needs no data.

Such draws take the likelihood to be normal. Where a parameter is barely known, some land on curves
that the data flatly contradict, and would ask for millions of spares. The fitted curve within the
data is well known even then, so each draw is held to it.
"""

from collections.abc import Callable

import numpy as np

from wearout.arrays import Array
from wearout.inference.bands import correlation_of
from wearout.models import LifeModel
from wearout.models.base import quietly

_MOST_STANDARD_ERRORS = 5.0
_SPARE_DRAWS = 4
_NEWTON_STEPS, _NUDGE = 2, 1e-4
# Of the fraction that has failed by the end of the data.
_CHECKED_AT = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95])


@quietly
def normal_draws(
    model: LifeModel, covariance: Array, last_time: float | None, count: int
) -> tuple[Array, float]:
    """`count` vectors, the same on every call, and the share of the draws that were thrown out."""
    spreads, axes = np.linalg.eigh(correlation_of(covariance))
    # Each row of `root` is a move of one standard error, independent of the others.
    root = np.sqrt(spreads.clip(0))[:, None] * axes.T * np.sqrt(covariance.diagonal())
    scores = np.random.default_rng(0).standard_normal((_SPARE_DRAWS * count, len(root)))
    centre, vectors = model.vector, model.vector + scores @ root
    if last_time is None:
        return vectors[:count], 0.0
    ages = model.quantile(_CHECKED_AT * model.cdf([last_time]))

    def slopes_of(quantity: Callable[[Array], Array]) -> Array:
        return (quantity(centre + _NUDGE * root) - quantity(centre - _NUDGE * root)) / (2 * _NUDGE)

    def level(vectors: Array, at: Array = ages) -> Array:
        return np.log(-model.at(vectors).log_reliability(at))

    def failed(vectors: Array) -> Array:
        # On this scale a proportion's standard error does not depend on the proportion.
        return np.arcsin(np.sqrt(model.at(vectors).cdf(ages)))

    # With few failures among many units the likelihood is a bent ridge, and draws fall beside it.
    # So each is moved until its ln H is normal, at the age where that is best known.
    slopes = slopes_of(level)
    best = np.nan_to_num((slopes**2).sum(axis=0), nan=np.inf).argmin()
    age, slope = ages[best, None], slopes[:, best]
    direction, wanted = slope @ root / (slope @ slope), level(centre, age) + scores @ slope[:, None]
    for _ in range(_NEWTON_STEPS):
        here = level(vectors, age)
        gain = (level(vectors + _NUDGE * direction, age) - here) / _NUDGE
        moved = vectors + direction * (wanted - here) / gain
        is_nearer = np.abs(level(moved, age) - wanted) < np.abs(here - wanted)
        vectors = np.where(is_nearer, moved, vectors)
    furthest = _MOST_STANDARD_ERRORS * np.linalg.norm(slopes_of(failed), axis=0)
    allowed = (np.abs(failed(vectors) - failed(centre)) <= furthest).all(axis=-1)
    kept = vectors[allowed] if allowed.any() else centre[None]
    return np.resize(kept, (count, len(centre))), float(1 - allowed.mean())
