"""The history of a part's fits."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from service.caller import Caller
from service.paging import CURSOR, DEFAULT_LIMIT, Limit
from service.responses import json_response, page_json
from wearout.jobs.history import Place, fit_page
from wearout.jobs.store import JobStore
from wearout.schemas.job import FitPage

router = APIRouter(prefix="/v1/fits", tags=["Jobs"])


@router.get("", response_model=FitPage)
def list_fits(
    caller: Caller,
    reference: Annotated[str | None, Query(description="A fit's, or a batch item's.")] = None,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Annotated[str | None, Query(pattern="^[0-9]{1,15}-[0-9]{1,10}$", **CURSOR)] = None,
) -> Response:
    """Fits and batch items that have succeeded, newest first, with their results."""
    start = Place(*map(int, cursor.split("-"))) if cursor else None
    fits, following = fit_page(caller.jobs, reference, limit, start)
    return json_response(page_json(fits, "-".join(map(str, following)) if following else None))


@router.get("/{fit_id}/request", response_model=dict[str, Any])
async def get_fit_request(caller: Caller, fit_id: str) -> Response:
    """The request of one fit, also of a batch's or a comparison's. It can be sent to /v1/fits.

    To repeat a pooled fit, add its batch and its pool as `prior`.
    """
    return json_response(await caller.offload(_request, caller.jobs, fit_id))


def _request(jobs: JobStore, fit_id: str) -> bytes:
    return jobs.fit_request(fit_id).model_dump_json(exclude_unset=True).encode()
