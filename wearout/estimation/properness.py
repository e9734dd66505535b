"""What makes a component a failure mode, and not a spike on a point, a tie or a chance cluster.

A mixture's likelihood has no upper bound, so its best fit is the best one that passes these rules.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import SUSPENDED, LifeData
from wearout.models import LifeModel

FEWEST_FAILURES = 2.5
_SMALL_CLUSTER = 5.0
_STEEP, _STEEP_FOR_A_SMALL_CLUSTER = 20.0, 15.0
_STEEPER_THAN_OVERALL = 3.0


def is_narrow(shape: float, failures: float, overall_shape: float) -> bool:
    """Whether chance alone often makes such a cluster. `overall_shape` is a single Weibull's."""
    steeper = _STEEPER_THAN_OVERALL * overall_shape
    if failures < _SMALL_CLUSTER:
        return shape > min(steeper, max(_STEEP_FOR_A_SMALL_CLUSTER, overall_shape))
    return shape > max(steeper, _STEEP)


def gain_that_proves_a_cluster(units: float) -> float:
    """In log-likelihood: BIC's price of a component, and 3 more for the search over places."""
    return 1.5 * math.log(units) + 3


def explained_failures(model: LifeModel, data: LifeData) -> Array:
    """Each component's expected failures in each row of failures: (components, rows)."""
    rows = data.status != SUSPENDED
    return model.failure_shares(data.time[rows], data.time_end[rows]) * data.count[rows]


def flaw_of(
    model: LifeModel,
    data: LifeData,
    overall_shape: float,
    gain: Callable[[], float],
    support: Sequence[float] | None = None,
) -> str | None:
    """Why a model of several components is improper, or None.

    `gain` gives its log-likelihood less the best smaller model's; `support` is each component's
    expected failures, where the caller has them.
    """
    if support is None:
        support = explained_failures(model, data).sum(axis=1).tolist()
    if not min(support) >= FEWEST_FAILURES:
        return f"a component rests on {min(support):.1f} failures, and needs {FEWEST_FAILURES}"
    if data.has_ties and _rests_on_two_times(model, data):
        return "a component sits on one or two tied times"
    for part, failures in zip(model.components(), support, strict=True):
        shape = part.get("shape", 0.0)
        if is_narrow(shape, failures, overall_shape):
            if gain() >= gain_that_proves_a_cluster(data.units):
                return None
            return (
                f"a component of shape {shape:.3g} on {failures:.1f} failures is a cluster that "
                "chance could have made"
            )
    return None


def _rests_on_two_times(model: LifeModel, data: LifeData) -> bool:
    rows = data.status != SUSPENDED
    start, end = data.time[rows], data.time_end[rows]
    is_new = np.append(True, (start[1:] != start[:-1]) | (end[1:] != end[:-1]))
    by_time = np.add.reduceat(explained_failures(model, data), is_new.nonzero()[0], axis=1)
    elsewhere = np.sort(by_time, axis=1)[:, :-2].sum(axis=1)
    return bool((elsewhere < np.maximum(0.5, 0.05 * by_time.sum(axis=1))).any())
