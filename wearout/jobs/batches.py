"""What a batch stores beside its items: the steps of pooling, and a line for each fit.

A pooled batch runs in stages: `evidence` of each item, then `pools`, then the fits, whose stage has
no name. It, or one with a plan, ends with `totals`. The stages and keys are in lua/keys.lua.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic_core import from_json, to_json

from wearout.fleet.ledger import Ledger, Line, line_of
from wearout.jobs.connection import connect, job_key, reachable
from wearout.jobs.errors import NotFoundError
from wearout.jobs.records import ItemRecord, JobRecord, is_problem, unpack
from wearout.jobs.settings import Settings
from wearout.pooling.evidence import Evidence
from wearout.schemas.batch import BatchItem
from wearout.schemas.fit_result import FitResult
from wearout.schemas.prior import Pool

EVIDENCE, POOLS, TOTALS = "evidence", "pools", "totals"
# Reads go in steps, so that Redis serves others in between.
_SMALL_VALUES, _FITS = 1000, 200

Entry = tuple[int, str | None, bool]
"""An item's index and reference, and whether it has an outcome."""


def with_line(fit: FitResult, packed: bytes) -> bytes:
    """As `finish` takes a batch's fit, to store the two apart."""
    return b"L%b\n%b" % (to_json(line_of(fit), inf_nan_mode="null"), packed)


@dataclass(frozen=True)
class StoredBatch:
    """The caller has checked whose it is. It can be sent to another process."""

    settings: Settings
    id: str

    def field(self, name: str) -> Any:
        with reachable():
            stored = connect(self.settings.redis_url).hget(job_key(self.id), name)
        return from_json(unpack(stored)) if stored else None

    def record(self) -> JobRecord:
        names = JobRecord.SUMMARY_FIELDS
        with reachable():
            values = connect(self.settings.redis_url).hmget(job_key(self.id), names)
        if not any(values):
            raise _deleted()
        return JobRecord.from_fields(self.id, dict(zip(names, values, strict=True)))

    def _values(self, part: str, indices: Sequence[int], step: int) -> Iterator[bytes | None]:
        redis = connect(self.settings.redis_url)
        for first in range(0, len(indices), step):
            with reachable():
                values = redis.hmget(job_key(self.id, part), list(indices[first : first + step]))
            yield from values

    def evidence(self, members: Sequence[int]) -> list[Evidence]:
        found = self._values(EVIDENCE, members, _SMALL_VALUES)
        return [Evidence.model_validate_json(each) for each in found if each and each[:1] == b"{"]

    def pools(self, numbers: Sequence[int] = ()) -> list[Pool]:
        """All by default, less any whose learning was lost."""
        numbers = numbers or range(len(self.field("pool_names") or ()))
        found = self._values(POOLS, numbers, _SMALL_VALUES)
        return [Pool.model_validate_json(each) for each in found if each and not is_problem(each)]

    def ledger(self, batch: JobRecord) -> Ledger:
        total = (batch.counts or {})["total"]
        return Ledger.of_lines(self._lines(batch, total), total)

    def _lines(self, batch: JobRecord, total: int) -> Iterator[tuple[str | None, Line]]:
        redis = connect(self.settings.redis_url)
        for first in range(0, total, _SMALL_VALUES):
            indices = range(first, min(first + _SMALL_VALUES, total))
            lines = list(self._values("lines", indices, _SMALL_VALUES))
            lacking = [index for index, line in zip(indices, lines, strict=True) if not line]
            outcomes = dict(zip(lacking, self._values("outputs", lacking, _FITS), strict=True))
            # Read last, so that it shows any removal.
            with reachable():
                references = redis.lrange(job_key(self.id, "references"), first, indices[-1])
            if not references:
                raise _deleted()
            for index, name, line in zip(indices, references, lines, strict=True):
                other = None if line else ItemRecord(batch, index, name, outcomes[index])
                yield from_json(name), _line_of(other) if other else from_json(line or b"")

    def records(self, batch: JobRecord, wanted: Sequence[Entry]) -> Iterator[ItemRecord]:
        """As they stood when the ledger was read, so that all of an answer agrees with it."""
        outcomes = self._values("outputs", [index for index, _, _ in wanted], _FITS)
        for (index, reference, is_done), outcome in zip(wanted, outcomes, strict=True):
            if is_done and not outcome:
                raise _deleted()
            yield ItemRecord(batch, index, to_json(reference), outcome if is_done else None)

    def items(self, batch: JobRecord, wanted: Sequence[Entry]) -> Iterator[BatchItem]:
        return (record.item() for record in self.records(batch, wanted))


def entries(ledger: Ledger, positions: Iterable[int]) -> list[Entry]:
    done = ("succeeded", "failed")
    return [(int(at), ledger.references[at], ledger.status(at) in done) for at in positions]


def _line_of(record: ItemRecord) -> Line:
    """Of an item with no fit, or one that was stored in format 1."""
    fit = record.item().result if record.status == "succeeded" else None
    return line_of(fit) if fit else [record.status]


def _deleted() -> NotFoundError:
    return NotFoundError("The job has just been deleted. Submit it again.")
