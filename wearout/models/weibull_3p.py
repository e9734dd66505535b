"""The three-parameter Weibull: R(t) = exp(-((t - threshold) / scale) ** shape)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models import weibull_terms as terms
from wearout.models.base import FirstLook, LifeModel, Term, quietly
from wearout.models.weibull import Weibull


class Weibull3P(LifeModel):
    family = "weibull_3p"
    label = "three-parameter Weibull"
    prior_name, prior_odds = "threshold", 0.4
    mixes = False
    straight = True
    parameter_names = ("scale", "shape", "threshold")
    coordinate_names = ("log_scale", "log_shape", "threshold")
    habit = "no failures before {threshold}, and then {trend}"
    story = (
        "The model has no failures before {threshold}.",
        "After that the units show {trend}; 63% of them fail by {life}.",
    )

    @classmethod
    def from_line(cls, location: float, slope: float, threshold: float = 0.0) -> Self:
        return cls([location, np.log(slope), threshold])

    def terms(self) -> list[Term] | None:
        return [Term(self.paper, 0, 1, threshold=2)]

    def from_onset(self) -> tuple[LifeModel, float]:
        return Weibull(self.vector[:2]), float(self.vector[2])

    def log_reliability(self, time: ArrayLike) -> Array:
        elapsed = np.maximum(np.subtract(time, self.column(2)), 0.0)
        return -terms.cumulative_hazard(elapsed, self.column(0), self.column(1))

    def log_hazard(self, time: ArrayLike) -> Array:
        elapsed = np.subtract(time, self.column(2))
        running = terms.log_hazard(elapsed, self.column(0), self.column(1))
        return np.where(elapsed < 0, -np.inf, running)

    @quietly
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        log_elapsed = terms.log_age_at(np.log(cumulative_hazard), self.column(0), self.column(1))
        return self.column(2) + np.exp(log_elapsed)

    def mean(self) -> Array:
        return self.vector[..., 2] + terms.mean(self.vector[..., 0], self.vector[..., 1])

    @classmethod
    def starts(cls, look: FirstLook, components: int) -> Array:
        thresholds = look.failure_times[0] * np.array([0.0, 0.5, 0.9, 0.99])
        scales = np.maximum(look.scale - thresholds, 0.01 * look.scale)
        shapes = np.maximum(look.shape * scales / look.scale, min(look.shape, 1.1))
        return np.column_stack([np.log(scales), np.log(shapes), thresholds])

    @classmethod
    def search_box(cls, look: FirstLook, components: int) -> tuple[Array, Array]:
        lower, upper = terms.term_box(look)
        return np.array([*lower, 0.0]), np.array([*upper, look.failure_times[0] * (1 - 1e-9)])
