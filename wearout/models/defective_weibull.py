"""A defective subpopulation: F(t) = weight * (1 - exp(-(t / scale) ** shape))."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, log_expit, logit

from wearout.arrays import Array
from wearout.models import weibull_terms as terms
from wearout.models.base import FirstLook, LifeModel, Parameters, Term, quietly
from wearout.models.weibull import Weibull

_LOGIT_RANGE = (-30.0, 12.0)


class DefectiveWeibull(LifeModel):
    """The other units never fail, so mean life is infinite."""

    family = "defective_weibull"
    label = "defective-subpopulation Weibull"
    prior_name, prior_odds = "defective", 0.2
    parameter_names = ("scale", "shape")
    weighted = True
    coordinate_names = ("log_scale", "log_shape", "logit_weight")
    habit = "{trend}, but only in the {weight} of the units that are defective"
    story = (
        "{weight} of the units are defective; the model takes the rest never to fail in this way.",
        "The defective units show {trend}; 63% of them fail by {life}.",
    )

    @classmethod
    def from_parameters(cls, components: Sequence[Parameters]) -> Self:
        (part,) = components
        weight = np.clip(part.get("weight", 1.0), 1e-300, 1 - 1e-16)
        return cls([np.log(part["scale"]), np.log(part["shape"]), logit(weight)])

    @quietly
    def parameters(self) -> list[dict[str, Array]]:
        weight, values = expit(self.vector[..., 2]), np.exp(self.vector)
        return [{"weight": weight, "scale": values[..., 0], "shape": values[..., 1]}]

    def terms(self) -> list[Term] | None:
        return [Term(self.paper, 0, 1, logit_share=2)]

    def at_risk(self) -> LifeModel:
        return Weibull(self.vector[..., :2])

    @quietly
    def log_reliability(self, time: ArrayLike) -> Array:
        cumulative = terms.cumulative_hazard(time, self.column(0), self.column(1))
        failed = -expit(self.column(2)) * np.expm1(-cumulative)
        # Where nearly all have failed, the digits lie in those that have not.
        surviving = expit(-self.column(2)) + expit(self.column(2)) * np.exp(-cumulative)
        return np.where(failed < 0.5, np.log1p(-failed), np.log(surviving))

    def log_hazard(self, time: ArrayLike) -> Array:
        term = (time, self.column(0), self.column(1))
        defective_among_survivors = log_expit(self.column(2)) - terms.cumulative_hazard(*term)
        return defective_among_survivors + terms.log_hazard(*term) - self.log_reliability(time)

    @quietly
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        failed = np.minimum(-np.expm1(np.negative(cumulative_hazard)) / expit(self.column(2)), 1.0)
        return np.exp(terms.log_age_at(np.log(-np.log1p(-failed)), self.column(0), self.column(1)))

    def mean(self) -> Array:
        return np.full(self.vector.shape[:-1], np.inf)

    @classmethod
    def like_weibull(cls, look: FirstLook, log_scales: Array, log_shapes: Array) -> Array:
        return np.column_stack([log_scales, log_shapes, np.zeros(len(log_scales))])

    @classmethod
    def starts(cls, look: FirstLook, components: int) -> Array:
        log_times = np.log(look.failure_times)
        among_failed = [np.quantile(log_times, 0.63), np.log(1.2 / max(log_times.std(), 0.01))]
        seen = min(look.fraction_failed, 0.99)
        return np.array(
            [
                [*among_failed, logit(seen)],
                [np.log(look.last_time), np.log(look.shape), logit(min(1.6 * seen, 0.9))],
                [np.log(look.scale), np.log(look.shape), 3.0],
            ]
        )

    @classmethod
    def search_box(cls, look: FirstLook, components: int) -> tuple[Array, Array]:
        lower, upper = terms.term_box(look)
        return np.array([*lower, _LOGIT_RANGE[0]]), np.array([*upper, _LOGIT_RANGE[1]])
