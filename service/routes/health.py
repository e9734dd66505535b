"""Liveness, readiness and metrics. They need no key, and show no caller's data."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import Field

from service.openapi import problem_response_schema
from wearout.jobs.census import take_census
from wearout.jobs.errors import UnavailableError
from wearout.schemas.base import Result

router = APIRouter(tags=["Operation"])


class Health(Result):
    status: Literal["ok"]


class Readiness(Health):
    workers: int = Field(description="Jobs that can run at once, over all workers.")


@router.get("/healthz", operation_id="check_health")
async def check_health() -> Health:
    """The web process is alive."""
    return Health(status="ok")


@router.get(
    "/readyz",
    operation_id="check_readiness",
    responses={503: problem_response_schema("Redis is down, or no worker is up.")},
)
def check_readiness(request: Request) -> Readiness:
    """Redis and a worker are up."""
    workers = take_census(request.app.state.settings).worker_processes
    if not workers:
        raise UnavailableError(
            "No worker is up; jobs are accepted, and wait for one. Start `wearout worker`, or "
            "give it time: its first start compiles the kernels."
        )
    return Readiness(status="ok", workers=workers)


@router.get("/metrics", operation_id="get_metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    return Response(generate_latest(request.app.state.metrics), media_type=CONTENT_TYPE_PLAIN_0_0_4)
