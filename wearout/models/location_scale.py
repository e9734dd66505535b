"""Families that are a line on their paper: score = slope * (place of the age - location)."""

import math
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.models import weibull_terms
from wearout.models.base import FirstLook, LifeModel, Term, quietly
from wearout.models.papers import QUARTILE_HAZARDS


class LocationScale(LifeModel):
    """A subclass names its `paper`, and takes either `scale` and `shape` or `mu` and `sigma`."""

    parameter_names: ClassVar[tuple[str, ...]] = ("scale", "shape")
    coordinate_names: ClassVar[tuple[str, ...]] = ("log_scale", "log_shape")
    straight = True
    prior_name = "line"
    slope_sign: ClassVar[int] = 1
    """ln slope is this times the second coordinate."""

    @classmethod
    def from_line(cls, location: float, slope: float, threshold: float = 0.0) -> Self:
        return cls([location, cls.slope_sign * math.log(slope)][: len(cls.coordinate_names)])

    def terms(self) -> list[Term] | None:
        return [Term(self.paper, 0, 1, self.slope_sign)]

    def _log_slope(self) -> Array:
        return self.column(1) if self.slope_sign > 0 else -self.column(1)

    def _score(self, time: ArrayLike) -> Array:
        place = np.log(time) if self.paper.log_time else np.asarray(time)
        return np.exp(self._log_slope()) * (place - self.column(0))

    @quietly
    def log_reliability(self, time: ArrayLike) -> Array:
        return self.paper.curve.log_survival(self._score(time))

    @quietly
    def log_hazard(self, time: ArrayLike) -> Array:
        # Age 0 is taken as a limit, which the curve's lower tail decides.
        if self.paper.log_time:
            place = np.maximum(np.log(time), weibull_terms.LOG_OF_ZERO)
            score = np.exp(self._log_slope()) * (place - self.column(0))
            return self.paper.curve.log_hazard(score) - place + self._log_slope()
        return self.paper.curve.log_hazard(self._score(time)) + self._log_slope()

    @quietly
    def age_at(self, cumulative_hazard: ArrayLike) -> Array:
        score = self.paper.curve.score_at(np.asarray(cumulative_hazard, dtype=float))
        place = self.column(0) + score * np.exp(-self._log_slope())
        return np.exp(place) if self.paper.log_time else place

    @classmethod
    def like_weibull(cls, look: FirstLook, log_scales: Array, log_shapes: Array) -> Array:
        """The line through each Weibull's quartiles."""
        curve, spread = cls.paper.curve, np.exp(-log_shapes)
        if not cls.paper.log_time:
            log_scales = np.minimum(log_scales, math.log(2 * look.last_time))
            spread = np.minimum(spread, 1.0)
        places = log_scales + np.log(QUARTILE_HAZARDS)[:, None] * spread
        first, third = places if cls.paper.log_time else np.exp(places)
        slopes = curve.quartile_gap / (third - first)
        locations = first - curve.score_at(QUARTILE_HAZARDS)[0] / slopes
        vectors = np.column_stack([locations, cls.slope_sign * np.log(slopes)])
        return vectors[:, : len(cls.coordinate_names)]

    @classmethod
    def starts(cls, look: FirstLook, components: int) -> Array:
        return cls.like_weibull(look, np.log([look.scale]), np.log([look.shape]))

    @classmethod
    def search_box(cls, look: FirstLook, components: int) -> tuple[Array, Array]:
        lower, upper = weibull_terms.term_box(look)
        return np.array(lower), np.array(upper)
