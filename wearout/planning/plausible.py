"""The models over which a forecast carries a fit's uncertainty.

Draws from a covariance matrix take the likelihood to be normal. Where a parameter is barely known,
some land on curves that the data flatly contradict, and would ask for millions of spares. The
fitted curve within the data is well known even then, so each draw is held to it.
"""

import numpy as np
from scipy.special import ndtr

from wearout.arrays import Array, BoolArray
from wearout.inference.bands import bounds_of, plausible_models, probe_vectors
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.schemas.model import Uncertainty

_MOST_STANDARD_ERRORS = 5.0
_SPARE_DRAWS = 4
_NEWTON_STEPS, _NUDGE = 2, 1e-4
# Of the fraction that has failed by the end of the data.
_CHECKED_AT = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95])


@quietly
def draw_models(
    model: LifeModel, uncertainty: Uncertainty, last_time: float | None, count: int
) -> tuple[LifeModel, float]:
    """A stack of `count` models, the same on every call, and the share of the draws thrown out."""
    rng = np.random.default_rng(0)
    if uncertainty.draws or uncertainty.method == "bootstrap" or last_time is None:
        return plausible_models(model, uncertainty, rng, count), 0.0
    ages = model.quantile(_CHECKED_AT * model.cdf([last_time]))
    # Its bounds lie one delta-method standard error from the estimate.
    linear = uncertainty.model_copy(update={"method": "fisher", "confidence": 2 * ndtr(1) - 1})
    drawn = plausible_models(model, uncertainty, rng, _SPARE_DRAWS * count)
    drawn = _along_the_ridge(drawn, model, linear, ages)
    allowed = _agree_with_data(drawn, model, linear, ages)
    kept = drawn.vector[allowed] if allowed.any() else model.vector[None]
    return model.at(np.resize(kept, (count, kept.shape[1]))), float(1 - allowed.mean())


def _along_the_ridge(
    drawn: LifeModel, model: LifeModel, linear: Uncertainty, ages: Array
) -> LifeModel:
    """Moves each draw so that its log cumulative hazard is normal where that is best known.

    With few failures among many units the likelihood is a bent ridge, and draws fall beside it.
    """

    def level(vectors: Array, at: Array) -> Array:
        return np.log(-model.at(vectors).log_reliability(at))

    covariance, probes = np.array(linear.covariance), probe_vectors(linear)
    above, below = np.split(level(probes[1:], ages), 2)
    steps = (probes[1 : 1 + len(above)] - probes[0]).diagonal()[:, None]
    slopes = np.where(steps > 0, (above - below) / (2 * steps), 0.0)
    variances = (slopes * (covariance @ slopes)).sum(axis=0)
    best = np.nan_to_num(variances, nan=np.inf).argmin()
    age, slope = ages[best, None], slopes[:, best]
    # Along this direction, whatever is uncorrelated with the level stays as it was drawn.
    direction = covariance @ slope / variances[best]
    wanted = level(probes[:1], age) + (drawn.vector - probes[0]) @ slope[:, None]
    vectors = drawn.vector
    for _ in range(_NEWTON_STEPS):
        here = level(vectors, age)
        gain = (level(vectors + _NUDGE * direction, age) - here) / _NUDGE
        moved = vectors + direction * (wanted - here) / gain
        vectors = np.where(
            np.abs(level(moved, age) - wanted) < np.abs(here - wanted), moved, vectors
        )
    return model.at(vectors)


def _agree_with_data(
    drawn: LifeModel, model: LifeModel, linear: Uncertainty, ages: Array
) -> BoolArray:
    def failed(stack: LifeModel) -> Array:
        # On this scale a proportion's standard error does not depend on the proportion.
        return np.arcsin(np.sqrt(stack.cdf(ages)))

    lower, upper = bounds_of(model, linear, failed, "linear")
    distance = np.abs(failed(drawn) - failed(model))
    return np.asarray((distance <= _MOST_STANDARD_ERRORS * (upper - lower) / 2).all(axis=-1))
