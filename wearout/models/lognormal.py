"""The lognormal distribution: ln t is normal, with mean mu and standard deviation sigma."""

import numpy as np

from wearout.arrays import Array
from wearout.models import weibull_terms
from wearout.models.base import Sketch, quietly
from wearout.models.normal import Normal
from wearout.models.papers import GAUSSIAN, Paper


class Lognormal(Normal):
    family = "lognormal"
    label = "lognormal"
    paper = Paper("lognormal", GAUSSIAN)
    age_scale = "log"

    @quietly
    def mean(self) -> Array:
        return np.exp(self.vector[..., 0] + 0.5 * np.exp(2 * self.vector[..., 1]))

    @classmethod
    def search_box(cls, sketch: Sketch, components: int) -> tuple[Array, Array]:
        lower, upper = weibull_terms.term_box(sketch)
        return np.array([lower[0], np.log(1e-7)]), np.array([upper[0] + 100, np.log(200.0)])
