"""Stock plans, phase-ins and visits, answered at once."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Response

from service.bodies import Body, parse_body
from service.caller import Caller
from service.openapi import json_body
from wearout.errors import InputError
from wearout.fleet.finished import FinishedBatch
from wearout.jobs.store import JobStore
from wearout.orders import requests
from wearout.schemas.base import Result
from wearout.schemas.orders import (
    OfABatch,
    PhaseIn,
    PhaseInRequest,
    StockPlan,
    StockPlanRequest,
    Visit,
    VisitRequest,
)

router = APIRouter(prefix="/v1", tags=["Orders"])

Planner = Callable[[Any, FinishedBatch | None], Result]
_BATCH = {"batch_id": "the id of a batch"}
_PARTS = [
    {"reference": "pump", "unit_price": 12000, "stock": 1, "expected_away": 2.4},
    {"reference": "valve", "unit_price": 3500, "stock": 0, "expected_away": 0.8},
]


@router.post(
    "/stock-plans",
    response_model=StockPlan,
    openapi_extra=json_body(
        StockPlanRequest,
        {"Listed parts": {"budget": 40000, "parts": _PARTS}, "A batch": {**_BATCH, "budget": 5e5}},
    ),
)
async def plan_stock(caller: Caller) -> Response:
    """The spares that leave the fewest positions waiting for a budget, or that reach a target."""
    return await _answer(caller, StockPlanRequest, requests.plan_stock)


@router.post(
    "/phase-ins",
    response_model=PhaseIn,
    openapi_extra=json_body(PhaseInRequest, {"A batch": {**_BATCH, "capacity": 20}}),
)
async def plan_phase_in(caller: Caller) -> Response:
    """New limits brought in at the shop's pace: the order of the changes, spares and cost."""
    return await _answer(caller, PhaseInRequest, requests.plan_phase_in)


@router.post(
    "/visits",
    response_model=Visit,
    openapi_extra=json_body(
        VisitRequest,
        {"A batch": {**_BATCH, "asset": "N401RA", "time_to_next_visit": 600, "saving_share": 0.3}},
    ),
)
async def plan_visit(caller: Caller) -> Response:
    """The units to change while an asset is in, with the risk and the expected gain of each."""
    return await _answer(caller, VisitRequest, requests.plan_visit)


async def _answer(caller: Caller, schema: type[OfABatch], planner: Planner) -> Response:
    async with caller.body() as body:
        if body.is_large:
            return await caller.answer(_parse_and_plan, planner, schema, body)
        # A request that names a batch is small, and the batch's size sets the time allowed.
        request = parse_body(schema, body, caller.settings)
        caller.job_id = request.batch_id
        return await caller.answer(_plan, planner, request)


def _parse_and_plan(jobs: JobStore, planner: Planner, schema: type[OfABatch], body: Body) -> Result:
    return _plan(jobs, planner, parse_body(schema, body, jobs.settings))


def _plan(jobs: JobStore, planner: Planner, request: OfABatch) -> Result:
    try:
        batch = None if request.batch_id is None else jobs.finished_batch(request.batch_id)
    except InputError as error:
        raise InputError(error.detail, "/batch_id") from None
    return planner(request, batch)
