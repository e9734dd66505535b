"""A whole family of lives. Copy it into wearout/models/ to add it."""

from typing import ClassVar

import numpy as np

from wearout.models.base import LifeModel, Parameter, quietly


class Gompertz(LifeModel):
    family = "gompertz"
    label = "Gompertz"
    parameter_names = ("scale", "doubling")
    coordinate_names = ("log_scale", "log_doubling")
    own_parameters: ClassVar = {"doubling": Parameter("doubling time", is_age=True)}
    habit = "a failure rate that doubles every {doubling}"

    @quietly
    def log_reliability(self, time):
        growth = np.log(2) * np.exp(-self.column(1))
        return -np.expm1(growth * time) / growth * np.exp(-self.column(0))

    @quietly
    def log_hazard(self, time):
        return np.log(2) * np.exp(-self.column(1)) * time - self.column(0)

    @classmethod
    def starts(cls, look, components):
        log_scale, shape = np.log(look.scale), min(look.shape, 40)
        return np.array([[log_scale + shape - np.log(shape), log_scale - np.log(shape)]])

    @classmethod
    def search_box(cls, look, components):
        return np.log(look.last_time) + np.array([[-20, -10], [100, 10]])
