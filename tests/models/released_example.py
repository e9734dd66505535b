"""The example of the manual of release 0.1, under a name that no shipped family has."""

import numpy as np
from scipy.special import log_expit

from wearout.models import weibull_terms
from wearout.models.base import LifeModel, quietly


class LogLogistic(LifeModel):
    family = "released_example"
    parameter_names = ("scale", "shape")
    coordinate_names = ("log_scale", "log_shape")

    @classmethod
    def from_parameters(cls, components):
        return cls(np.log([components[0]["scale"], components[0]["shape"]]))

    def parameters(self):
        return [{"scale": np.exp(self.vector[..., 0]), "shape": np.exp(self.vector[..., 1])}]

    @quietly
    def log_reliability(self, time):
        return log_expit(np.exp(self.column(1)) * (self.column(0) - np.log(time)))

    def log_hazard(self, time):
        weibull = weibull_terms.log_hazard(time, self.column(0), self.column(1))
        return weibull + self.log_reliability(time)

    @classmethod
    def starts(cls, sketch, components):
        return np.log([[sketch.scale, sketch.shape]])

    @classmethod
    def search_box(cls, sketch, components):
        return tuple(map(np.array, weibull_terms.term_box(sketch)))
