"""One owner's jobs. Another's are as if they did not exist."""

import re
import uuid
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pydantic_core import from_json

from wearout.errors import InputError
from wearout.fleet.requests import part_request
from wearout.jobs.batches import StoredBatch
from wearout.jobs.connection import PREFIX, connect, job_key, reachable, run_script
from wearout.jobs.errors import NotFoundError, NotReadyError
from wearout.jobs.records import ItemRecord, JobRecord, unpack
from wearout.jobs.settings import Settings
from wearout.jobs.stored import STEP, StoredJob
from wearout.jobs.submission import Submission, store_submission
from wearout.schemas.fit import FitRequest
from wearout.schemas.fit_result import FitResult
from wearout.schemas.job import Convergence
from wearout.schemas.kinds import KINDS
from wearout.schemas.validation import parse

_JOB_ID = re.compile(r"[0-9a-f]{32}")
_FIT_ID = re.compile(r"(?P<job>[^:]*):(?P<index>[0-9]{1,9})")
# A filtered list looks this far for one page; its cursor leads on from there.
MOST_JOBS_SEARCHED = 20_000


def new_job_id() -> str:
    return uuid.uuid4().hex


def split_fit_id(fit_id: str) -> tuple[str, int | None]:
    """The job, and the position of a batch's item or a comparison's ranked fit."""
    match = _FIT_ID.fullmatch(fit_id)
    return (match["job"], int(match["index"])) if match else (fit_id, None)


@dataclass(frozen=True)
class JobStore:
    """Blocks on Redis, so call it off the event loop. It can be sent to another process."""

    settings: Settings
    owner: str

    def _stored(self, job_id: str) -> StoredJob:
        return StoredJob(self.settings, _checked(job_id))

    def submit(self, job_id: str, submission: Submission, key: str | None = None) -> JobRecord:
        """The new job, or the one that the idempotency key `key` already names."""
        job = store_submission(self.settings, self.owner, job_id, submission, key)
        return self.job(job) if isinstance(job, str) else job

    def cancel(self, job_id: str) -> None:
        self._stop(job_id, "cancel")

    def remove(self, job_id: str) -> None:
        self._stop(job_id, "remove")

    def _stop(self, job_id: str, how: str) -> None:
        if not run_script(self.settings.redis_url, "stop", _checked(job_id), self.owner, how):
            raise _no_such_job()

    def job(self, job_id: str) -> JobRecord:
        fields = self._stored(job_id).fields(JobRecord.FIELDS)
        if fields["owner"] != self.owner.encode():
            raise _no_such_job()
        return JobRecord.from_fields(job_id, fields)

    def page(
        self,
        limit: int,
        before: int | None,
        kinds: Container[str] = KINDS,
        search: str = "",
        **wanted: str | None,
    ) -> tuple[list[JobRecord], int | None]:
        """Jobs without results, newest first, and the `before` of the next page."""
        found: list[JobRecord] = []
        jobs = self.newest_first(before)
        for position, job in islice(jobs, MOST_JOBS_SEARCHED):
            matches = (value in (None, getattr(job, name)) for name, value in wanted.items())
            is_found = search.casefold() in (job.reference or "").casefold()
            if job.kind in kinds and is_found and all(matches):
                if len(found) == limit:
                    return found, before
                found.append(job)
            before = position
        return found, before if next(jobs, None) else None

    def newest_first(self, before: int | None) -> Iterator[tuple[int, JobRecord]]:
        index, names = f"{PREFIX}owner:{self.owner}", JobRecord.SUMMARY_FIELDS
        redis = connect(self.settings.redis_url)
        while True:
            with reachable(), redis.pipeline(transaction=False) as pipeline:
                start = "+inf" if before is None else f"({before}"
                ids = redis.zrevrangebyscore(index, start, "-inf", 0, STEP, withscores=True)
                for job_id, _ in ids:
                    pipeline.hmget(job_key(job_id.decode()), names)
                rows = pipeline.execute()
            for (job_id, position), row in zip(ids, rows, strict=True):
                before = int(position)
                if any(row):
                    fields = dict(zip(names, row, strict=True))
                    yield before, JobRecord.from_fields(job_id.decode(), fields)
            if len(ids) < STEP:
                return

    def result(self, job_id: str) -> Any:
        job = self.job(job_id)
        if job.status != "succeeded":
            raise _no_result("job", job.status)
        return job.job().result

    def request(self, job_id: str) -> Any:
        """Of any job but a batch, whose items have a `fit_request` each."""
        schema = KINDS[self.job(job_id).kind].request
        return parse(schema, self._stored(job_id).request_json())

    def submitted(self, job_id: str) -> Iterator[bytes]:
        """The request's JSON as it was sent, or as an upload was read, in pieces."""
        job, stored = self.job(job_id), self._stored(job_id)
        if job.counts:
            return StoredBatch(self.settings, job).submitted()
        as_sent = stored.read("hget", None, "submitted")
        return iter([unpack(as_sent) if as_sent else stored.request_json()])

    def convergence(self, job_id: str) -> Convergence:
        by_task = self._stored(self.job(job_id).id).read("hgetall", "logs")
        logs: dict[int, Any] = {}
        # A task that took over from a lost one has the higher number, and the last word.
        for serial in sorted(by_task, key=int):
            logs.update((index, log) for index, *log in from_json(unpack(by_task[serial])))
        rows = [{"index": i, "iterations": logs[i][0], "best": logs[i][1]} for i in sorted(logs)]
        return Convergence.model_validate({"evolutions": rows})

    def batch(self, job_id: str) -> StoredBatch:
        job = self.job(job_id)
        if job.kind != "batch":
            raise NotFoundError(
                f"Only a batch has items, and this job is a {job.kind}. Read its result at "
                f"/v1/jobs/{job_id}."
            )
        return StoredBatch(self.settings, job)

    def finished_batch(self, job_id: str) -> StoredBatch:
        batch = self.batch(job_id)
        if not batch.record.ended:
            status = batch.record.status
            raise NotReadyError(f"The batch is still {status}. Ask again when it has ended.")
        return batch

    def item(self, job_id: str, index: int) -> ItemRecord:
        return _first(self.batch(job_id).in_order(index, 1), f"The batch has no item {index}")

    def fit(self, fit_id: str) -> FitResult:
        job_id, index = split_fit_id(fit_id)
        kind = self.job(job_id).kind
        if kind == "fit" and index is None:
            return self.result(job_id)
        if kind == "comparison":
            return _first(
                self.result(job_id).ranking[index or 0 :], f"No fit has rank {index or 0}"
            )
        if kind == "batch" and index is not None:
            item = self.item(job_id, index).item()
            if item.result is None:
                raise _no_result("item", item.status)
            return item.result
        raise InputError(
            f"This fit_id names no fit: its job is a {kind}. Give a fit job's id, a batch item's "
            "fit_id (<batch id>:<index>), or a comparison's id with an optional :<rank>."
        )

    def fit_request(self, fit_id: str) -> FitRequest:
        """The request behind `fit(fit_id)`."""
        fit, (job_id, index) = self.fit(fit_id), split_fit_id(fit_id)
        job = self.job(job_id)
        if job.kind == "batch" and index is not None:
            batch = StoredBatch(self.settings, job)
            return part_request(batch.defaults, from_json(unpack(batch.input(index)))).as_a_fit()
        request = self.request(job_id)
        if job.kind == "fit":
            return request
        options = {name: getattr(fit, name) for name in ("model", "method", "inference", "seed")}
        return FitRequest(reference=request.reference, data=request.data, **options)


def _checked(job_id: str) -> str:
    """Only a well-formed id may become part of a key."""
    if not _JOB_ID.fullmatch(job_id):
        raise _no_such_job()
    return job_id


def _first(found: Iterable[Any], otherwise: str) -> Any:
    for each in found:
        return each
    raise NotFoundError(f"{otherwise}. Positions count from 0.")


def _no_such_job() -> NotFoundError:
    return NotFoundError(
        "There is no such job. Check the id and the API key; a job is also gone once it is "
        "deleted or past its retention. GET /v1/jobs lists yours."
    )


def _no_result(what: str, status: str) -> NotReadyError:
    if status in ("queued", "running"):
        return NotReadyError(f"The {what} is still {status}. Ask again when it has succeeded.")
    return NotReadyError(f"The {what} has no result: its status is {status}. Submit it again.")
