"""Reads a stored request back."""

from collections.abc import Iterator
from typing import Any

from pydantic_core import from_json, to_json

from wearout.jobs.batches import StoredBatch
from wearout.jobs.connection import connect, job_key, reachable
from wearout.jobs.errors import NotFoundError
from wearout.jobs.records import JobRecord, is_problem, unpack
from wearout.jobs.settings import Settings
from wearout.schemas.data import Data
from wearout.schemas.validation import Schema, parse

_ITEMS_AT_ONCE, _RECORDS_AT_ONCE = 100, 10_000
_LARGE_BYTES = 2**20


def load_request(settings: Settings, job_id: str) -> bytes:
    with reachable():
        count = connect(settings.redis_url).llen(job_key(job_id, "inputs"))
    # A piece at a time, so that Redis serves others in between.
    pieces = (load_items(settings, job_id, at, at + 1)[0] for at in range(max(count, 1)))
    return b"".join(map(unpack, pieces))


def parse_stored(schema: type[Schema], text: bytes) -> Schema:
    """A request that was valid when stored. Many records are read in half the usual memory."""
    if len(text) < _LARGE_BYTES or "data" not in schema.model_fields:
        return parse(schema, text)
    fields = from_json(text)
    records = (fields.get("data") or {}).pop("records", [])
    for first in range(0, len(records), _RECORDS_AT_ONCE):
        some = slice(first, first + _RECORDS_AT_ONCE)
        records[some] = parse(Data, {"records": records[some]}).records
    request: Any = parse(schema, fields)
    if records:
        request.data.records = records
    return request


def load_items(settings: Settings, job_id: str, first: int, stop: int) -> list[bytes]:
    """Still packed."""
    with reachable():
        items = connect(settings.redis_url).lrange(job_key(job_id, "inputs"), first, stop - 1)
    if not items:
        raise NotFoundError("The job has just been deleted. Submit it again.")
    return items


def load_defaults(settings: Settings, job_id: str) -> dict[str, Any]:
    with reachable():
        defaults = connect(settings.redis_url).hget(job_key(job_id), "defaults")
    return from_json(unpack(defaults)) if defaults else {}


def batch_request(settings: Settings, batch: JobRecord) -> Iterator[bytes]:
    """Its JSON, in pieces. Of an item that was refused before it was stored, only the reference."""
    stored = StoredBatch(settings, batch.id)
    head = {
        "reference": batch.reference,
        "defaults": load_defaults(settings, batch.id),
        "pooling": bool(stored.field("pool_names")),
        "period": stored.field("period"),
        "utilisation": stored.field("utilisation"),
    }
    head = {name: value for name, value in head.items() if value}
    if stored.field("back_test") is False:
        head["back_test"] = False
    yield to_json({**head, "fits": []})[:-2]
    total = (batch.counts or {})["total"]
    for first in range(0, total, _ITEMS_AT_ONCE):
        items = load_items(settings, batch.id, first, first + _ITEMS_AT_ONCE)
        texts = (
            _refused_item(settings, batch.id, index) if is_problem(item) else unpack(item)
            for index, item in enumerate(items, first)
        )
        yield b"," * bool(first) + b",".join(texts)
    yield b"]}"


def _refused_item(settings: Settings, job_id: str, index: int) -> bytes:
    with reachable():
        reference = connect(settings.redis_url).lindex(job_key(job_id, "references"), index)
    return b'{"reference":%b}' % (reference or b"null")
