"""Submitting jobs."""

from typing import Any

from fastapi import APIRouter, Response

from service.caller import Caller
from service.openapi import json_body
from service.submissions import read_request
from wearout.schemas.job import Job
from wearout.schemas.kinds import KINDS, Kind

router = APIRouter(tags=["Submit"])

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


def _add_route(kind: Kind) -> None:
    async def submit(caller: Caller) -> Response:
        async with caller.body() as body:
            # However short, a simulation may name thousands of fits, which must all be read.
            heavy = body.is_large or kind.name == "simulation"
            return await caller.submit(read_request, body, kind.name, heavy=heavy, here=not heavy)

    router.post(
        kind.path,
        name=f"submit_{kind.name}",
        description=kind.summary,
        openapi_extra=json_body(kind.request, kind.examples),
        **SUBMISSION,
    )(submit)


for each in KINDS.values():
    _add_route(each)
