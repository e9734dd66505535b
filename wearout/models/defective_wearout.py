"""A defective share that fails early, and wear-out for all: R = (1 - weight * F1) * (1 - F2)."""

import numpy as np
from scipy.special import logit

from wearout.arrays import Array
from wearout.models.base import Sketch
from wearout.models.competing import Competing
from wearout.models.defective_weibull import DefectiveWeibull
from wearout.models.weibull import Weibull


class DefectiveWearout(Competing):
    family = "defective_wearout"
    label = "defective share plus wear-out"
    kinds = (DefectiveWeibull, Weibull)
    compared = "on request"

    @classmethod
    def starts(cls, sketch: Sketch, components: int) -> Array:
        """The defects take the first few, or most, of the failures, and wear-out the rest."""
        log_times, starts = np.log(sketch.failure_times), []
        for part in (0.1, 0.3, 0.6, 0.9):
            early = log_times[: max(2, round(part * len(log_times)))]
            log_shape = np.log(1.2 / max(early.std(), 0.3 / sketch.shape))
            defects = [early[len(early) * 6 // 10], log_shape, logit(part * sketch.fraction_failed)]
            log_cumulative = np.log(-np.log1p(-(1 - part) * min(sketch.fraction_failed, 0.99)))
            for shape in (max(1.5, 1.3 * sketch.shape), max(4.0, 3 * sketch.shape)):
                age = log_times[len(log_times) * 9 // 10]
                starts.append([*defects, age - log_cumulative / shape, np.log(shape)])
        return np.array(starts)
