"""A batch's items."""

from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Path, Response

from service.caller import Caller
from service.paging import DEFAULT_LIMIT, Cursor, Limit
from service.responses import json_response, page_json
from wearout.fleet.export import items_csv
from wearout.jobs.store import JobStore
from wearout.schemas.batch import BatchItem, ItemPage, ItemStatus

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Batch items"])


class CsvResponse(Response):
    media_type = "text/csv"


@router.get("/items", response_model=ItemPage)
def list_items(
    caller: Caller,
    job_id: str,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Cursor = None,
    status: ItemStatus | None = None,
) -> Response:
    """In request order, also while the batch runs."""
    items = caller.jobs.items_from(job_id, int(cursor or 0))
    page = list(islice((item for item in items if status in (None, item.status)), limit + 1))
    next_cursor = page.pop().index if len(page) > limit else None
    return json_response(page_json((item.json() for item in page), next_cursor))


@router.get("/items.csv", response_class=CsvResponse)
async def export_items(caller: Caller, job_id: str) -> Response:
    """A row for each item: parameters, bounds, B-lives, replacement age, warnings and error."""
    content = await caller.offload(_export, caller.jobs, job_id)
    disposition = f'attachment; filename="wearout-{job_id}.csv"'
    return CsvResponse(content, headers={"Content-Disposition": disposition})


def _export(jobs: JobStore, job_id: str) -> bytes:
    return items_csv(jobs.all_items(job_id)).encode()


@router.get("/items/{index}", response_model=BatchItem)
def get_item(caller: Caller, job_id: str, index: Annotated[int, Path(ge=0)]) -> Response:
    return json_response(caller.jobs.item(job_id, index).json())
