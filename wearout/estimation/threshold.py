"""The three-parameter Weibull by profile likelihood: a two-parameter fit at each threshold."""

import math

import numpy as np
import scipy  # Loads a subpackage on first use, which spares a short command its cost.

from wearout.data.life_data import INTERVAL, SUSPENDED, LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.size_search import BestOfSize, estimate_of, no_estimate
from wearout.estimation.task import Estimate, Task
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models.weibull_3p import Weibull3P
from wearout.optimizers.loop import Outcome
from wearout.schemas.base import Caution

# A nearness of u leaves exp(-u) of the first failure time between it and the threshold.
_NEAREST = 25.0
# A likelihood's local maximum can be a ripple on its way up; the spacings have one broad peak.
_LIKELIHOOD_STEP, _SPACINGS_STEP = 0.25, 1.0
# The scan ends once the profile has fallen this far below its peak.
_HOPELESS = 5.0


def fit_threshold(task: Task) -> Estimate:
    """The highest local maximum; where there is none, the maximum product of spacings."""
    if sized := _Profile(task, task.data).best(_LIKELIHOOD_STEP):
        return estimate_of(sized, task)
    sized = (
        _Profile(task, _spacings(task.data)).best(_SPACINGS_STEP) if task.data.failed.stop else None
    )
    if sized is None:
        raise no_estimate("the likelihood has no maximum at any threshold")
    estimate = estimate_of(sized, task)
    estimate.substitute_objective = "product_of_spacings"
    estimate.warnings.append(
        Caution(
            code="unbounded_likelihood",
            message="The likelihood grows without bound as the threshold nears the first failure "
            "and the shape falls below 1, so this estimate is the maximum product of spacings. "
            "Distrust its log-likelihood, AICc and BIC, and compare with the weibull family.",
        )
    )
    return estimate


class _Profile:
    def __init__(self, task: Task, data: LifeData) -> None:
        self._task, self._data = task, data
        self._fits: dict[float, tuple[float, Weibull3P]] = {}

    def _value(self, nearness: float) -> float:
        self._task.runner.checkpoint()
        threshold = -self._data.first_failure * math.expm1(-nearness)
        problem = MixtureProblem.for_likelihood(_less(self._data, threshold))
        try:
            descent = problem.single_weibull(self._task.fixed_shape)
        except NoEstimateError:
            return math.inf
        value = float(descent.values[0]) + problem.constant
        self._fits[nearness] = value, Weibull3P([*problem.to_model(descent.vectors[0]), threshold])
        return value

    def _is_unbounded_from(self, nearness: float) -> bool:
        """Below shape 1 the density of the first failure only rises as the threshold nears it."""
        has_density = self._data.failed.stop > 0 and self._data.time[0] == self._data.first_failure
        return has_density and nearness in self._fits and self._fits[nearness][1].vector[1] <= 0

    def best(self, step: float) -> BestOfSize | None:
        grid, values = np.arange(0.0, _NEAREST, step).tolist(), []
        for nearness in grid:
            values.append(self._value(nearness))
            if self._is_unbounded_from(nearness) or values[-1] > min(values) + _HOPELESS:
                break
        dips = [
            index
            for index in range(len(values) - 1)
            if math.inf > values[index + 1] >= values[index] <= values[max(index - 1, 0)]
        ]
        if not dips:
            return None
        index = min(dips, key=values.__getitem__)
        nearness = grid[index]
        # Brent's search would creep towards a threshold of 0, and never land on it.
        if index or self._value(1e-4) < values[0]:
            around = grid[max(index - 1, 0)], grid[index + 1]
            with np.errstate(invalid="ignore"):
                found = scipy.optimize.minimize_scalar(
                    self._value, bounds=around, options={"xatol": 1e-6}
                )
            nearness = found.x if found.fun < values[index] else nearness
        value, model = self._fits[nearness]
        tried = [tried for tried, _ in self._fits.values()]
        history = np.minimum.accumulate(np.maximum(tried, value)).tolist()
        return BestOfSize(1, model, value, [Outcome(model.vector, history, True)])


def _less(data: LifeData, threshold: float) -> LifeData:
    """Ages counted from the threshold. A unit that left before it tells nothing."""
    kept = data.time_end > threshold
    time, end, entry = (
        np.maximum(ages[kept] - threshold, 0.0) for ages in (data.time, data.time_end, data.entry)
    )
    return LifeData(time, data.status[kept], data.count[kept], end, entry, data.mode[kept])


def _spacings(data: LifeData) -> LifeData:
    """Data whose likelihood is the product of spacings.

    Each exact failure becomes the interval back to the one before, and one more unit outlives the
    last. Tied failures share their spacing.
    """
    failures = data.time[data.failed]
    distinct = np.unique(failures)
    time, status = data.time.copy(), data.status.copy()
    earlier = np.append(0.0, distinct)[distinct.searchsorted(failures)]
    time[data.failed], status[data.failed] = np.maximum(earlier, data.entry[data.failed]), INTERVAL
    return LifeData.from_columns(
        np.append(time, distinct[-1]),
        np.append(status, SUSPENDED),
        np.append(data.count, 1.0),
        np.append(data.time_end, distinct[-1]),
        np.append(data.entry, data.entry.min()),
    )
