"""The generalized gamma with lambda = 1/2: halfway from the lognormal (0) to the Weibull (1).

With z = (ln t - mu) / sigma, 4 exp(z / 2) is gamma-distributed with shape 4. Many lives lie between
those two families, and each of them alone then misjudges the early tail in its own direction.
"""

from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from wearout.arrays import Array
from wearout.models.base import Parameter, quietly
from wearout.models.lognormal import Lognormal
from wearout.models.papers import LOG_GAMMA, Paper


class HalfwayGamma(Lognormal):
    family = "halfway_gamma"
    label = "halfway gamma"
    prior_odds = 0.4
    paper = Paper("halfway gamma", LOG_GAMMA)
    compared = "on request"
    own_parameters: ClassVar = {
        "mu": Parameter("mu, the mode of the log of age", "linear"),
        "sigma": Parameter("sigma, of the log of age"),
    }
    habit = "lives between a Weibull's and a lognormal's (sigma {sigma})"
    story = ("Lives follow one smooth curve, between a Weibull and a lognormal.",)

    @quietly
    def mean(self) -> Array:
        power = 2 * np.exp(self.vector[..., 1])
        return np.exp(self.vector[..., 0] - power * np.log(4) + gammaln(4 + power) - gammaln(4))
