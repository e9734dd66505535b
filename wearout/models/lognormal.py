"""The lognormal distribution: ln t is normal, with mean mu and standard deviation sigma."""

from typing import ClassVar

import numpy as np

from wearout.arrays import Array
from wearout.models import weibull_terms
from wearout.models.base import FirstLook, Parameter, quietly
from wearout.models.normal import Normal
from wearout.models.papers import GAUSSIAN, Paper


class Lognormal(Normal):
    family = "lognormal"
    label = "lognormal"
    prior_odds = 0.4
    paper = Paper("lognormal", GAUSSIAN)
    age_scale = "log"
    own_parameters: ClassVar = {
        "mu": Parameter("mu, of the log of age", "linear"),
        "sigma": Parameter("sigma, of the log of age"),
    }
    habit = "lognormal lives, with a failure rate that rises to a peak and then falls"
    story = (
        "Lives are lognormal, with a long tail of old units. The failure rate rises to a peak and "
        "then falls.",
    )

    @quietly
    def mean(self) -> Array:
        return np.exp(self.vector[..., 0] + 0.5 * np.exp(2 * self.vector[..., 1]))

    @classmethod
    def search_box(cls, look: FirstLook, components: int) -> tuple[Array, Array]:
        lower, upper = weibull_terms.term_box(look)
        return np.array([lower[0], np.log(1e-7)]), np.array([upper[0] + 100, np.log(200.0)])
