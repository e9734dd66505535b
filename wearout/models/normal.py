"""The normal distribution: F(t) = Phi((t - mu) / sigma). It gives negative ages some weight."""

from typing import ClassVar, Literal

import numpy as np

from wearout.arrays import Array
from wearout.models.base import FirstLook, Parameter
from wearout.models.location_scale import LocationScale
from wearout.models.papers import GAUSSIAN, Paper


class Normal(LocationScale):
    family = "normal"
    label = "normal"
    prior_odds = 0.5
    paper = Paper("normal", GAUSSIAN, log_time=False)
    parameter_names = ("mu", "sigma")
    coordinate_names = ("mu", "log_sigma")
    slope_sign = -1
    age_scale: ClassVar[Literal["log", "linear"]] = "linear"
    own_parameters: ClassVar = {
        "mu": Parameter("mu", "linear", is_age=True),
        "sigma": Parameter("sigma", is_age=True),
    }
    habit = "lives that scatter evenly around {mu}, with a standard deviation of {sigma}"
    story: ClassVar[tuple[str, ...]] = (
        "Lives scatter evenly around {mu}, with a standard deviation of {sigma}. The failure rate "
        "rises with age.",
    )

    def mean(self) -> Array:
        return self.vector[..., 0]

    @classmethod
    def search_box(cls, look: FirstLook, components: int) -> tuple[Array, Array]:
        reach = 1e4 * look.last_time
        return np.array([-reach, np.log(reach) - 30]), np.array([reach, np.log(reach)])
