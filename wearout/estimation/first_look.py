"""A first look at the data, and the limits that it sets on a search."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.task import Task
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models.base import FirstLook

_QUANTILES = np.linspace(0, 1, 41)
_LOOKS: "WeakKeyDictionary[LifeData, dict[float | None, FirstLook]]" = WeakKeyDictionary()


def first_look_at(data: LifeData, fixed_shape: float | None = None) -> FirstLook:
    known = _LOOKS.setdefault(data, {})
    return known.get(fixed_shape) or known.setdefault(fixed_shape, _look(data, fixed_shape))


def _look(data: LifeData, fixed_shape: float | None) -> FirstLook:
    problem = MixtureProblem.for_likelihood(condensed(data))
    try:
        single = problem.single_weibull(fixed_shape)
    except NoEstimateError:
        # Another family or objective may have an estimate all the same.
        single = problem.single_weibull(1.0)
    log_scale, log_shape = problem.to_model(single.vectors[0]).tolist()
    log_times, counts = problem.failure_log_times
    rows = counts[:-1].cumsum().searchsorted(_QUANTILES * problem.failures)
    times = np.exp(log_times[rows] + problem.centre)
    times[0] = min(times.item(0), data.first_failure)
    fraction_failed = data.failures / data.units
    return FirstLook(
        math.exp(log_scale), math.exp(log_shape), times, data.last_time, fraction_failed
    )


def family_limits(task: Task, look: FirstLook | None = None) -> tuple[Array, Array]:
    """The lowest and highest `vector` of the task's family. They meet at a fixed shape."""
    family = task.kind
    look = look or first_look_at(task.data, task.fixed_shape)
    lower, upper = family.search_box(look, task.components)
    if task.fixed_shape is not None:
        is_shape = np.char.startswith(family(lower).coordinates(), "log_shape")
        lower[is_shape] = upper[is_shape] = np.log(task.fixed_shape)
    return lower, upper
