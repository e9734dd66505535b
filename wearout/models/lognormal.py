"""The lognormal distribution: ln t is normal, with mean mu and standard deviation sigma."""

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models import weibull_terms
from wearout.models.base import Sketch, quietly
from wearout.models.normal import Normal


class Lognormal(Normal):
    family = "lognormal"
    age_scale = "log"

    @quietly
    def log_reliability(self, time: ArrayLike) -> Array:
        return super().log_reliability(np.log(time))

    @quietly
    def log_hazard(self, time: ArrayLike) -> Array:
        log_time = np.log(time)
        return np.where(log_time == -np.inf, -np.inf, super().log_hazard(log_time) - log_time)

    @quietly
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        return np.exp(super().age_at(cumulative_hazard))

    @quietly
    def mean(self) -> Array:
        return np.exp(self.vector[..., 0] + 0.5 * np.exp(2 * self.vector[..., 1]))

    @classmethod
    def starts(cls, sketch: Sketch, components: int) -> Array:
        return np.array([[np.log(sketch.scale), np.log(1.3 / sketch.shape)]])

    @classmethod
    def search_box(cls, sketch: Sketch, components: int) -> tuple[Array, Array]:
        lower, upper = weibull_terms.term_box(sketch)
        return np.array([lower[0], np.log(1e-7)]), np.array([upper[0] + 100, np.log(200.0)])
