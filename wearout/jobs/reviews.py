"""A stored batch's review, kept for a while: its list, its screen and each plot all ask for it."""

from contextlib import suppress

from redis import RedisError

from wearout.jobs.connection import connect, job_key, reachable
from wearout.jobs.finished import BatchInStore
from wearout.jobs.records import pack, unpack
from wearout.review.batches import review_of
from wearout.review.changes import Run, changes
from wearout.schemas.review import ChangePage, Review

_KEPT_SECONDS = 3600


def stored_review(batch: BatchInStore, month: str | None = None) -> Review:
    """Two are kept: the latest, and that of the month which was last asked for."""
    redis, job = connect(batch.settings.redis_url), job_key(batch.record.id)
    key, field = job_key(batch.record.id, "reviews"), "month" if month else "latest"
    with reachable():
        kept = redis.hget(key, field)
    if kept and month in (None, (found := Review.model_validate_json(unpack(kept))).month):
        return found
    found = review_of(batch, month)
    # A full store costs only the time to work it out again. A deleted job must leave nothing.
    with suppress(RedisError), redis.pipeline() as pipe:
        pipe.watch(job)
        if pipe.exists(job):
            pipe.multi()
            pipe.hset(key, field, pack(found.model_dump_json().encode()))
            pipe.expire(key, _KEPT_SECONDS).execute()
    return found


def stored_changes(earlier: BatchInStore, later: BatchInStore) -> ChangePage:
    return changes(*(Run(batch, stored_review(batch)) for batch in (earlier, later)))
