"""With a known shape and no failures: the least scale that the data allow (Weibayes)."""

import math

import numpy as np

from wearout.estimation.task import Estimate, Task
from wearout.models import FAMILIES
from wearout.schemas.base import Caution


def fit_lower_bound(task: Task, confidence: float) -> Estimate:
    """At any smaller scale, seeing no failure would have a chance below 1 - confidence."""
    data, shape = task.data, task.fixed_shape or 1.0
    exposure = (data.time / data.last_time) ** shape - (data.entry / data.last_time) ** shape
    expected_failures = -math.log1p(-confidence)
    log_ratio = np.log(max(float(exposure @ data.count), 1e-300) / expected_failures) / shape
    scale = math.exp(np.clip(math.log(data.last_time) + log_ratio, -700, 700))
    model = FAMILIES[task.family].from_parameters([{"scale": scale, "shape": shape}])
    caution = Caution(
        code="no_failures",
        message=f"No unit has failed, so this is no estimate but a one-sided {confidence:.4g} "
        f"lower bound on life, if the shape is truly {shape:g}. Read every life as 'at least', "
        "try other plausible shapes, and fit again as units gain age.",
    )
    return Estimate(model, expected_failures, warnings=[caution])
