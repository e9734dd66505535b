"""A stored batch: its items, the steps of pooling, a line for each fit, and its review.

A pooled batch runs in stages: `evidence` of each item, then `pools`, then the fits, whose stage has
no name. It, or one with a plan, ends with `totals`. The stages and keys are in lua/keys.lua.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any

from pydantic_core import from_json, to_json
from redis import RedisError

from wearout.fleet.finished import FinishedBatch, FinishedPart
from wearout.fleet.ledger import Ledger, Line, line_of
from wearout.jobs.connection import connect, job_key
from wearout.jobs.records import ItemRecord, JobRecord, is_problem, pack, unpack
from wearout.jobs.settings import Settings
from wearout.jobs.stored import STEP, StoredJob, deleted
from wearout.pooling.evidence import Evidence
from wearout.review.batches import review_of
from wearout.schemas.batch import BatchItem
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import Period
from wearout.schemas.prior import Pool
from wearout.schemas.review import Review
from wearout.schemas.utilisation import Utilisation

EVIDENCE, POOLS, TOTALS = "evidence", "pools", "totals"
_SMALL_VALUES, _PARTS_AT_ONCE = 1000, 100
_REVIEW_SECONDS = 3600

Entry = tuple[int, str | None, bool]
"""An item's index and reference, and whether it has an outcome."""


def with_line(fit: FitResult, packed: bytes) -> bytes:
    """As `finish` takes a batch's fit, to store the two apart."""
    return b"L%b\n%b" % (to_json(line_of(fit), inf_nan_mode="null"), packed)


class StoredBatch(StoredJob, FinishedBatch):
    def __init__(self, settings: Settings, record: JobRecord) -> None:
        super().__init__(settings, record.id)
        self.record, self.total = record, (record.counts or {})["total"]

    @cached_property
    def defaults(self) -> dict[str, Any]:
        return self.field("defaults") or {}

    @cached_property
    def period(self) -> Period | None:
        return self.field("period")

    @cached_property
    def utilisation(self) -> Utilisation | None:
        stored = self.field("utilisation")
        return stored and Utilisation.model_construct(**stored)

    def evidence(self, members: Sequence[int]) -> list[Evidence]:
        found = self.values(EVIDENCE, members, _SMALL_VALUES)
        return [Evidence.model_validate_json(each) for each in found if each and each[:1] == b"{"]

    def pools(self, numbers: Sequence[int] = ()) -> list[Pool]:
        """All by default, less any whose learning was lost."""
        numbers = numbers or range(len(self.field("pool_names") or ()))
        found = self.values(POOLS, numbers, _SMALL_VALUES)
        return [Pool.model_validate_json(each) for each in found if each and not is_problem(each)]

    @cached_property
    def ledger(self) -> Ledger:
        return self.read_ledger()

    def read_ledger(self) -> Ledger:
        return Ledger.of_lines(self._lines(), self.total)

    def _lines(self) -> Iterator[tuple[str | None, Line]]:
        for indices in self._steps(0, _SMALL_VALUES):
            lines = list(self.values("lines", indices, _SMALL_VALUES))
            lacking = [index for index, line in zip(indices, lines, strict=True) if not line]
            outcomes = dict(zip(lacking, self.values("outputs", lacking), strict=True))
            # Read last, so that it shows any removal.
            references = self.span("references", indices.start, indices.stop)
            for index, name, line in zip(indices, references, lines, strict=True):
                other = None if line else ItemRecord(self.record, index, name, outcomes[index])
                yield from_json(name), _line_of(other) if other else from_json(line or b"")

    def _steps(self, start: int, step: int) -> Iterator[range]:
        return (range(at, min(at + step, self.total)) for at in range(start, self.total, step))

    def in_order(self, start: int, step: int = STEP) -> Iterator[ItemRecord]:
        for indices in self._steps(start, step):
            outcomes = list(self.values("outputs", indices))
            references = self.span("references", indices.start, indices.stop)
            for fields in zip(indices, references, outcomes, strict=True):
                yield ItemRecord(self.record, *fields)

    def records(self, wanted: Sequence[Entry]) -> Iterator[ItemRecord]:
        """As they stood when the ledger was read, so that all of an answer agrees with it."""
        outcomes = self.values("outputs", [index for index, _, _ in wanted])
        for (index, reference, is_done), outcome in zip(wanted, outcomes, strict=True):
            if is_done and not outcome:
                raise deleted()
            yield ItemRecord(self.record, index, to_json(reference), outcome if is_done else None)

    def items(self, positions: Iterable[int]) -> Iterator[BatchItem]:
        return map(ItemRecord.item, self.records(entries(self.ledger, positions)))

    def parts(self, positions: Iterable[int] | None = None) -> Iterator[FinishedPart]:
        wanted = iter(range(self.total) if positions is None else positions)
        while some := entries(self.ledger, islice(wanted, _PARTS_AT_ONCE)):
            inputs, records = self._inputs([index for index, _, _ in some]), self.records(some)
            for (index, reference, _), sent, record in zip(some, inputs, records, strict=True):
                text = None if is_problem(sent) else unpack(sent)
                yield FinishedPart(index, reference, self.defaults, text, record.item)

    def _inputs(self, indices: list[int]) -> list[bytes]:
        first, stop = min(indices), max(indices) + 1
        if stop - first > 2 * len(indices):
            return [self.input(at) for at in indices]
        inputs = self.span("inputs", first, stop)
        return [inputs[at - first] for at in indices]

    def submitted(self) -> Iterator[bytes]:
        """Its request's JSON, in pieces. Of an item that was refused unread, only the reference."""
        head = {
            "reference": self.record.reference,
            "defaults": self.defaults,
            "pooling": bool(self.field("pool_names")),
            "period": self.period,
            "utilisation": self.field("utilisation"),
        }
        head = {name: value for name, value in head.items() if value}
        if self.field("back_test") is False:
            head["back_test"] = False
        yield to_json({**head, "fits": []})[:-2]
        for some in self._steps(0, _PARTS_AT_ONCE):
            items, names = (self.span(it, some.start, some.stop) for it in ("inputs", "references"))
            texts = (
                b'{"reference":%b}' % name if is_problem(item) else unpack(item)
                for item, name in zip(items, names, strict=True)
            )
            yield b"," * bool(some.start) + b",".join(texts)
        yield b"]}"

    def review(self, month: str | None = None) -> Review:
        """Kept for a while, since its list, its screen and each plot all ask for it.

        Two are kept: the latest, and that of the month which was last asked for.
        """
        key, field = job_key(self.id, "reviews"), "month" if month else "latest"
        kept = self.read("hget", "reviews", field)
        if kept and month in (None, (found := Review.model_validate_json(unpack(kept))).month):
            return found
        found = review_of(self, month)
        # A full store costs only the time to work it out again. A deleted job must leave nothing.
        with suppress(RedisError), connect(self.settings.redis_url).pipeline() as pipe:
            pipe.watch(job_key(self.id))
            if pipe.exists(job_key(self.id)):
                pipe.multi()
                pipe.hset(key, field, pack(found.model_dump_json().encode()))
                pipe.expire(key, _REVIEW_SECONDS).execute()
        return found


def entries(ledger: Ledger, positions: Iterable[int]) -> list[Entry]:
    done = ("succeeded", "failed")
    return [(int(at), ledger.references[at], ledger.status(at) in done) for at in positions]


def _line_of(record: ItemRecord) -> Line:
    """Of an item with no fit, or one that was stored in format 1."""
    fit = record.item().result if record.status == "succeeded" else None
    return line_of(fit) if fit else [record.status]
