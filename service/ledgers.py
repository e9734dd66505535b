"""The ledgers of the batches that callers are reading, so that each page need not build one."""

import asyncio
from collections import OrderedDict
from dataclasses import dataclass
from typing import Any, Self

from service.caller import CallerContext
from wearout.documents.plots.batches import BatchPlots
from wearout.errors import InputError
from wearout.fleet.ledger import Ledger
from wearout.jobs.batches import StoredBatch
from wearout.jobs.errors import NotFoundError, NotReadyError
from wearout.jobs.records import JobRecord
from wearout.jobs.store import JobStore
from wearout.review.changes import Run, changes
from wearout.schemas.calendar import BackTest
from wearout.schemas.review import ChangePage, Review
from wearout.schemas.upload import FileReading

# About 10 MB each, at 50,000 items.
_MOST_KEPT = 6
_LIGHT_ITEMS = 100

_kept: OrderedDict[str, tuple[object, Ledger]] = OrderedDict()


async def batch_and_ledger(caller: CallerContext, job_id: str) -> tuple[StoredBatch, Ledger]:
    # Read every time: it says whose the batch is, and whether anything has changed.
    batch = await asyncio.to_thread(caller.jobs.batch, job_id)
    state = batch.record.status, batch.record.counts
    known, ledger = _kept.get(job_id, (None, None))
    if ledger is None or known != state:
        run: Any = asyncio.to_thread if batch.total <= _LIGHT_ITEMS else caller.offload
        ledger = await run(batch.read_ledger)
    _kept[job_id] = state, ledger
    _kept.move_to_end(job_id)
    while len(_kept) > _MOST_KEPT:
        _kept.popitem(last=False)
    return batch, ledger


@dataclass(kw_only=True)
class StoredBatchPlots(BatchPlots):
    """Reads the ledger, and only the items that are shown."""

    jobs: JobStore
    batch: StoredBatch

    @classmethod
    def of(cls, jobs: JobStore, record: JobRecord) -> Self:
        batch = StoredBatch(jobs.settings, record)
        past = (batch.field("result") or {}).get("back_test")
        return cls(
            jobs=jobs,
            batch=batch,
            reference=record.reference,
            pools=batch.pools(),
            reading=FileReading.model_validate_json(record.source) if record.source else None,
            back_test=BackTest.model_validate(past) if past else None,
        )

    def _review_of(self, month: str | None) -> Review:
        return self.batch.review(month)

    def changes(self) -> ChangePage | None:
        if not (since := self.asked.get("since")):
            return None
        try:
            earlier, later = map(self.jobs.finished_batch, (since, self.batch.id))
        except (NotFoundError, NotReadyError) as error:
            raise InputError(error.detail, "/query/since") from None
        return changes(Run(earlier, earlier.review()), Run(later, self.review()))
