"""A stored batch, for the code that reads its plan."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice

from wearout.fleet.finished import FinishedBatch, FinishedPart
from wearout.fleet.ledger import Ledger
from wearout.jobs.batches import StoredBatch, entries
from wearout.jobs.errors import NotReadyError
from wearout.jobs.inputs import load_defaults, load_items
from wearout.jobs.records import JobRecord, is_problem, unpack
from wearout.jobs.store import JobStore
from wearout.schemas.batch import BatchItem
from wearout.schemas.plan import Period
from wearout.schemas.utilisation import Utilisation

_PARTS_AT_ONCE = 100


class BatchInStore(FinishedBatch):
    """It blocks on Redis, and can be sent to another process."""

    def __init__(self, jobs: JobStore, record: JobRecord) -> None:
        self.settings = jobs.settings
        self.record, self._stored = record, StoredBatch(jobs.settings, record.id)

    @cached_property
    def ledger(self) -> Ledger:
        return self._stored.ledger(self.record)

    @cached_property
    def period(self) -> Period | None:
        return self._stored.field("period")

    @cached_property
    def utilisation(self) -> Utilisation | None:
        stored = self._stored.field("utilisation")
        return stored and Utilisation.model_construct(**stored)

    def items(self, positions: Iterable[int]) -> Iterator[BatchItem]:
        return self._stored.items(self.record, entries(self.ledger, positions))

    def parts(self, positions: Iterable[int] | None = None) -> Iterator[FinishedPart]:
        defaults = load_defaults(self._stored.settings, self.record.id)
        wanted = iter(range(len(self.ledger)) if positions is None else positions)
        while some := entries(self.ledger, islice(wanted, _PARTS_AT_ONCE)):
            records = self._stored.records(self.record, some)
            inputs = self._inputs([index for index, _, _ in some])
            for (index, reference, _), sent, record in zip(some, inputs, records, strict=True):
                text = None if is_problem(sent) else unpack(sent)
                yield FinishedPart(index, reference, defaults, text, record.item)

    def _inputs(self, indices: list[int]) -> list[bytes]:
        settings, first, stop = self._stored.settings, min(indices), max(indices) + 1
        if stop - first > 2 * len(indices):
            return [load_items(settings, self.record.id, at, at + 1)[0] for at in indices]
        inputs = load_items(settings, self.record.id, first, stop)
        return [inputs[at - first] for at in indices]


def finished_batch(jobs: JobStore, job_id: str) -> BatchInStore:
    """Raises unless it is the caller's, is a batch, and has ended."""
    record = jobs.batch(job_id)
    if not record.ended:
        raise NotReadyError(f"The batch is still {record.status}. Ask again when it has ended.")
    return BatchInStore(jobs, record)
