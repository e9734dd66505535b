"""A batch's items."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Sequence
from itertools import islice
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field
from pydantic_core import to_json

from service.caller import Caller
from service.ledgers import batch_and_ledger
from service.paging import DEFAULT_LIMIT, Cursor, Limit
from service.responses import json_response, page_json, page_pieces
from wearout.errors import InputError
from wearout.fleet.cells import Column
from wearout.fleet.export import columns_of, header_csv, rows_csv
from wearout.fleet.ledger import Ledger
from wearout.fleet.units import UnitsDue
from wearout.fleet.workbook import plan_workbook
from wearout.jobs.batches import Entry, StoredBatch, entries
from wearout.jobs.records import ItemRecord, extended
from wearout.jobs.store import JobStore
from wearout.jobs.stored import STEP
from wearout.schemas.base import Label
from wearout.schemas.batch import BatchItem, ItemPage, ItemSort, ItemStatus, SortOrder
from wearout.schemas.forecast import MOST_PERIODS
from wearout.schemas.plan import UnitPage

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Batch items"])

_ROWS_AT_ONCE = 500


class CsvResponse(StreamingResponse):
    media_type = "text/csv"


class WorkbookResponse(Response):
    media_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class UnitQuery(BaseModel):
    limit: Limit = DEFAULT_LIMIT
    cursor: Cursor = None
    asset: Label | None = Field(default=None, description="Its whole name, in either case.")
    reference: Label | None = Field(
        default=None, description="A part's whole name, or else any piece of one; in either case."
    )
    periods: float = Field(
        default=1, gt=0, le=MOST_PERIODS, description="For `failure_probability`."
    )


class ItemQuery(BaseModel):
    limit: Limit = DEFAULT_LIMIT
    cursor: Cursor = None
    status: ItemStatus | None = None
    sort: ItemSort | None = Field(default=None, description="Items without that figure come last.")
    order: SortOrder | None = Field(
        default=None, description="By default `asc` for `index`, `reference` and ages, else `desc`."
    )
    reference: Label | None = Field(default=None, description="Any part of one, in either case.")
    warning: Label | None = Field(default=None, description="A warning's code, or `any`.")
    offset: int | None = Field(
        default=None, ge=0, lt=10**9, description="Items to skip, where there is no `cursor`."
    )


@router.get("/items", response_model=ItemPage)
async def list_items(caller: Caller, job_id: str, query: Annotated[ItemQuery, Query()]) -> Response:
    """In request order unless `sort` is given, also while the batch runs."""
    if not query.model_dump(exclude={"limit", "cursor", "status"}, exclude_none=True):
        pieces = await asyncio.to_thread(_in_order, caller.jobs, job_id, query)
        return StreamingResponse(pieces, media_type="application/json")
    batch, ledger = await batch_and_ledger(caller, job_id)
    return json_response(await asyncio.to_thread(_sorted, batch, ledger, query))


def _in_order(jobs: JobStore, job_id: str, query: ItemQuery) -> Iterator[bytes]:
    """All is read from the store before the answer starts, since only then can it be refused."""
    # One item more than the page tells whether another follows, and should need no step of its own.
    items = jobs.batch(job_id).in_order(int(query.cursor or 0), STEP + 1)
    page = list(islice((i for i in items if query.status in (None, i.status)), query.limit + 1))
    next_cursor = page.pop().index if len(page) > query.limit else None
    return page_pieces(map(ItemRecord.json, page), next_cursor)


def _sorted(batch: StoredBatch, ledger: Ledger, query: ItemQuery) -> bytes:
    """A cursor is an item and whether it had the figure, so later finishes move no page."""
    keys = ledger.keys(query.sort or "index", query.order)
    found = ledger.matching(query.status, query.reference, query.warning).nonzero()[0]
    start = query.offset or 0
    if query.cursor:
        index, lacked = divmod(int(query.cursor), 2)
        if index >= len(ledger):
            raise InputError("This cursor is not of this list. Leave it out.", "/query/cursor")
        key = np.inf if lacked else keys[index]
        start = int(((keys[found] < key) | ((keys[found] == key) & (found < index))).sum())
    page = found[np.argsort(keys[found], kind="stable")][start : start + query.limit + 1].tolist()
    next_cursor = None
    if len(page) > query.limit:
        following = page.pop()
        next_cursor = 2 * following + int(keys[following] == np.inf)
    records = batch.records(entries(ledger, page))
    return extended(
        page_json((record.json() for record in records), next_cursor),
        total=to_json(len(found)),
        warnings=to_json(ledger.warning_counts()),
    )


@router.get("/items.csv", response_class=CsvResponse)
async def export_items(caller: Caller, job_id: str) -> Response:
    """A row for each item: its plan, parameters, bounds, B-lives, warnings and error.

    The largest expected saving comes first. With no plan, the rows are in request order.
    """
    batch, ledger = await batch_and_ledger(caller, job_id)
    ranked = ledger.ranked()
    columns = await caller.offload(_columns, batch, entries(ledger, ledger.examples()))

    async def pieces() -> AsyncIterator[bytes]:
        yield header_csv(columns).encode()
        for first in range(0, len(ranked), _ROWS_AT_ONCE):
            wanted = entries(ledger, ranked[first : first + _ROWS_AT_ONCE])
            yield await caller.offload(_rows, batch, wanted, columns)

    return CsvResponse(pieces(), headers=_attachment(job_id, "csv"))


def _attachment(job_id: str, extension: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="wearout-{job_id}.{extension}"'}


def _columns(batch: StoredBatch, wanted: Sequence[Entry]) -> list[Column]:
    return columns_of(map(ItemRecord.item, batch.records(wanted)))


def _rows(batch: StoredBatch, wanted: Sequence[Entry], columns: list[Column]) -> bytes:
    return rows_csv(columns, map(ItemRecord.item, batch.records(wanted))).encode()


@router.get("/items.xlsx", response_class=WorkbookResponse)
async def export_workbook(caller: Caller, job_id: str) -> Response:
    """The CSV's table with the advice first, the units in service, and what each plan was given."""
    content = await caller.offload(_workbook, caller.jobs, job_id)
    return WorkbookResponse(content, headers=_attachment(job_id, "xlsx"))


def _workbook(jobs: JobStore, job_id: str) -> bytes:
    return plan_workbook(jobs.batch(job_id))


@router.get("/units", response_model=UnitPage)
async def list_units(caller: Caller, job_id: str, query: Annotated[UnitQuery, Query()]) -> Response:
    """The units in service of a batch that has ended.

    The soonest due comes first. Among those overdue, or with no limit, the likeliest to fail does.
    """
    return await caller.answer(_units, job_id, query)


def _units(jobs: JobStore, job_id: str, query: UnitQuery) -> UnitPage:
    batch, start = jobs.finished_batch(job_id), int(query.cursor or 0)
    stop = start + query.limit
    found = UnitsDue(batch, query.asset, query.reference, query.periods, stop)
    cursor = str(stop) if stop < found.total else None
    return UnitPage(items=found.page(start, stop), next_cursor=cursor, total=found.total)


@router.get("/items/{index}", response_model=BatchItem)
def get_item(caller: Caller, job_id: str, index: Annotated[int, Path(ge=0)]) -> Response:
    return json_response(caller.jobs.item(job_id, index).json())
