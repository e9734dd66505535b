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
from wearout.jobs.finished import BatchInStore, finished_batch
from wearout.jobs.records import JobRecord
from wearout.jobs.reviews import stored_review
from wearout.jobs.store import JobStore
from wearout.review.changes import Run, changes
from wearout.schemas.calendar import BackTest
from wearout.schemas.review import ChangePage, Review
from wearout.schemas.upload import FileReading

# About 10 MB each, at 50,000 items.
_MOST_KEPT = 6
_LIGHT_ITEMS = 100

_kept: OrderedDict[str, tuple[JobRecord, Ledger]] = OrderedDict()


async def batch_and_ledger(caller: CallerContext, job_id: str) -> tuple[JobRecord, Ledger]:
    # Read every time: it says whose the batch is, and whether anything has changed.
    batch = await asyncio.to_thread(caller.jobs.batch, job_id)
    known, ledger = _kept.get(job_id, (None, None))
    if not (known and ledger) or (known.counts, known.status) != (batch.counts, batch.status):
        is_light = (batch.counts or {})["total"] <= _LIGHT_ITEMS
        build = StoredBatch(caller.settings, job_id).ledger
        ledger = await (
            asyncio.to_thread(build, batch) if is_light else caller.offload(build, batch)
        )
    _kept[job_id] = batch, ledger
    _kept.move_to_end(job_id)
    while len(_kept) > _MOST_KEPT:
        _kept.popitem(last=False)
    return batch, ledger


@dataclass(kw_only=True)
class StoredBatchPlots(BatchPlots):
    """Reads the ledger, and only the items that are shown."""

    jobs: JobStore
    record: JobRecord

    @classmethod
    def of(cls, jobs: JobStore, batch: JobRecord) -> Self:
        stored = BatchInStore(jobs, batch)
        about: Any = {
            "period": stored.period,
            "pools": StoredBatch(jobs.settings, batch.id).pools(),
        }
        about["reading"] = FileReading.model_validate_json(batch.source) if batch.source else None
        if past := (StoredBatch(jobs.settings, batch.id).field("result") or {}).get("back_test"):
            about["back_test"] = BackTest.model_validate(past)
        return cls(reference=batch.reference, finished=stored, jobs=jobs, record=batch, **about)

    def _review_of(self, month: str | None) -> Review:
        return stored_review(BatchInStore(self.jobs, self.record), month)

    def changes(self) -> ChangePage | None:
        if not (since := self.asked.get("since")):
            return None
        try:
            earlier, later = (finished_batch(self.jobs, each) for each in (since, self.record.id))
        except (NotFoundError, NotReadyError) as error:
            raise InputError(error.detail, "/query/since") from None
        return changes(Run(earlier, stored_review(earlier)), Run(later, self.review()))
