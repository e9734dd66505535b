"""The monthly review of a finished batch."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from service.caller import Caller
from service.paging import DEFAULT_LIMIT, Cursor, Limit
from wearout.errors import InputError
from wearout.jobs.store import JobStore
from wearout.review.changes import Run, changes
from wearout.schemas.base import Label
from wearout.schemas.review import AlertPage, ChangePage, Month, RatePage, Review

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["Review"])


class PartQuery(BaseModel):
    limit: Limit = DEFAULT_LIMIT
    cursor: Cursor = None
    reference: Label | None = Field(default=None, description="Any part of one, in either case.")

    def page(self, items: Sequence[Any]) -> dict[str, Any]:
        text, start = (self.reference or "").strip().casefold(), int(self.cursor or 0)
        found = [item for item in items if text in (item.reference or "").casefold()]
        stop = start + self.limit
        following = str(stop) if stop < len(found) else None
        return {"items": found[start:stop], "next_cursor": following, "total": len(found)}


class MonthQuery(PartQuery):
    month: Month | None = Field(
        default=None, description="Such as `2025-12`: the review as it stood when that ended."
    )


class ChangeQuery(PartQuery):
    since: Label = Field(description="The id of the earlier batch.")


@router.get("/alerts", response_model=AlertPage)
async def list_alerts(
    caller: Caller, job_id: str, query: Annotated[MonthQuery, Query()]
) -> Response:
    """Parts whose rate has risen beyond what age explains, and rogue units, gravest first.

    Read `warnings` too: a batch with no dates has no alerts, and says there what it needs.
    """
    return await caller.answer(_alerts, job_id, query)


@router.get("/removal-rates", response_model=RatePage)
async def list_removal_rates(
    caller: Caller, job_id: str, query: Annotated[MonthQuery, Query()]
) -> Response:
    """The customary figures of each dated part, by default for the last whole month."""
    return await caller.answer(_rates, job_id, query)


@router.get("/changes", response_model=ChangePage)
async def list_changes(
    caller: Caller, job_id: str, query: Annotated[ChangeQuery, Query()]
) -> Response:
    """The parts whose action, age, stock or alerts differ by more than noise."""
    return await caller.answer(_changes, job_id, query)


def _review(jobs: JobStore, job_id: str, month: str | None) -> Review:
    batch = jobs.finished_batch(job_id)
    try:
        return batch.review(month)
    except InputError as error:
        raise error.under("/query") from None


def _alerts(jobs: JobStore, job_id: str, query: MonthQuery) -> AlertPage:
    review = _review(jobs, job_id, query.month)
    return AlertPage(**dict(review), **query.page(review.alerts))


def _rates(jobs: JobStore, job_id: str, query: MonthQuery) -> RatePage:
    review = _review(jobs, job_id, query.month)
    return RatePage(**dict(review), **query.page(review.rates))


def _changes(jobs: JobStore, job_id: str, query: ChangeQuery) -> ChangePage:
    later, earlier = map(jobs.finished_batch, (job_id, query.since))
    found = changes(Run(earlier, earlier.review()), Run(later, later.review()))
    return found.model_copy(update=query.page(found.items))
