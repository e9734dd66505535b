"""Which spares to buy, so that the fewest positions wait for a part.

A part with s spares and X units away for repair has E max(X - s, 0) expected backorders
(Sherbrooke 2004, Optimal Inventory Modeling of Systems, chapter 2). Its next spare takes
P(X > s) off them. Those gains fall as s grows, so choosing among all the single spares is a 0-1
knapsack problem whose answer takes each part's spares in order.
"""

from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.errors import InputError, LimitError
from wearout.formatting import counted
from wearout.orders.knapsack import frontier, pack
from wearout.planning.away import Away
from wearout.schemas.base import Caution
from wearout.schemas.orders import LeftOut, Purchase, StockPlan, StockPlanRequest, StockPoint

_LEAST_GAIN = 1e-10
# A spare that would be wanted less often than this is not worth drawing, nor buying.
_IDLE = 1e-3
_MOST_SPARES = 5_000_000
_MOST_SPARES_IN_A_WHOLE_CURVE, _MOST_POINTS, _POINTS_OF_A_LONG_CURVE = 500, 2_000, 200


@dataclass(frozen=True)
class Stockroom:
    """One entry for each part that has a price."""

    references: list[str | None]
    price: Array
    stock: IntArray
    away: Away


@dataclass(frozen=True)
class _Spares:
    """Every spare that could be bought, by falling gain for its price."""

    part: IntArray
    price: Array
    gain: Array


def stock_plan(room: Stockroom, request: StockPlanRequest, left_out: list[LeftOut]) -> StockPlan:
    budget, target = request.budget, request.target_backorders
    spares, current = _worth_a_look(room), float(room.away.backorders(room.stock).sum())
    chosen, least_cost, shortfall, warnings = None, None, 0.0, []
    if target is not None:
        chosen, least_cost = _cheapest(spares, current, target)
        if budget is not None and (cost := spares.price[chosen].sum()) > budget * (1 + 1e-12):
            chosen = None
            message = (
                f"The target of {target:g} backorders costs {cost:,.0f}, which is over the budget. "
                "This is the best that the budget buys. Raise it, or ease the target."
            )
            warnings.append(Caution(code="target_over_budget", message=message))
    if chosen is None:
        packing = pack(spares.price, spares.gain, budget or 0.0)
        chosen, shortfall = packing.chosen, packing.shortfall
        warnings += _about_idle_spares(spares, chosen)
    buy = np.bincount(spares.part[chosen], minlength=len(room.price))
    backorders, costs = room.away.backorders(room.stock + buy), buy * room.price
    answer = StockPoint(cost=costs.sum(), expected_backorders=backorders.sum())
    columns = (buy, backorders, costs, room.stock, room.away.mean)
    return StockPlan(
        parts=[
            Purchase(reference=name, buy=n, expected_backorders=b, cost=c, stock=s, expected_away=m)
            for name, n, b, c, s, m in zip(
                room.references, *(each.tolist() for each in columns), strict=True
            )
        ],
        cost=answer.cost,
        expected_backorders=answer.expected_backorders,
        current_backorders=current,
        backorders_lower_bound=max(answer.expected_backorders - shortfall, 0.0),
        cost_lower_bound=least_cost,
        curve=_curve(spares, current, answer),
        budget=budget,
        target_backorders=target,
        left_out=left_out,
        warnings=warnings,
    )


def _worth_a_look(room: Stockroom) -> _Spares:
    counts = np.maximum(room.away.quantile(1 - _LEAST_GAIN) - room.stock, 0)
    if counts.sum() > _MOST_SPARES:
        raise LimitError(
            f"These parts could use {counts.sum():,} spares, and at most {_MOST_SPARES:,} can be "
            "weighed. Count the parts that are bought in bulk by the box, or leave them out.",
            "/parts",
        )
    part = np.repeat(np.arange(len(counts)), counts)
    owned = room.stock[part] + np.arange(len(part)) - (counts.cumsum() - counts)[part]
    gain, price = room.away[part].sf(owned), room.price[part]
    order = np.argsort(-gain / price, kind="stable")
    return _Spares(part[order], price[order], gain[order])


def _cheapest(spares: _Spares, current: float, target: float) -> tuple[BoolArray, float]:
    """The same problem turned round: leave out the dearest spares whose gains can be spared."""
    slack = target - (current - spares.gain.sum())
    if slack < 0:
        raise InputError(
            f"No stock brings the expected backorders down to {target:g}, since a run of removals "
            "is always possible. Ask for a target such as 0.01.",
            "/target_backorders",
        )
    skipped = pack(spares.gain, spares.price, slack)
    return ~skipped.chosen, float(spares.price[~skipped.chosen].sum() - skipped.shortfall)


def _about_idle_spares(spares: _Spares, chosen: BoolArray) -> list[Caution]:
    idle = chosen & (spares.gain < _IDLE)
    if spares.price[idle].sum() <= 0.1 * spares.price[chosen].sum():
        return []
    message = (
        f"The budget is more than is needed: {counted(int(idle.sum()), 'spare')} at "
        f"{spares.price[idle].sum():,.0f} would take only {spares.gain[idle].sum():.2g} off the "
        "backorders. Give a target of backorders to spend less."
    )
    return [Caution(code="idle_spares", message=message)]


def _curve(spares: _Spares, current: float, answer: StockPoint) -> list[StockPoint]:
    """Every efficient purchase where they are few, and else some of marginal analysis.

    Each step of marginal analysis is the best for its own cost, though it skips those between.
    """
    cost, gain = np.append(0.0, spares.price.cumsum()), np.append(0.0, spares.gain.cumsum())
    reach = max(answer.cost, cost[np.flatnonzero(spares.gain >= _IDLE).max(initial=-1) + 1])
    whole = None
    if len(spares.part) <= _MOST_SPARES_IN_A_WHOLE_CURVE:
        whole = frontier(spares.price, spares.gain, reach, _MOST_POINTS)
    if whole:
        cost, gain = whole
    else:
        # Close together at first, where the curve is steep.
        wanted = reach * np.linspace(0, 1, _POINTS_OF_A_LONG_CURVE) ** 2
        steps = np.unique(np.searchsorted(cost, wanted).clip(max=len(cost) - 1))
        cost, gain = cost[steps], gain[steps]
    others = ~np.isclose(cost, answer.cost, rtol=1e-9, atol=0)
    points = [
        StockPoint(cost=spent, expected_backorders=max(current - gained, 0.0))
        for spent, gained in zip(cost[others].tolist(), gain[others].tolist(), strict=True)
    ]
    return sorted([*points, answer], key=lambda point: point.cost)
