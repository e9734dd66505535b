"""An owner's fits, newest first, whether they were sent alone or in a batch.

There is no index to keep: Redis finds a reference in a batch's list of them by itself.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pydantic_core import to_json

from wearout.jobs.records import JobRecord, extended, is_problem, stamped, timestamp, unpack
from wearout.jobs.store import MOST_JOBS_SEARCHED, JobStore
from wearout.jobs.stored import STEP, StoredJob


class Place(NamedTuple):
    """A list goes on from here: with the job at `position`, and its items up to `item`."""

    position: int
    item: int = 10**9


def fit_page(
    jobs: JobStore, reference: str | None, limit: int, start: Place | None
) -> tuple[list[bytes], Place | None]:
    """Each fit that has succeeded as a `ListedFit`'s JSON, and where the next page starts."""
    found: list[bytes] = []
    candidates = jobs.newest_first(start.position + 1 if start else None)
    for position, job in islice(candidates, MOST_JOBS_SEARCHED):
        most = start.item if start and position == start.position else Place(position).item
        for index, text in _fits_of(jobs, job, reference, most):
            if len(found) == limit:
                return found, Place(position, index)
            found.append(text)
    following = next(candidates, None)
    return found, Place(following[0]) if following else None


def _fits_of(
    jobs: JobStore, job: JobRecord, reference: str | None, most: int
) -> Iterator[tuple[int, bytes]]:
    stored = StoredJob(jobs.settings, job.id)
    is_wanted = job.kind == "fit" and reference in (None, job.reference)
    if is_wanted and (result := stored.read("hget", None, "result")):
        yield 0, _listed(job, job.id, to_json(job.reference), result)
    if not job.counts:
        return
    indices: range | list[int] = range(min(most + 1, job.counts["total"]))
    if reference is not None:
        named = stored.read("lpos", "references", to_json(reference), count=0)
        indices = [index for index in named if index <= most]
    for stop in range(len(indices), 0, -STEP):
        step = indices[max(stop - STEP, 0) : stop]
        outcomes, names = list(stored.values("outputs", step)), [to_json(reference)] * len(step)
        if reference is None:
            names = stored.read("lrange", "references", step[0], step[-1])
        # No names: the batch has just been deleted.
        for index, name, outcome in reversed([*zip(step, names, outcomes, strict=False)]):
            if outcome and not is_problem(outcome):
                yield index, _listed(job, f"{job.id}:{index}", name, outcome)


def _listed(job: JobRecord, fit_id: str, reference: bytes, packed_result: bytes) -> bytes:
    head = {"fit_id": fit_id, "job_id": job.id, "created_at": timestamp(job.created_at)}
    return extended(
        to_json(head), reference=reference, result=stamped(unpack(packed_result), "fit")
    )
