"""Two Weibull hazards, one before a break and one after, with R and the hazard continuous."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.errors import InputError
from wearout.models import weibull_terms as terms
from wearout.models.base import COMMON_PARAMETERS, FirstLook, LifeModel, Parameters, quietly


class PiecewiseWeibull(LifeModel):
    """The late scale is not free: it is the one that makes the two hazards meet at the break."""

    family = "piecewise_weibull"
    label = "piecewise Weibull"
    compared = "on request"
    size = 2
    parameter_names = ("scale", "shape")
    component_range = (2, 2)
    coordinate_names = ("log_early_scale", "log_early_shape", "log_break", "log_late_shape")
    own_parameters: ClassVar = {"break": COMMON_PARAMETERS["start"]}
    smooth = False
    story = ("Up to {1[start]} the units show {0[trend]}.", "After that they show {1[trend]}.")

    @classmethod
    @quietly
    def from_parameters(cls, components: Sequence[Parameters]) -> Self:
        """The piece with the later `start` is the late one; without any, the second."""
        early, late = sorted(components, key=lambda part: part.get("start") or 0.0)
        log_rates = [np.log(p["shape"]) - p["shape"] * np.log(p["scale"]) for p in (early, late)]
        if late.get("start"):
            log_break = np.log(late["start"])
        else:
            log_break = (log_rates[0] - log_rates[1]) / (late["shape"] - early["shape"])
        jump = log_rates[1] - log_rates[0] + (late["shape"] - early["shape"]) * log_break
        if not (abs(jump) < 0.05 and abs(log_break) < 700):
            raise InputError(
                "The two pieces' hazards must meet at the late piece's start. Give them different "
                "shapes, and leave start out to have it computed.",
                "/components",
            )
        return cls([*np.log([early["scale"], early["shape"]]), log_break, np.log(late["shape"])])

    def _early(self) -> tuple[Array, Array]:
        return self.column(0), self.column(1)

    @quietly
    def _late(self) -> tuple[Array, Array]:
        log_break, log_shape = self.column(2), self.column(3)
        early_log_cumulative = np.exp(self.column(1)) * (log_break - self.column(0))
        late_log_cumulative = early_log_cumulative + self.column(1) - log_shape
        return log_break - late_log_cumulative * np.exp(-log_shape), log_shape

    @quietly
    def _at_break(self) -> tuple[Array, Array, Array]:
        """Its age, the cumulative hazard there, and what the late piece adds to its own."""
        age = np.exp(self.column(2))
        cumulative = terms.cumulative_hazard(age, *self._early())
        return age, cumulative, -cumulative * np.expm1(self.column(1) - self.column(3))

    @quietly
    def parameters(self) -> list[dict[str, Array]]:
        age = np.exp(self.vector[..., 2])
        return [
            {"scale": np.exp(scale[..., 0]), "shape": np.exp(shape[..., 0]), "start": start}
            for (scale, shape), start in ((self._early(), 0 * age), (self._late(), age))
        ]

    @quietly
    def log_reliability(self, time: ArrayLike) -> Array:
        age, _, offset = self._at_break()
        early = terms.cumulative_hazard(time, *self._early())
        late = offset + terms.cumulative_hazard(time, *self._late())
        return -np.where(np.less_equal(time, age), early, late)

    def log_hazard(self, time: ArrayLike) -> Array:
        early, late = terms.log_hazard(time, *self._early()), terms.log_hazard(time, *self._late())
        return np.where(np.less_equal(time, self._at_break()[0]), early, late)

    @quietly
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        _, at_break, offset = self._at_break()
        early = terms.log_age_at(np.log(cumulative_hazard), *self._early())
        late = terms.log_age_at(np.log(np.subtract(cumulative_hazard, offset)), *self._late())
        return np.exp(np.where(np.less_equal(cumulative_hazard, at_break), early, late))

    def steepness(self) -> Array:
        return np.exp(self.vector[..., 1::2])

    def failure_shares(self, start: Array, end: Array) -> Array:
        is_late = 0.5 * (start + end) > self._at_break()[0]
        return np.stack([~is_late, is_late], axis=-2).astype(float)

    @classmethod
    def starts(cls, look: FirstLook, components: int) -> Array:
        starts = []
        for log_break in np.log(np.quantile(look.failure_times, np.linspace(0.1, 0.9, 9))):
            log_cumulative = look.shape * (log_break - np.log(look.scale))
            for bend in (0.6, 1.6):
                early, late = look.shape * bend, look.shape / bend
                log_scale = log_break - log_cumulative / early
                starts.append([log_scale, np.log(early), log_break, np.log(late)])
        return np.array(starts)

    @classmethod
    def search_box(cls, look: FirstLook, components: int) -> tuple[Array, Array]:
        """The break stays inside the failures, so that each piece rests on some of them."""
        lower, upper = terms.term_box(look)
        first, last = np.log(np.quantile(look.failure_times, [0.1, 0.9]))
        return np.array([*lower, first, lower[1]]), np.array([*upper, last, upper[1]])
