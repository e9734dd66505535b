"""The models over which a forecast carries a fit's uncertainty.

Draws from a covariance matrix take the likelihood to be normal. Where a parameter is barely known,
some land on curves that the data flatly contradict, and would ask for millions of spares. The
fitted curve within the data is well known even then, so each draw is held against it.
"""

import numpy as np
from scipy.special import ndtr

from wearout.arrays import Array
from wearout.inference.bands import bounds_of, plausible_models
from wearout.models import LifeModel
from wearout.schemas.model import Uncertainty

_MOST_STANDARD_ERRORS = 5.0
_SPARE_DRAWS = 4
# Of the fraction that has failed by the end of the data.
_CHECKED_AT = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95])


def draw_models(
    model: LifeModel, uncertainty: Uncertainty, last_time: float | None, count: int
) -> tuple[LifeModel, float]:
    """A stack of `count` models, the same on every call, and the share of the draws thrown out."""
    rng = np.random.default_rng(0)
    if uncertainty.method == "bootstrap" or last_time is None:
        return plausible_models(model, uncertainty, rng, count), 0.0
    drawn = plausible_models(model, uncertainty, rng, _SPARE_DRAWS * count)
    allowed = _agree_with_data(drawn, model, uncertainty, last_time)
    kept = drawn.vector[allowed] if allowed.any() else model.vector[None]
    return model.at(np.resize(kept, (count, kept.shape[1]))), float(1 - allowed.mean())


def _agree_with_data(
    drawn: LifeModel, model: LifeModel, uncertainty: Uncertainty, last_time: float
) -> Array:
    ages = model.quantile(_CHECKED_AT * model.cdf([last_time]))

    def failed(stack: LifeModel) -> Array:
        # On this scale a proportion's standard error does not depend on the proportion.
        return np.arcsin(np.sqrt(stack.cdf(ages)))

    one_error = uncertainty.model_copy(update={"method": "fisher", "confidence": 2 * ndtr(1) - 1})
    lower, upper = bounds_of(model, one_error, failed, "linear")
    distance = np.abs(failed(drawn) - failed(model))
    return (distance <= _MOST_STANDARD_ERRORS * (upper - lower) / 2).all(axis=-1)
