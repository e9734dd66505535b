"""The normal distribution: F(t) = Phi((t - mu) / sigma). It gives negative ages some weight."""

from collections.abc import Sequence
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, log_ndtr, ndtri_exp

from wearout.arrays import Array
from wearout.models.base import LifeModel, Parameters, Sketch, quietly


class Normal(LifeModel):
    family = "normal"
    parameter_names = ("mu", "sigma")
    coordinate_names = ("mu", "log_sigma")
    age_scale: ClassVar[Literal["log", "linear"]] = "linear"

    @classmethod
    def from_parameters(cls, components: Sequence[Parameters]) -> Self:
        return cls([components[0]["mu"], np.log(components[0]["sigma"])])

    @quietly
    def parameters(self) -> list[dict[str, Array]]:
        return [{"mu": self.vector[..., 0], "sigma": np.exp(self.vector[..., 1])}]

    @quietly
    def _score(self, time: ArrayLike) -> Array:
        return np.subtract(time, self.column(0)) * np.exp(-self.column(1))

    def log_reliability(self, time: ArrayLike) -> Array:
        return log_ndtr(-self._score(time))

    @quietly
    def log_hazard(self, time: ArrayLike) -> Array:
        score = self._score(time)
        early = -0.5 * (score**2 + np.log(2 * np.pi)) - log_ndtr(-score)
        # The same ratio through the scaled error function, which keeps its digits in the tail.
        late = 0.5 * np.log(2 / np.pi) - np.log(erfcx(score / np.sqrt(2)))
        return np.where(score < 0, early, late) - self.column(1)

    @quietly
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        return self.column(0) - np.exp(self.column(1)) * ndtri_exp(np.negative(cumulative_hazard))

    def mean(self) -> Array:
        return self.vector[..., 0]

    @classmethod
    def starts(cls, sketch: Sketch, components: int) -> Array:
        centre = min(sketch.scale, 2 * sketch.last_time)
        return np.array([[centre, np.log(centre / max(sketch.shape, 1.0))]])

    @classmethod
    def search_box(cls, sketch: Sketch, components: int) -> tuple[Array, Array]:
        reach = 1e4 * sketch.last_time
        return np.array([-reach, np.log(reach) - 30]), np.array([reach, np.log(reach)])
