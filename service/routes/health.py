"""Liveness, readiness and metrics. They need no key, and show no caller's data."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from pydantic import Field

from service.openapi import problem_response_schema
from wearout.jobs.census import ready_processes
from wearout.jobs.errors import UnavailableError
from wearout.schemas.base import Result

router = APIRouter(tags=["Operation"])


class Health(Result):
    status: Literal["ok"]


class Readiness(Health):
    workers: int = Field(description="Jobs that can run at once, over all workers.")


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", operation_id="check_health")
async def check_health() -> Health:
    """The web process is alive."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get(
    "/readyz",
    operation_id="check_readiness",
    responses={503: problem_response_schema("Redis is down or full, or no worker takes jobs.")},
)
def check_readiness(request: Request) -> Readiness:
    """A job submitted now would be stored, and would run."""
    workers = ready_processes(request.app.state.settings)
    if not workers:
        raise UnavailableError(
            "No worker is taking jobs; they are accepted, and wait. A worker's first start "
            "compiles the kernels: allow about a minute. If none runs, start `wearout worker`."
        )
    return Readiness(status="ok", workers=workers)


@router.head("/metrics", include_in_schema=False)
@router.get("/metrics", operation_id="get_metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    return Response(generate_latest(request.app.state.metrics), media_type=CONTENT_TYPE_PLAIN_0_0_4)
