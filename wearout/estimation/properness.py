"""What makes a component a failure mode, and not a spike on a point, a tie or a chance cluster.

A mixture's likelihood has no upper bound, so its best fit is the best one that passes these rules.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.data.positions import risk_sets
from wearout.estimation.task import Task
from wearout.likelihood.interface import has_exact_derivatives, log_likelihood
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models import LifeModel

# Why a size has no proper fit, where no one component is to blame.
ADDS_NOTHING = "a further component adds nothing"
ALWAYS_COLLAPSES = "a component always vanishes, or collapses onto a point or a tie"

FEWEST_FAILURES = 2.5
_SMALL_CLUSTER = 5.0
_STEEP, _STEEP_FOR_A_SMALL_CLUSTER = 20.0, 15.0
_STEEPER_THAN_OVERALL = 3.0
_NEEDLE, _NEEDLE_FAILURES = 100.0, 7.0

Supported = tuple[LifeModel | None, Sequence[float] | None]
"""A model and, if they are known, its components' expected failures."""


def is_narrow(shape: float, failures: float, overall_shape: float) -> bool:
    """Whether chance alone often makes such a cluster. `overall_shape` is a single Weibull's."""
    steeper = _STEEPER_THAN_OVERALL * overall_shape
    if failures < _SMALL_CLUSTER:
        return shape > min(steeper, max(_STEEP_FOR_A_SMALL_CLUSTER, overall_shape))
    return shape > max(steeper, _STEEP)


def has_unbounded_likelihood(task: Task, model: LifeModel) -> bool:
    """Below shape 1, an exact failure's density grows without bound as a threshold nears it."""
    has_density = task.method.objective == "mle" and task.data.failed.stop > 0
    return has_density and any(
        "threshold" in part and part["shape"] < 1 for part in model.components()
    )


def explained_failures(model: LifeModel, data: LifeData) -> Array:
    """Each component's expected failures in each row of failures: (components, rows)."""
    rows = data.failure_rows
    if model.size == 1:
        return data.count[None, rows]
    if has_exact_derivatives(type(model)) and not data.has_intervals:
        return MixtureProblem.for_likelihood(data).shares(model.vector)[:, rows] * data.count[rows]
    return model.failure_shares(data.time[rows], data.time_end[rows]) * data.count[rows]


def flaw_of(
    model: LifeModel,
    data: LifeData,
    overall_shape: float,
    smaller: Callable[[], Supported],
    gain: float | None = None,
    support: Sequence[float] | None = None,
) -> str | None:
    """Why a model of several components is improper, or None.

    `smaller` finds the best proper model of fewer components. The caller may know the `gain` in
    log-likelihood over that, and the `support`: each component's expected failures.
    """
    support = support or explained_failures(model, data).sum(axis=1).tolist()
    if not min(support) >= FEWEST_FAILURES:
        return f"a component rests on {min(support):.2f} failures, and needs {FEWEST_FAILURES}"
    if _may_rest_on_ties(data, min(support)) and rests_on_two_times(model, data):
        return "a component sits on one or two tied times"
    if not (narrow := _narrow_components(model, support, overall_shape)):
        return None
    needle = max(_NEEDLE, _STEEP * overall_shape)
    doubtful = [each for each in narrow if each[0] > needle and each[1] < _NEEDLE_FAILURES]
    if not doubtful and _earns_its_place(model, narrow, data, overall_shape, *smaller(), gain):
        return None
    shape, failures = min(doubtful or narrow, key=lambda each: each[1])
    return (
        f"a component of shape {shape:.3g} on {failures:.1f} failures is a cluster that chance "
        "could have made"
    )


def _narrow_components(
    model: LifeModel, support: Sequence[float], overall_shape: float
) -> list[tuple[float, float]]:
    """The shape and expected failures of each."""
    shapes = model.steepness().tolist()
    return [each for each in zip(shapes, support, strict=True) if is_narrow(*each, overall_shape)]


def _earns_its_place(
    model: LifeModel,
    narrow: list[tuple[float, float]],
    data: LifeData,
    overall_shape: float,
    smaller: LifeModel | None,
    support: Sequence[float] | None,
    gain: float | None,
) -> bool:
    """It must gain BIC's price, and more for the many places where a narrow cluster could lie."""
    if smaller is None:
        return True
    if smaller.size == 1:
        support = [data.failures]
    support = support or explained_failures(smaller, data).sum(axis=1).tolist()
    proven = _narrow_components(smaller, support, overall_shape)
    if len(narrow) <= len(proven):
        return True

    def price(components: list[tuple[float, float]]) -> float:
        ratios = (max(shape / overall_shape, _STEEPER_THAN_OVERALL) for shape, _ in components)
        return sum(1 + math.log(ratio) for ratio in ratios)

    if gain is None:
        gain = float(log_likelihood(model, data) - log_likelihood(smaller, data))
    gain -= _gain_from_ties(model, smaller, data) if data.has_ties else 0.0
    added = model.size - len(support)
    return gain >= 1.5 * (added * math.log(data.units) + price(narrow) - price(proven))


def _gain_from_ties(model: LifeModel, smaller: LifeModel, data: LifeData) -> float:
    """What the repeats in the one most rewarding tie add. Rounding or an inspection made them."""
    time, count, _ = risk_sets(data)
    # Each failure that a component takes in also costs it 1, through its weight.
    reward = model.log_density(time) - smaller.log_density(time) - 1
    return float(np.nan_to_num((count - 1) * reward).max(initial=0.0))


def _may_rest_on_ties(data: LifeData, fewest_failures: float) -> bool:
    return data.has_ties and fewest_failures < 2 * data.largest_tie / 0.95 + 0.5


def rests_on_two_times(model: LifeModel, data: LifeData) -> bool:
    by_time = np.add.reduceat(explained_failures(model, data), data.tie_starts, axis=1)
    elsewhere = np.sort(by_time, axis=1)[:, :-2].sum(axis=1)
    return bool((elsewhere < np.maximum(0.5, 0.05 * by_time.sum(axis=1))).any())
