"""A defective share that fails early, and wear-out for all: R = (1 - weight * F1) * (1 - F2)."""

import numpy as np
from scipy.special import logit

from wearout.arrays import Array
from wearout.models.base import FirstLook
from wearout.models.competing import Competing
from wearout.models.defective_weibull import DefectiveWeibull
from wearout.models.weibull import Weibull


class DefectiveWearout(Competing):
    family = "defective_wearout"
    label = "defective share plus wear-out"
    prior_name, prior_odds = "defective_wearout", 0.15
    kinds = (DefectiveWeibull, Weibull)
    compared = "on request"

    @classmethod
    def starts(cls, look: FirstLook, components: int) -> Array:
        """The defects take the first few, or most, of the failures, and wear-out the rest."""
        log_times, starts = np.log(look.failure_times), []
        for part in (0.1, 0.3, 0.6, 0.9):
            early = log_times[: max(2, round(part * len(log_times)))]
            log_shape = np.log(1.2 / max(early.std(), 0.3 / look.shape))
            defects = [early[len(early) * 6 // 10], log_shape, logit(part * look.fraction_failed)]
            log_cumulative = np.log(-np.log1p(-(1 - part) * min(look.fraction_failed, 0.99)))
            for shape in (max(1.5, 1.3 * look.shape), max(4.0, 3 * look.shape)):
                age = log_times[len(log_times) * 9 // 10]
                starts.append([*defects, age - log_cumulative / shape, np.log(shape)])
        return np.array(starts)
