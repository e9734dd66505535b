"""One part's demand in the next period, cheaply enough to plan a whole catalogue."""

from dataclasses import dataclass, replace

import numpy as np

from wearout.inference.life import FittedLife
from wearout.models.base import quietly
from wearout.planning.counts import Horizon
from wearout.planning.fleet import Fleet
from wearout.planning.forecaster import Forecaster
from wearout.planning.levels import Levels, without_margin


@dataclass(frozen=True)
class Demand:
    expected_failures: float
    expected_removals: float
    spares: int
    overdue: int


@quietly
def next_period(
    life: FittedLife,
    fleet: Fleet,
    *,
    replacement_age: float | None = None,
    turnaround_periods: float | None = None,
    service_level: float = 0.95,
    other_removals: float = 0.0,
    levels: Levels | None = None,
) -> Demand:
    """A turnaround of over a period is followed to its end, since until then parts only leave.

    `other_removals`, such as no-fault-founds, renew nothing but need a spare. They are a period's.
    """
    age, length = replacement_age or np.inf, turnaround_periods or 1.0
    overdue, fleet = fleet.overdue(age), fleet.in_use(age)
    if not len(fleet):
        return Demand(0.0, 0.0, 0, overdue)
    horizon, periods = Horizon(1, age, turnaround=length), max(length, 1.0)
    forecaster = stocker = Forecaster(life, fleet, horizon, levels, quick=True)
    if (unmargined := without_margin(life)) or length > 1:
        # So many periods are taken as one, which then has no more steps than it needs.
        busier, paths = replace(fleet, usage=fleet.usage * periods), unmargined or levels
        stocker = Forecaster(life, busier, horizon, paths and _as_one(paths, periods), quick=True)
    stock = stocker.stock(service_level, other_removals * periods)
    failures = removals = stock.expected
    if unmargined or length != 1:
        failures = removals = forecaster.expected(horizon.in_all(True))[0]
    if replacement_age:
        failures = min(forecaster.expected(horizon.in_all())[0], removals)
    return Demand(failures, removals, stock.spares, overdue)


def _as_one(levels: Levels, periods: float) -> Levels:
    shares = np.minimum(periods - np.arange(np.ceil(periods)), 1.0) / periods
    return lambda count, _: levels(count, len(shares)) @ shares[:, None]
