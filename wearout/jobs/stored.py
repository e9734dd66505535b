"""Reads the parts of one job, which lua/keys.lua lists."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic_core import from_json

from wearout.jobs.connection import connect, job_key, reachable
from wearout.jobs.errors import NotFoundError
from wearout.jobs.records import JobRecord, unpack
from wearout.jobs.settings import Settings

# Reads go in steps, so that Redis serves others in between.
STEP = 200


def deleted() -> NotFoundError:
    return NotFoundError("The job has just been deleted. Submit it again.")


@dataclass(eq=False)
class StoredJob:
    """The caller has checked whose it is. It blocks, and can be sent to another process."""

    settings: Settings
    id: str

    def read(self, command: str, part: str | None, *arguments: Any, **options: Any) -> Any:
        """The reply to a command of redis-py on one of its keys."""
        with reachable():
            call = getattr(connect(self.settings.redis_url), command)
            return call(job_key(self.id, part), *arguments, **options)

    def field(self, name: str) -> Any:
        """One that the record holds as packed JSON."""
        stored = self.read("hget", None, name)
        return from_json(unpack(stored)) if stored else None

    def fields(self, names: Sequence[str]) -> dict[str, Any]:
        return dict(zip(names, self.read("hmget", None, names), strict=True))

    def summary(self) -> JobRecord:
        if not (fields := self.fields(JobRecord.SUMMARY_FIELDS))["owner"]:
            raise deleted()
        return JobRecord.from_fields(self.id, fields)

    def values(self, part: str, indices: Sequence[int], step: int = STEP) -> Iterator[bytes | None]:
        """From a part that is a hash."""
        for first in range(0, len(indices), step):
            yield from self.read("hmget", part, list(indices[first : first + step]))

    def span(self, part: str, first: int, stop: int) -> list[bytes]:
        """From a part that is a list."""
        if not (values := self.read("lrange", part, first, stop - 1)):
            raise deleted()
        return values

    def input(self, index: int) -> bytes:
        """Still packed: a piece of the request, or a batch's item."""
        return self.span("inputs", index, index + 1)[0]

    def request_json(self) -> bytes:
        pieces = range(max(self.read("llen", "inputs"), 1))
        return b"".join(unpack(self.input(index)) for index in pieces)
