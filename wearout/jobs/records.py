"""Jobs and items as they are stored, and as JSON.

A result is stored as compressed JSON and spliced into answers unparsed, which keeps polls cheap.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Self

from pydantic import BaseModel
from pydantic_core import from_json, to_json

from wearout.jobs.errors import NewerFormatError
from wearout.schemas.batch import BatchItem
from wearout.schemas.job import ENDED, FIRST_VERSION, Job
from wearout.schemas.problem import Problem
from wearout.version import __version__

try:
    # The same format, written in a quarter of the time. Some processors have no build of it.
    from isal import isal_zlib as zlib
except ImportError:
    import zlib  # type: ignore[no-redef]

# Of a job's record and all its parts. Raise it when they change, and keep reading the old ones.
# 2 added a record's `version`, `caller`, `callback` and `submitted`, the stamp at the head of a
# result, held tasks, and a batch's stages and lines. 3 added a batch's `utilisation` and
# `back_test`, records' dates and serials, and more figures and quoted codes in its lines.
# Whatever an earlier format lacks is filled in as it is read.
FORMAT = 3

_PACKED, _PROBLEM = b"Z", b"P"
_ITEM = b'{"index":%d,"status":"%b","fit_id":%b,"reference":%b,"result":%b,"error":%b}'
_EPOCH = datetime.fromtimestamp(0, UTC)


def pack(json: bytes) -> bytes:
    return _PACKED + zlib.compress(json, 1)


def unpack(stored: bytes) -> bytes:
    return stored[1:] if is_problem(stored) else zlib.decompress(stored[1:])


def pack_problem(problem: Problem) -> bytes:
    """Stands in for a batch item's request or result."""
    return _PROBLEM + to_json(problem)


def is_problem(stored: bytes) -> bool:
    return stored.startswith(_PROBLEM)


def extended(json_object: bytes, **members: bytes | None) -> bytes:
    """A JSON object that has members already, with more whose values are JSON or None."""
    added = (b',"%b":%b' % (name.encode(), value or b"null") for name, value in members.items())
    return b"".join([json_object[:-1], *added, b"}"])


def stamped(result: bytes, kind: str, version: str = FIRST_VERSION) -> bytes:
    """A result's JSON with its `version` and `kind`, which format 1 did not store."""
    if result.startswith(b'{"version":'):
        return result
    stamp = {"version": version, "kind": kind}
    if kind == "comparison":
        whole = from_json(result)
        ranking = [{**stamp, "kind": "fit", **fit} for fit in whole["ranking"]]
        return to_json({**stamp, **whole, "ranking": ranking})
    return b"%b,%b" % (to_json(stamp)[:-1], result[1:])


def packed_result(result: BaseModel, kind: str) -> bytes:
    return pack(stamped(result.__pydantic_serializer__.to_json(result), kind, __version__))


def require_known_format(stored_format: bytes) -> None:
    if int(stored_format) > FORMAT:
        raise NewerFormatError("A newer release of Wearout stored this job. Upgrade this server.")


@dataclass(frozen=True)
class JobRecord:
    id: str
    kind: str
    status: str
    progress: float
    reference: str | None
    created_at: datetime | None
    started_at: datetime | None
    finished_at: datetime | None
    counts: dict[str, int] | None
    error: bytes | None
    packed_result: bytes | None
    source: bytes | None
    version: str
    """Of the release that accepted it."""
    whole: bool
    """False for a summary, which has no result."""

    SUMMARY_FIELDS = (
        *("format", "owner", "kind", "status", "progress", "reference"),
        *("created", "started", "finished", "count", "done", "failed", "error"),
    )
    FIELDS = (*SUMMARY_FIELDS, "result", "source", "version")

    @classmethod
    def from_fields(cls, job_id: str, fields: Mapping[str, Any]) -> Self:
        require_known_format(fields["format"])
        kind, counts = fields["kind"].decode(), None
        if kind == "batch":
            total, done, failed = (int(fields[name]) for name in ("count", "done", "failed"))
            counts = {"total": total, "succeeded": done - failed, "failed": failed}
        return cls(
            id=job_id,
            kind=kind,
            status=fields["status"].decode(),
            progress=round(float(fields["progress"]), 6),
            reference=from_json(fields["reference"]),
            created_at=moment(fields["created"]),
            started_at=moment(fields.get("started")),
            finished_at=moment(fields.get("finished")),
            counts=counts,
            error=fields.get("error"),
            packed_result=fields.get("result"),
            source=fields.get("source"),
            version=(fields.get("version") or FIRST_VERSION.encode()).decode(),
            whole="result" in fields,
        )

    @property
    def ended(self) -> bool:
        return self.status in ENDED

    def result_json(self) -> bytes | None:
        if self.packed_result:
            result = stamped(unpack(self.packed_result), self.kind)
        elif self.counts and self.status == "succeeded" and self.whole:
            result = stamped(to_json(self.counts), self.kind, self.version)
        else:
            return None
        return extended(result, source=self.source) if self.source else result

    def json(self) -> bytes:
        names = ("id", "kind", "status", "progress", "reference")
        head = {name: getattr(self, name) for name in names}
        for name in ("created_at", "started_at", "finished_at"):
            head[name] = timestamp(getattr(self, name))
        if self.counts:
            head["counts"] = self.counts
        return extended(to_json(head), result=self.result_json(), error=self.error)

    def job(self) -> Job:
        return Job.model_validate_json(self.json())


def moment(milliseconds: bytes | int | None) -> datetime | None:
    return _EPOCH + timedelta(milliseconds=int(milliseconds)) if milliseconds else None


def timestamp(when: datetime | None) -> str | None:
    """Of one width, so that they also sort as text."""
    return when.isoformat(timespec="milliseconds").replace("+00:00", "Z") if when else None


@dataclass(frozen=True)
class ItemRecord:
    batch: JobRecord
    index: int
    reference_json: bytes
    outcome: bytes | None

    @property
    def status(self) -> str:
        if self.outcome:
            return "failed" if is_problem(self.outcome) else "succeeded"
        return "cancelled" if self.batch.ended else "queued"

    def json(self) -> bytes:
        outcome = unpack(self.outcome) if self.outcome else b"null"
        fit_id, result, error = b"null", b"null", outcome
        if (status := self.status) == "succeeded":
            fit_id = b'"%b:%d"' % (self.batch.id.encode(), self.index)
            result, error = stamped(outcome, "fit"), b"null"
        return _ITEM % (self.index, status.encode(), fit_id, self.reference_json, result, error)

    def item(self) -> BatchItem:
        return BatchItem.model_validate_json(self.json())
