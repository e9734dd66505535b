"""A part's removals once a limit has been in force so long that the ages of its units are mixed."""

from typing import NamedTuple

import numpy as np

from wearout.arrays import Array
from wearout.inference.life import FittedLife
from wearout.models.base import quietly
from wearout.planning.expected_cost import TAIL_REACH
from wearout.planning.fleet import Fleet
from wearout.planning.levels import Levels, draws_at
from wearout.schemas.plan import UnitsAway

MODELS, _AGES, _STEPS = 99, 96, 24
# With no limit, the ages from so far below the oldest one seen to so far above it count.
_YOUNGEST, _OLDEST = 1e-3, 1e3
# A count's variance over its mean has all but settled after so many lives.
_LIVES = 6
# -1 above the diagonal, where a step would come before its cause.
_STEPS_APART = np.maximum(np.subtract.outer(*[np.arange(_STEPS)] * 2), -1)
_IDENTITY = np.eye(_STEPS)
_EVEN = np.linspace(0, 1, _AGES)


class Rate(NamedTuple):
    """Of events in a unit of age, with the variance of its estimate."""

    mean: float = 0.0
    variance: float = 0.0


@quietly
def settled_removals(
    life: FittedLife,
    fleet: Fleet,
    limit: float | None,
    periods: float,
    others: Rate,
    swing: float = 0.0,
    levels: Levels | None = None,
) -> UnitsAway:
    """The removals in so many periods. Over a turnaround, those are the units away at any moment.

    Each position renews at the rate 1 / E min(life, limit). `others` are Poisson removals that
    renew nothing, and `swing` is the coefficient of variation of the fleet's usage.
    """
    usage = periods * float(fleet.usage @ fleet.count)
    if not usage:
        return UnitsAway(mean=0.0, variance=0.0)
    kinds = [(1.0, fleet)] if fleet.stretch is None else fleet.in_use(np.inf).kinds()
    found = [
        _renewals(life, own, limit and limit / stretch, periods, levels) for stretch, own in kinds
    ]
    counts, extra = np.add.reduce([each for each, _ in found]), usage * others.mean
    chance = sum(variance for _, variance in found) + extra
    doubt = float(counts.var()) + usage**2 * others.variance
    mean = float(counts.mean()) + extra
    return UnitsAway(mean=mean, variance=chance + doubt + (swing * mean) ** 2)


def _renewals(
    life: FittedLife, fleet: Fleet, limit: float | None, periods: float, levels: Levels | None
) -> tuple[Array, float]:
    """The expected count under each of the life's draws, and its variance by chance."""
    usage = periods * float(fleet.usage @ fleet.count)
    typical = min(limit or np.inf, life.last_time or float(life.model.quantile([0.5])[0]))
    youngest, oldest = _YOUNGEST * typical, min(limit or np.inf, _OLDEST * typical)
    ages = np.append(0, youngest * (oldest / youngest) ** _EVEN)
    surviving = survival(life, levels, ages)
    rates = 2 / ((surviving[:, 1:] + surviving[:, :-1]) @ (ages[1:] - ages[:-1]))
    rate = float(rates.mean())
    window = min(usage / fleet.count[fleet.usage > 0].sum(), _LIVES / rate)
    steps = np.arange(_STEPS + 1) * (window / _STEPS)
    # The jump at the limit is shared between the two steps around it.
    short_of_it = (((limit or np.inf) - steps) / steps[1] + 0.5).clip(steps == 0, 1)
    removed = 1 - short_of_it * np.interp(steps, ages, surviving.mean(axis=0))
    return usage * rates, usage * rate * _dispersion(removed, window * rate)


@quietly
def survival(life: FittedLife, levels: Levels | None, ages: Array) -> Array:
    """From new, for each of `MODELS` draws or the one model, with the tail that advice gives it."""
    reach, models = TAIL_REACH * (life.last_time or 1.0), draws_at(life, levels, MODELS)
    logs = np.atleast_2d(models.log_reliability(np.concatenate([[0.0, reach], ages])))
    # Less any weight that a model gives to negative lives.
    logs = np.minimum(logs[:, 1:] - logs[:, :1], 0.0)
    if life.is_averaged and (past := ages > reach).any():
        return np.exp(np.minimum(logs[:, 1:], np.where(past, logs[:, :1] * (ages / reach), 0.0)))
    return np.exp(logs[:, 1:])


def _dispersion(removed: Array, mean: float) -> float:
    """Variance over mean of a stationary renewal count, from the life's cdf at even steps.

    It is 1 + 2 (mean of the renewal function over the window) - mean (Cox, Renewal Theory, 1962).
    """
    # A first life ends in the middle of its step.
    halves = np.convolve(removed[1:] - removed[:-1], [0.5, 0.5, 0.0])
    renewals = np.linalg.solve(_IDENTITY - halves[_STEPS_APART], removed[1:])
    return max(1 + (2 * float(renewals.sum()) - renewals[-1]) / _STEPS - mean, 0.05)
