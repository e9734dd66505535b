"""The 0-1 knapsack problem, for weights and values that are any positive numbers."""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray

# The search gives up after so many states in all, and reports its bound.
_MOST_STATES = 3_000_000
# Past this many, it settles for a shortfall of that share of the value left out.
_STATES_FOR_PROOF, _GOOD_ENOUGH = 200_000, 1e-5
# A step costs about as much as this many states, however few it has.
_STATES_IN_A_STEP = 100
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Packing:
    chosen: BoolArray
    shortfall: float
    """No choice is worth more than this one by more than that. 0 where it is the best."""


def pack(weights: Array, values: Array, capacity: float) -> Packing:
    """The items of most value whose weights add up to `capacity` at most.

    Dynamic programming on an expanding core (Pisinger 1997, Operations Research 45). It starts
    from the greedy choice by value per weight, and reconsiders the items on either side of the
    first that did not fit. A state of weight w and value v is dropped when another is lighter and
    worth more, or when its bound v + (capacity - w) e cannot beat the best so far, where e is the
    value per weight of the next item that it could gain, or must lose.
    """
    capacity *= 1 + _ROUNDING
    fitting = np.flatnonzero(weights <= capacity)
    order = fitting[np.argsort(-values[fitting] / weights[fitting], kind="stable")]
    taken, shortfall = _Core(weights[order], values[order], capacity).search()
    chosen = np.zeros(len(weights), dtype=bool)
    chosen[order[taken]] = True
    return Packing(chosen, shortfall)


def frontier(
    weights: Array, values: Array, capacity: float, most: int
) -> tuple[Array, Array] | None:
    """The weight and value of every choice that no lighter one matches; None if over `most`.

    Nemhauser and Ullmann 1969, Management Science 15.
    """
    weight, value = np.zeros(1), np.zeros(1)
    for item in zip(weights, values, strict=True):
        weight, value, _ = _with_and_without(weight, value, *item)
        within = np.searchsorted(weight, capacity * (1 + _ROUNDING), side="right")
        if within > most:
            return None
        weight, value = weight[:within], value[:within]
    return weight, value


def _with_and_without(
    weight: Array, value: Array, more_weight: float, more_value: float
) -> tuple[Array, Array, IntArray]:
    """The undominated states by weight, and each one's place among the old and then the new."""
    weight, value = np.append(weight, weight + more_weight), np.append(value, value + more_value)
    order = np.argsort(weight, kind="stable")
    kept = order[np.diff(np.maximum.accumulate(value[order]), prepend=-np.inf) > 0]
    # Of two that weigh the same, the later is worth more.
    kept = kept[np.diff(weight[kept], append=np.inf) > _ROUNDING * np.abs(weight[kept])]
    return weight[kept], value[kept], kept


class _Core:
    """Items in order of falling value per weight. A state counts from the greedy choice."""

    def __init__(self, weights: Array, values: Array, capacity: float) -> None:
        self.weights, self.values = weights, values
        self.greedy = int(np.searchsorted(weights.cumsum(), capacity, side="right"))
        self.room = capacity - weights[: self.greedy].sum()
        self.rates = values / weights
        # For each step: the item, how many states it met, and where the next ones came from.
        self.steps: list[tuple[int, int, IntArray]] = []

    def search(self) -> tuple[BoolArray, float]:
        weight, value = np.zeros(1), np.zeros(1)
        best, best_step, best_origin, bound, states = 0.0, -1, 0, 0.0, 0
        low, high = self.greedy - 1, self.greedy
        if high == len(self.weights):
            return self._traced(best_step, best_origin), 0.0
        # Moving an item across the greedy choice's edge takes its penalty off the first bound.
        first_bound = self.room * self.rates[high]
        penalty = np.abs(self.values - self.rates[high] * self.weights)
        good_enough = _GOOD_ENOUGH * self.values[high:].sum()
        core = np.flatnonzero(penalty < first_bound)
        for item in core[np.argsort(np.abs(core - self.greedy + 0.25))].tolist():
            low, high, sign = (low, item + 1, 1) if item >= high else (item - 1, high, -1)
            if first_bound - penalty[item] <= best:
                continue
            met = len(weight)
            weight, value, origin = _with_and_without(
                weight, value, sign * self.weights[item], sign * self.values[item]
            )
            last = np.searchsorted(weight, self.room, side="right") - 1
            if last >= 0 and value[last] > best:
                best, best_step, best_origin = value[last], len(self.steps), origin[last]
            bounds = value + self._most_to_gain(self.room - weight, low, high)
            alive = bounds > best + _ROUNDING * first_bound
            weight, value, bound = weight[alive], value[alive], bounds.max()
            self.steps.append((item, met, origin[alive]))
            states += met + _STATES_IN_A_STEP
            if not len(weight):
                break
            if states > (_STATES_FOR_PROOF if bound - best <= good_enough else _MOST_STATES):
                return self._traced(best_step, best_origin), bound - best
        return self._traced(best_step, best_origin), 0.0

    def _most_to_gain(self, room: Array, low: int, high: int) -> Array:
        """Room is filled at the next item's rate at best, and made at the last one's."""
        filled = room * self.rates[high] if high < len(self.rates) else 0.0
        return np.where(room >= 0, filled, room * self.rates[low] if low >= 0 else -np.inf)

    def _traced(self, step: int, origin: int) -> BoolArray:
        taken = np.arange(len(self.weights)) < self.greedy
        for index in range(step, -1, -1):
            item, met, _ = self.steps[index]
            taken[item] ^= origin >= met
            if index:
                origin = self.steps[index - 1][2][origin % met]
        return taken
