"""The interval between overhauls with the least (cost_ratio + failures in it) / interval."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array
from wearout.models.base import quietly
from wearout.recurrence.process import Process

# Less than this is within the error of a simulated curve.
_LEAST_SAVING = 0.003
_MOST_FAILURES = 4_000
_WEIGHED_UP_TO = 4.0
"""Times the oldest age in the data. Far beyond it, the least likely model would rule."""


class Plan(NamedTuple):
    interval: float
    failures: float


@quietly
def best_overhaul(process: Process, cost_ratio: float, rng: np.random.Generator) -> Plan | None:
    """None if no interval pays."""
    shape = float(process.shape)
    if shape <= 1:
        return None
    if process.q == 1:
        failures = cost_ratio / (shape - 1)
        interval = float(np.exp(process.log_scale + np.log(failures) / shape))
        return Plan(interval, failures) if 0 < interval < np.inf else None
    reach = int(np.clip(20 * cost_ratio / min(shape - 1, 1), 100, _MOST_FAILURES))
    return _cheapest(*process.mean_curve(rng, reach), cost_ratio)


@quietly
def weighed_overhaul(
    processes: Sequence[Process],
    probabilities: Array,
    cost_ratio: float,
    last_time: float,
    failures: float,
    rng: np.random.Generator,
) -> Plan | None:
    """The cheapest on average over the models. A system has about `failures` by `last_time`."""
    ages = np.geomspace(1e-3, _WEIGHED_UP_TO, 2_000) * last_time
    counts, reach = np.zeros(len(ages)), int(np.clip(20 * failures, 100, _MOST_FAILURES))
    for process, probability in zip(processes, probabilities, strict=True):
        if probability < 1e-3:
            continue
        if process.q == 1:
            counts += probability * process.hazard_between(0.0, ages)
        else:
            counts += probability * np.interp(ages, *process.mean_curve(rng, reach), right=np.nan)
    known = np.isfinite(counts)
    return _cheapest(ages[known], counts[known], cost_ratio) if known.any() else None


def _cheapest(ages: Array, counts: Array, cost_ratio: float) -> Plan | None:
    log_rate = np.log(cost_ratio + counts) - np.log(ages)
    best = int(log_rate.argmin())
    if log_rate[best] > log_rate[-1] - _LEAST_SAVING:
        return None
    # The bottom is flat, so a cubic through it places the least better than one noisy point.
    higher = np.flatnonzero(log_rate > log_rate[best] + _LEAST_SAVING)
    near = np.arange(
        higher[higher < best].max(initial=-1) + 1, higher[higher > best].min(initial=len(ages))
    )
    if len(near) > 8:
        best = near[np.polynomial.Polynomial.fit(near, log_rate[near], 3)(near).argmin()]
    return Plan(float(ages[best]), float(counts[best]))
