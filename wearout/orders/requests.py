"""The three questions, each from the request that the service takes and the batch that it names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.fleet.finished import FinishedBatch
from wearout.orders.parts import NO_PLAN, is_priced, left_out, planned
from wearout.orders.phase_in import phase_in
from wearout.orders.stock import Stockroom, stock_plan
from wearout.orders.visits import visit
from wearout.planning.away import Away
from wearout.schemas.base import Caution
from wearout.schemas.orders import (
    LeftOut,
    OfABatch,
    PhaseIn,
    PhaseInRequest,
    StockedPart,
    StockPlan,
    StockPlanRequest,
    Visit,
    VisitRequest,
)
from wearout.schemas.validation import parse

Payload = Mapping[str, Any]
_NO_PRICE = "It has no price. Give it a unit price above 0."


def plan_stock(
    request: StockPlanRequest | Payload, batch: FinishedBatch | None = None
) -> StockPlan:
    """The spares that leave the fewest expected backorders for a budget, or reach a target."""
    request = parse(StockPlanRequest, request)
    if request.budget is None and request.target_backorders is None:
        raise InputError(
            "Nothing limits the purchase. Give a budget or target_backorders.", "/budget"
        )
    if request.parts is None:
        room, left, warnings = _of_a_batch(_needed(request, batch, ", or list the parts"))
    elif request.batch_id is None and batch is None:
        room, left, warnings = *_listed(request.parts), []
    else:
        raise InputError("Give either a batch or parts. Remove one of them.", "/parts")
    if not room.references:
        pointer = "/batch_id" if request.parts is None else "/parts"
        raise InputError("No planned part has a price. Give each its unit_price.", pointer)
    answer = stock_plan(room, request, left)
    answer.warnings += warnings
    return answer


def plan_phase_in(request: PhaseInRequest | Payload, batch: FinishedBatch | None) -> PhaseIn:
    """Overdue units in order of risk, with removals, spares and cost until the fleet settles."""
    request = parse(PhaseInRequest, request)
    return phase_in(_needed(request, batch), request)


def plan_visit(request: VisitRequest | Payload, batch: FinishedBatch | None) -> Visit:
    """The units to change while an asset is in, with the risk and the expected gain of each."""
    request = parse(VisitRequest, request)
    return visit(_needed(request, batch), request)


def _needed(request: OfABatch, batch: FinishedBatch | None, or_else: str = "") -> FinishedBatch:
    if batch is not None:
        return batch
    if request.batch_id is None:
        detail = f"No batch was named. Give the batch_id of one that has a plan{or_else}."
    else:
        detail = "Only the service can look up a batch_id. Call the method of the fleet instead."
    raise InputError(detail, "/batch_id")


def _listed(parts: list[StockedPart]) -> tuple[Stockroom, list[LeftOut]]:
    priced = [part for part in parts if part.get("unit_price")]
    away = np.array([part["expected_away"] for part in priced])
    room = Stockroom(
        [part.get("reference") for part in priced],
        np.array([part["unit_price"] for part in priced]),
        np.array([part.get("stock", 0) for part in priced], dtype=np.int64),
        Away(away, away),
    )
    unpriced = (part for part in parts if not part.get("unit_price"))
    return room, [LeftOut(reference=part.get("reference"), reason=_NO_PRICE) for part in unpriced]


def _of_a_batch(batch: FinishedBatch) -> tuple[Stockroom, list[LeftOut], list[Caution]]:
    ledger = batch.ledger
    kept, left = left_out(ledger, (~planned(ledger), NO_PLAN), (~is_priced(ledger), _NO_PRICE))
    price, stock, mean, variance, turnaround = (
        ledger.figure(name)[kept]
        for name in ("unit_price", "stock", "away_mean", "away_variance", "turnaround_periods")
    )
    references = [ledger.references[at] for at in np.flatnonzero(kept)]
    room = Stockroom(references, price, np.nan_to_num(stock).astype(np.int64), Away(mean, variance))
    assumed = [
        f"{lacking:,} of the {len(price):,} parts"
        f" {'has' if lacking == 1 else 'have'} no {name}, so {instead}."
        for values, name, instead in (
            (stock, "stock", "none was taken to be owned"),
            (turnaround, "turnaround", "a removed unit was taken to be away for one period"),
        )
        if (lacking := int(np.isnan(values).sum()))
    ]
    message = " ".join([*assumed, "Add what is missing to the list of parts, and plan again."])
    return room, left, [Caution(code="stock_assumed", message=message)] if assumed else []
