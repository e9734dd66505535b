"""How far a fleet's units get within a forecast, and when their spares are most needed."""

import numpy as np

from wearout.arrays import Array
from wearout.errors import InputError, LimitError
from wearout.models import LifeModel
from wearout.planning.counts import Tally
from wearout.planning.fleet import Fleet

_OLDEST = 1e300
_MOST_PLANNED_CHANGES = 2_000
_SHARES_OF_USAGE = 0.5 ** np.arange(-3.0, 13.0)


def check_reach(fleet: Fleet, periods: float, replacement_age: float) -> None:
    gained = periods * fleet.usage
    if not (fleet.age + gained).max() < _OLDEST:
        raise InputError("Ages pass 1e300 in this forecast. Use a larger unit of time.", "/units")
    if gained.max() > _MOST_PLANNED_CHANGES * replacement_age:
        raise LimitError(
            f"One unit would have over {_MOST_PLANNED_CHANGES:,} planned changes. Check that "
            "replacement_age and usage_per_period are in the same unit of time, or ask for fewer "
            "periods.",
            "/replacement_age",
        )


def lives_in_a_period(model: LifeModel, usage: float, replacement_age: float) -> float:
    """Within a factor of two: by the median life of a part, or its replacement age."""
    short = _SHARES_OF_USAGE[model.log_reliability(usage * _SHARES_OF_USAGE) < -np.log(2)]
    return float(max(1 / short.min(initial=16.0), usage / replacement_age))


def busy_moments(fleet: Fleet, tally: Tally, turnaround: float, most: int) -> Array:
    """When most parts may be away: evenly spaced moments, and the largest planned changes."""
    number = int(min(4 * tally.periods / turnaround, most))
    even = np.linspace(turnaround, tally.periods, number)
    largest = np.argsort(-fleet.count, kind="stable")[: most // 4]
    due = (tally.replacement_age - fleet.age[largest]) / fleet.usage[largest]
    rounds = np.arange(most // 4 // len(due))[1:, None]
    due = np.append(due, due + rounds * tally.replacement_age / fleet.usage[largest])
    # Just short of a turnaround after a change, the parts changed since are away with it.
    changes = np.concatenate([due, due + turnaround * (1 - 1e-6)])
    return np.union1d(even, changes[(changes > turnaround) & (changes < tally.periods)])
