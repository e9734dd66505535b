"""What to do about the limit that is in force today."""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.inference.draws import median_and_bounds
from wearout.inference.life import FittedLife
from wearout.models.base import quietly
from wearout.planning.fleet import Fleet
from wearout.planning.mixed_fleets import fleet_cost_rates
from wearout.schemas.base import Bounds, finite
from wearout.schemas.plan import LEAST_GAIN, Action, LimitChange
from wearout.schemas.replacement import ReplacementCosts, ReplacementPolicy

# A change is credible from either of these: the probability that it gains, with its expected saving
# as a share of today's cost. A large saving is worth the paperwork at longer odds.
_CREDIBLE = ((0.9, LEAST_GAIN), (0.8, 0.1))
# Of the way from today's limit to the best one, in the logarithm of age.
_PART_WAYS = np.array([0.25, 0.5, 0.75])
# Where one of the two is no limit at all: multiples of the other.
_MULTIPLES = np.array([1.25, 1.5, 2.0, 3.0])


@dataclass(frozen=True)
class Advice:
    """Money is for a period, and None where it is not known."""

    action: Action
    age: float | None
    saving: float | None = None
    bounds: Bounds | None = None
    current_cost: float | None = None
    candidate: LimitChange | None = None


@quietly
def advise(
    life: FittedLife,
    costs: ReplacementCosts,
    policy: ReplacementPolicy,
    current_age: float | None,
    is_mandatory: bool,
    fleet: Fleet,
) -> Advice:
    """The limit with the largest expected saving, among those whose gain is credible.

    Where the best limit's gain is not credible, that of a limit part of the way there may be.
    A cap on the risk of failure is met whatever it costs.
    """
    today, cap = current_age or np.inf, policy.latest_age or np.inf
    is_forced = today > cap
    if policy.decision == "no_long_run" and not is_forced:
        return Advice("keep", current_age)
    ages = _ages_to_try(today, policy.optimal_age or np.inf)
    ages = ages[(ages <= cap) & (ages != today) & ((ages < today) | (not is_mandatory))]
    none = Bounds(lower=0.0, upper=0.0) if life.can_draw else None
    if not (len(ages) or current_age):
        rate = policy.run_to_failure_cost_rate
        return Advice("keep", None, 0.0, none, rate and finite(rate * (fleet.usage @ fleet.count)))
    if life.is_worst_case and not is_forced:
        # The shortest life that the data allow can justify a later limit, and never an earlier.
        ages = ages[ages > today]
    rates = fleet_cost_rates(life, costs, np.append(today, ages), fleet)
    expected, drawn = (fleet.usage @ fleet.count * each for each in rates)
    if not np.isfinite(expected).all():
        return Advice(_action(today, cap), cap) if is_forced else Advice("keep", current_age)
    if not len(ages):
        return Advice("keep", current_age, 0.0, none, float(expected[0]))
    savings = expected[0] - expected[1:]
    gains = drawn[:, :1] - drawn[:, 1:] if life.can_draw else savings[None]
    chances = (gains > 0).mean(axis=0)
    is_credible = [
        (chances >= sure) & (savings >= share * expected[0]) for sure, share in _CREDIBLE
    ]
    allowed = is_forced | np.any(is_credible, axis=0)
    best = int(np.where(allowed | ~allowed.any(), savings, -np.inf).argmax())
    age, saving = finite(ages[best]), float(savings[best])
    candidate = LimitChange(age=age, saving=saving, gain_probability=round(chances[best], 4))
    if not allowed.any():
        return Advice("keep", current_age, 0.0, none, float(expected[0]), candidate)
    bounds = None
    if life.can_draw:
        _, lower, upper = median_and_bounds(gains[:, best], life.confidence or 0.9)
        bounds = Bounds(lower=finite(min(lower, saving)), upper=finite(max(upper, saving)))
    return Advice(_action(today, ages[best]), age, saving, bounds, float(expected[0]), candidate)


def _ages_to_try(today: float, best: float) -> Array:
    """The best comes first, so that it wins a tie."""
    if np.isfinite(today + best):
        return np.append(best, today * (best / today) ** _PART_WAYS)
    return np.append(best, min(today, best) * _MULTIPLES)


def _action(today: float, age: float) -> Action:
    if age < today:
        return "shorten" if np.isfinite(today) else "add"
    return "extend" if np.isfinite(age) else "drop"
