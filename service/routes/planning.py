"""Predictions, replacement policies and forecasts, answered at once."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Response

from service.bodies import Body, parse_body
from service.caller import Caller
from service.openapi import json_body
from service.responses import json_response
from wearout.documents import wording
from wearout.errors import InputError
from wearout.inference.facts import model_name
from wearout.jobs.store import JobStore
from wearout.planning import requests
from wearout.schemas.base import Result
from wearout.schemas.fit_result import Description, FitResult
from wearout.schemas.forecast import Forecast, ForecastRequest
from wearout.schemas.model_source import ModelSource
from wearout.schemas.prediction import Prediction, PredictionRequest
from wearout.schemas.replacement import ReplacementPolicy, ReplacementRequest

router = APIRouter(prefix="/v1", tags=["Planning"])

Planner = Callable[[Any, FitResult | None], Result]
# Past either, a question takes tens of milliseconds, and waits with the slow ones.
_QUICK_BYTES, _QUICK_PERIODS = 1_000, 24


def _documented(schema: type[ModelSource], **example: Any) -> dict[str, Any]:
    model = {"components": [{"scale": 1000, "shape": 2.5}]}
    return json_body(schema, {"An inline model": {"model": model, **example}})


@router.post(
    "/predictions",
    response_model=Prediction,
    openapi_extra=_documented(PredictionRequest, times=[100, 500], percentiles=[10], age=400),
)
async def predict(caller: Caller) -> Response:
    """Reliability, hazard, B-lives and mean remaining life, with the fit's bounds."""
    return await _answer(caller, PredictionRequest, requests.predict)


@router.post(
    "/replacement-policies",
    response_model=ReplacementPolicy,
    openapi_extra=_documented(ReplacementRequest, preventive_cost=1, failure_cost=5),
)
async def plan_replacement(caller: Caller) -> Response:
    """The replacement age with the lowest long-run cost rate, and what it saves."""
    return await _answer(caller, ReplacementRequest, requests.plan_replacement)


@router.post(
    "/forecasts",
    response_model=Forecast,
    openapi_extra=_documented(
        ForecastRequest, units=[{"age": 400, "count": 30, "usage_per_period": 80}], periods=12
    ),
)
async def forecast(caller: Caller) -> Response:
    """A fleet's failures in each period, with prediction bounds, and the spares to hold."""
    return await _answer(caller, ForecastRequest, requests.forecast)


@router.get("/fits/{fit_id}/description")
async def describe_fit(caller: Caller, fit_id: str) -> Description:
    """A fit in plain words, for people to read. The wording may change between releases."""
    return await caller.offload(_description, caller.jobs, fit_id, quick=True)


def _description(jobs: JobStore, fit_id: str) -> Description:
    fit = jobs.fit(fit_id)
    return Description(
        name=model_name(fit),
        basis=wording.caption(fit),
        sentences=wording.describe_model(fit),
    )


async def _answer(caller: Caller, schema: type[ModelSource], planner: Planner) -> Response:
    async with caller.body() as body:
        call, answer = (_plan, caller.jobs, schema, planner, body), None
        if body.size <= _QUICK_BYTES:
            answer = await caller.offload(*call, True, quick=True)
        return json_response(answer or await caller.offload(*call, False))


def _plan(
    jobs: JobStore, schema: type[ModelSource], planner: Planner, body: Body, only_if_quick: bool
) -> bytes:
    """From bytes to bytes, so that the web process never holds a large fleet as objects."""
    request, fit = parse_body(schema, body, jobs.settings), None
    # Without `units`, a forecast reads the fit's records, of which there may be a million.
    is_long = isinstance(request, ForecastRequest) and (
        request.units is None or request.periods > _QUICK_PERIODS
    )
    if only_if_quick and is_long:
        return b""
    if request.fit_id is not None and request.model is None:
        try:
            fit = jobs.fit(request.fit_id)
        except InputError as error:
            raise InputError(error.detail, "/fit_id") from None
        if isinstance(request, ForecastRequest) and request.usage_per_period and not request.units:
            request.data = request.data or jobs.fit_request(request.fit_id).data
    return planner(request, fit).model_dump_json().encode()
