"""What is gained by changing a unit during a visit, when visits recur and a change then is cheap.

Opportunity-based age replacement (Dekker and Dijkstra 1992, Naval Research Logistics 39), with
visits at a fixed interval. It is a Markov decision process on the unit's age at each visit:

    V(a) = min(c_visit + W(0), W(a)),    W(a) = C(a) - g + sum over b of P(a, b) V(b),

where C(a) and P(a, b) are the cost of the failures and changes at the limit before the next
visit, and the chance of age b then, and g is the long-run cost of an interval. Changing now gains
W(a) - W(0) - c_visit. Policy iteration solves it (Puterman 1994, section 8.6).
"""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array

STEPS = 96
_MOST_ITERATIONS = 50
# In steps. Past these the answer no longer changes, and the equations lose their digits.
_INTERVALS = 1e-3, 1e6


@dataclass(frozen=True)
class Costs:
    at_visit: float
    preventive: float
    failure: float


def gains(cumulative_hazard: Array, interval: float, costs: Costs, has_limit: bool) -> Array:
    """The gain of a change at each of the evenly spaced ages at which the hazard is given.

    `interval` is in steps between those ages. The last age is the limit; without one, an older
    unit keeps the hazard of the last step.
    """
    move, cost = _repeated(
        _one_step(cumulative_hazard, costs, has_limit), np.clip(interval, *_INTERVALS)
    )
    changes = np.zeros(len(cost), dtype=bool)
    for _ in range(_MOST_ITERATIONS):
        start = np.where(changes, 0, np.arange(len(cost)))
        # V(0) is 0, which leaves its column to g.
        equations = np.eye(len(cost)) - move[start]
        equations[:, 0] = 1.0
        values = np.linalg.solve(equations, cost[start] + costs.at_visit * changes)
        values[0] = 0.0
        if_left = cost + move @ values
        gain = if_left - if_left[0] - costs.at_visit
        if np.array_equal(changes, gain > 0):
            break
        changes = gain > 0
    # At its limit a unit comes off, visit or none.
    return np.append(gain, costs.preventive - costs.at_visit if has_limit else gain[-1])


def _one_step(cumulative_hazard: Array, costs: Costs, has_limit: bool) -> Array:
    """The chances of each next age, with the step's expected cost in one more column."""
    # Some chance of failing keeps the equations regular where the hazard is all but 0.
    failing = -np.expm1(-np.diff(cumulative_hazard)).clip(-1.0, -1e-12)
    size = len(failing)
    step = np.zeros((size + 1, size + 1))
    step[np.arange(size - 1), np.arange(1, size)] = 1 - failing[:-1]
    step[size - 1, 0 if has_limit else size - 1] = 1 - failing[-1]
    # A failure comes in mid-step on average, so its successor is half a step old.
    step[:size, :2] += failing[:, None] / 2
    step[:size, size] = costs.failure * failing
    step[size - 1, size] += has_limit * costs.preventive * (1 - failing[-1])
    step[size, size] = 1.0
    return step


def _repeated(step: Array, times: float) -> tuple[Array, Array]:
    whole, share = divmod(times, 1.0)
    last = share * step + (1 - share) * np.eye(len(step))
    total = np.linalg.matrix_power(step, int(whole)) @ last
    return total[:-1, :-1], total[:-1, -1]
