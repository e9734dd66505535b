"""A checked request on its way into the store."""

import hashlib
import json
import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import to_json

from wearout.jobs.connection import PREFIX, connect, reachable, run_script
from wearout.jobs.errors import KeyReusedError, QueueFullError, StoreFullError
from wearout.jobs.records import FORMAT, JobRecord, pack, unpack
from wearout.jobs.settings import Settings
from wearout.version import __version__

logger = logging.getLogger(__name__)

# Redis serves one command at a time, so a large request goes in in pieces of about this size.
PIECE_BYTES = 2**20
PIECE_ITEMS = 1000
# Pieces whose submission never completes vanish by themselves.
STAGING_SECONDS = 600


@dataclass(frozen=True)
class Submission:
    kind: str
    reference: str | None
    inputs: list[bytes]
    """Packed: the pieces of the request's JSON, or a batch's items."""
    item_references: list[bytes] = field(default_factory=list)
    defaults: bytes = b""
    source: bytes = b""
    submitted: bytes = b""
    """Packed: the request as it was sent, where `inputs` hold another."""
    callback: str | None = None
    pools: dict[str | None, list[int]] = field(default_factory=dict)
    """Of a pooled batch: the items of each."""
    has_plan: bool = False
    period: str | None = None
    back_test: bool | None = None
    """Whether to replay its past. None for a batch with no dates."""
    utilisation: bytes = b""
    """Of a batch, as JSON."""

    @classmethod
    def of_request(
        cls, kind: str, reference: str | None, request: bytes, source: bytes = b""
    ) -> "Submission":
        starts = range(0, len(request), PIECE_BYTES)
        pieces = [pack(request[start : start + PIECE_BYTES]) for start in starts]
        return cls(kind, reference, pieces, source=source)

    def fingerprint(self) -> str:
        """The same for two requests that differ only in spacing and the order of their fields."""
        parts = [self.defaults, *self.inputs] if self.defaults else self.inputs
        digest = hashlib.sha256(to_json([self.kind, self.reference]))
        for part in map(unpack, parts):
            # Other requests were written out from their schema, so they are uniform already.
            digest.update(_uniform_json(part) if self.kind == "batch" else part)
        digest.update(b"".join(self.item_references))
        if self.pools or self.period:
            digest.update(to_json([bool(self.pools), self.period]))
        digest.update(b"no back_test" * (self.back_test is False))
        digest.update(self.utilisation)
        return digest.hexdigest()


def _uniform_json(text: bytes) -> bytes:
    return json.dumps(json.loads(text), sort_keys=True).encode() + b"\n"


def store_submission(
    settings: Settings, owner: str, job_id: str, submission: Submission, key: str | None
) -> JobRecord | str:
    """Returns the new job, or the id of the one that `job_id` or `key` already names."""
    lists = {"inputs": submission.inputs, "references": submission.item_references}
    staged = len(list(_pieces(submission.inputs))) > 1
    record: dict[str, Any] = {
        "format": FORMAT,
        "version": __version__.encode(),
        "owner": owner,
        "caller": owner,
        "kind": submission.kind,
        "reference": to_json(submission.reference),
        "unfinished": len(submission.item_references) or 1,
        "defaults": submission.defaults,
        "source": submission.source,
        "submitted": submission.submitted,
        "callback": submission.callback,
        "pool_count": len(submission.pools),
        "pool_names": submission.pools and pack(to_json([*submission.pools])),
        "pool_members": submission.pools and pack(to_json([*submission.pools.values()])),
        "period": submission.period and pack(to_json(submission.period)),
        "utilisation": submission.utilisation and pack(submission.utilisation),
        "back_test": submission.back_test is not None and pack(to_json(submission.back_test)),
        "totalled": int(submission.has_plan or bool(submission.pools or submission.back_test)),
        "key": key and _hashed_key(settings, owner, key),
        "fingerprint": key and submission.fingerprint(),
    }
    fields = [part for name, value in record.items() if value for part in (name, value)]
    try:
        if staged:
            _stage(settings, job_id, lists)
        outcome, found = run_script(
            settings.redis_url,
            "submit",
            *(job_id, settings.max_unfinished_fits, settings.caller_share),
            *(len(submission.inputs), len(fields)),
            *fields,
            *([] if staged else [*submission.inputs, *submission.item_references]),
        )
    except StoreFullError:
        identity = (owner, record["key"] or "", record["fingerprint"] or "")
        outcome, found = b"repeated", run_script(settings.redis_url, "unstage", job_id, *identity)
        if not found:
            raise
    if outcome == b"reused":
        raise KeyReusedError(
            "This Idempotency-Key was first sent with a different request. Use a new key for a "
            "new request, or send the first request unchanged."
        )
    if outcome == b"full":
        raise QueueFullError(
            f"{found:,} fits are unfinished, and {record['unfinished']:,} more would pass the "
            f"limit of {settings.max_unfinished_fits:,} (WEAROUT_MAX_UNFINISHED_FITS). Wait for "
            "some to end, or cancel some, and send the request again."
        )
    if outcome == b"share":
        raise QueueFullError(
            f"You have {found:,} unfinished fits, and {record['unfinished']:,} more would pass one "
            f"caller's limit of {settings.caller_share:,} (WEAROUT_MAX_CALLER_FITS). Wait for some "
            "to end, or cancel some, and send the request again."
        )
    if outcome == b"repeated":
        return str(found.decode())
    logger.info("job accepted", extra={"job_id": job_id, "kind": submission.kind})
    # Not read back: once the write has succeeded, nothing may turn the answer into a failure.
    fresh = {"kind": submission.kind.encode(), "status": b"queued", "created": found}
    counts = {"count": len(submission.inputs), "done": 0, "failed": 0, "progress": 0}
    return JobRecord.from_fields(job_id, record | fresh | counts)


def bare_key(key: str) -> str:
    """An Idempotency-Key may come as a quoted string, the form of RFC 8941."""
    quoted = re.fullmatch(r'"((?:[^"\\]|\\["\\])*)"', key)
    return re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else key


def _hashed_key(settings: Settings, owner: str, key: str) -> str:
    as_sent, bare = (hashlib.sha256(text.encode()).hexdigest() for text in (key, bare_key(key)))
    # Format 1 kept the quotes.
    with reachable():
        earlier = f"{PREFIX}key:{owner}:{as_sent}"
        return as_sent if as_sent == bare or connect(settings.redis_url).exists(earlier) else bare


def _stage(settings: Settings, job_id: str, lists: dict[str, list[bytes]]) -> None:
    for name, values in lists.items():
        sent = 0
        for piece in _pieces(values):
            run_script(settings.redis_url, "stage", job_id, name, STAGING_SECONDS, sent, *piece)
            sent += len(piece)


def _pieces(values: Sequence[bytes]) -> Iterator[Sequence[bytes]]:
    start = size = 0
    for stop, value in enumerate(values, 1):
        size += len(value)
        if size >= PIECE_BYTES or stop - start == PIECE_ITEMS or stop == len(values):
            yield values[start:stop]
            start, size = stop, 0
