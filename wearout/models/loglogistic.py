"""The log-logistic distribution: R(t) = 1 / (1 + (t / scale) ** shape)."""

import numpy as np

from wearout.arrays import Array
from wearout.models.base import quietly
from wearout.models.location_scale import LocationScale
from wearout.models.papers import LOGISTIC, Paper


class LogLogistic(LocationScale):
    family = "loglogistic"
    label = "log-logistic"
    prior_odds = 0.2
    paper = Paper("log-logistic", LOGISTIC)
    compared = "on request"
    habit = "log-logistic lives (shape {shape}), with a very long tail of old units"

    @quietly
    def mean(self) -> Array:
        scale, spread = np.exp(self.vector[..., 0]), np.exp(-self.vector[..., 1])
        return np.where(spread < 1, scale / np.sinc(spread), np.inf)
