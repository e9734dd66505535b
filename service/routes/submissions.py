"""Submitting jobs."""

from typing import Any

from fastapi import APIRouter, Response

from service import examples, submissions
from service.caller import Caller
from service.openapi import json_body
from wearout.schemas.batch import BatchRequest
from wearout.schemas.calibration import CalibrationRequest
from wearout.schemas.comparison import ComparisonRequest
from wearout.schemas.fit import FitRequest
from wearout.schemas.job import Job
from wearout.schemas.simulation import SimulationRequest

router = APIRouter(prefix="/v1", tags=["Submit"])

# The keywords of every route that submits a job.
SUBMISSION: dict[str, Any] = {
    "status_code": 202,
    "response_model": Job,
    "responses": {
        200: {"model": Job, "description": "The job ended within the wait asked for in `Prefer`."},
        202: {
            "description": "The job is stored, and will run.",
            "headers": {
                "Location": {"description": "Where to poll.", "schema": {"type": "string"}},
                "Retry-After": {"description": "In seconds.", "schema": {"type": "integer"}},
            },
        },
    },
}


@router.post("/fits", openapi_extra=json_body(FitRequest, examples.FITS), **SUBMISSION)
async def submit_fit(caller: Caller) -> Response:
    """Fit a life model. Only `data` is required."""
    return await caller.submit_body(submissions.read_fit)


@router.post(
    "/comparisons", openapi_extra=json_body(ComparisonRequest, examples.COMPARISONS), **SUBMISSION
)
async def submit_comparison(caller: Caller) -> Response:
    """Fit several models to the same data, and rank them."""
    return await caller.submit_body(submissions.read_comparison)


@router.post("/batches", openapi_extra=json_body(BatchRequest, examples.BATCHES), **SUBMISSION)
async def submit_batch(caller: Caller) -> Response:
    """Fit a fleet. A bad item fails alone, and items can be read while the rest run."""
    return await caller.submit_body(submissions.read_batch)


@router.post(
    "/simulations", openapi_extra=json_body(SimulationRequest, examples.SIMULATIONS), **SUBMISSION
)
async def submit_simulation(caller: Caller) -> Response:
    """Find the life of a series system, and each component's share of its failures."""
    return await caller.submit_body(submissions.read_simulation)


@router.post(
    "/calibrations",
    openapi_extra=json_body(CalibrationRequest, examples.CALIBRATIONS),
    **SUBMISSION,
)
async def submit_calibration(caller: Caller) -> Response:
    """Move each mode's fit within its confidence region, to match the historical shares."""
    return await caller.submit_body(submissions.read_calibration)
