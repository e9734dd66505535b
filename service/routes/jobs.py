"""Listing, polling, stopping and removing jobs."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from service.caller import Caller
from service.openapi import WAITS
from service.paging import DEFAULT_LIMIT, Cursor, Limit
from service.responses import json_response, page_json
from wearout.schemas.job import Convergence, Job, JobKind, JobPage, JobStatus
from wearout.schemas.kinds import KINDS

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])

_LISTED_BY_DEFAULT = [name for name, kind in KINDS.items() if kind.listed_by_default]
_ALL_KINDS = f"Without it or `kind`, the list has only: {', '.join(_LISTED_BY_DEFAULT)}."


@router.get("", response_model=JobPage)
def list_jobs(
    caller: Caller,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Cursor = None,
    status: JobStatus | None = None,
    kind: JobKind | None = None,
    reference: str | None = None,
    all_kinds: Annotated[bool, Query(description=_ALL_KINDS)] = False,
    search: Annotated[str, Query(description="Any part of the reference, in either case.")] = "",
) -> Response:
    """Newest first, without their results."""
    before = int(cursor) if cursor else None
    kinds = [kind] if kind else KINDS if all_kinds else _LISTED_BY_DEFAULT
    jobs, before = caller.jobs.page(
        limit, before, kinds, search, status=status, reference=reference
    )
    return json_response(page_json((job.json() for job in jobs), before))


@router.get("/{job_id}", response_model=Job, openapi_extra=WAITS)
async def get_job(caller: Caller, job_id: str) -> Response:
    """A failed job is a 200 too, with a problem in `error`."""
    return await caller.poll(job_id)


@router.delete("/{job_id}", status_code=204)
def delete_job(caller: Caller, job_id: str) -> None:
    """Stop the job, and remove it with its data, its result and its idempotency key."""
    caller.jobs.remove(job_id)


@router.post("/{job_id}/cancel", response_model=Job)
def cancel_job(caller: Caller, job_id: str) -> Response:
    """A job that has ended stays as it is. A batch keeps the items that are done."""
    caller.jobs.cancel(job_id)
    return json_response(caller.jobs.job(job_id).json())


@router.get("/{job_id}/request", response_model=dict[str, Any])
def get_request(caller: Caller, job_id: str) -> Response:
    """What was submitted; for an upload, as it was read. It can be sent to its kind's route."""
    return StreamingResponse(caller.jobs.submitted(job_id), media_type="application/json")


@router.get("/{job_id}/convergence", response_model=Convergence)
def get_convergence(caller: Caller, job_id: str) -> Response:
    """The best value so far of each evolution, start or chain; also while the job runs."""
    return json_response(caller.jobs.convergence(job_id))
