"""Reads a stored request back."""

from typing import Any

from pydantic_core import from_json

from wearout.jobs.connection import connect, job_key, reachable
from wearout.jobs.errors import NotFoundError
from wearout.jobs.records import unpack
from wearout.jobs.settings import Settings


def load_request(settings: Settings, job_id: str) -> bytes:
    with reachable():
        count = connect(settings.redis_url).llen(job_key(job_id, "inputs"))
    # A piece at a time, so that Redis serves others in between.
    pieces = (load_items(settings, job_id, at, at + 1)[0] for at in range(max(count, 1)))
    return b"".join(map(unpack, pieces))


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
