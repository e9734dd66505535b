import json
import os
from dataclasses import replace

import pytest

from tests.support.services import eventually
from tests.support.stores import empty_store, next_message, submit_batch, submit_fit
from wearout.errors import InputError
from wearout.jobs import tasks
from wearout.jobs.census import store_doubts, take_census
from wearout.jobs.connection import QUEUES, job_key
from wearout.jobs.errors import NewerFormatError, NotFoundError, QueueFullError, UnavailableError
from wearout.jobs.records import FORMAT, pack
from wearout.jobs.store import new_job_id
from wearout.jobs.stored import StoredJob
from wearout.jobs.submission import Submission
from wearout.jobs.tasks import Task, reap
from wearout.schemas.fit import FitRequest
from wearout.schemas.validation import parse

RESULT = tasks.succeeded(pack(b'{"a":1}'))


def claim_next(store, holder="node:1"):
    return Task.claim(store.settings, next_message(store), holder)


def test_a_doubled_message_does_nothing(store):
    submit_fit(store)
    name = next_message(store)
    assert Task.claim(store.settings, name, "node:1").attempt == 1
    assert Task.claim(store.settings, name, "node:2") is None


def test_only_the_latest_attempt_commits(store):
    job_id = submit_fit(store)
    first = claim_next(store)
    reap(store.settings, "node", True, dead_holders=["node:1"])
    second = claim_next(store)
    assert not first.renew(b"", 0)
    assert first.finish(b"", tasks.succeeded(pack(b'{"stale":1}'))) is None
    assert second.finish(b"", RESULT) == "succeeded"
    assert store.job(job_id).packed_result == RESULT[1]


def test_a_lost_message_is_sent_again_but_a_backlog_is_left_alone(store, redis_server):
    roomy = store.settings.model_copy(update={"workers": 50})
    reap(roomy, "node", True)
    lost, *_ = [submit_fit(store, request=os.urandom(10_000)) for _ in range(50)]
    redis, queue = redis_server.client, QUEUES["single"]
    while redis.llen(queue) > 40:
        next_message(store)

    def resent():
        reap(roomy, "node", True)
        return redis.llen(queue) > 40

    eventually(resent)
    for _ in range(3):
        reap(roomy, "node", True)
    names = list(iter(lambda: next_message(store), None))
    assert f"{lost}/1" in names
    assert len(names) == len(set(names)) <= 50


def test_leases_are_spared_just_after_an_outage(redis_server):
    store = empty_store(redis_server, lease_seconds=600)
    submit_fit(store)
    task = claim_next(store)
    redis_server.client.zadd("wearout:leases", {task.name: 0})
    assert reap(store.settings, "node", True)[0] == []
    redis_server.client.hset("wearout:totals", "spare_until", 0)
    assert reap(store.settings, "node", True)[0] == [(task.name, "retried")]


def test_handing_a_task_back_costs_no_attempt(store):
    job_id = submit_fit(store)
    for _ in range(2 * tasks.MOST_ATTEMPTS):
        claim_next(store).finish(b"", tasks.RELEASED)
    claim_next(store)
    reap(store.settings, "node", True, dead_holders=["node:1"])
    assert store.job(job_id).status == "running"


def test_room_comes_back_as_items_end(redis_server):
    store = empty_store(redis_server, max_unfinished_fits=10)
    submit_batch(store, 10)
    with pytest.raises(QueueFullError, match="WEAROUT_MAX_UNFINISHED_FITS"):
        submit_fit(store)
    claim_next(store).finish(b"", tasks.units_done([pack(b"{}")], 1))
    assert store.job(submit_fit(store)).status == "queued"


@pytest.mark.parametrize(("days", "kept"), [(30, False), (32, True), (0, True)])
def test_retention_removes_all_of_an_old_job(redis_server, days, kept):
    store, redis = empty_store(redis_server, retention_days=days), redis_server.client
    job_id = submit_fit(store, key="key")
    claim_next(store).finish(pack(b"[]"), RESULT)
    redis.zincrby("wearout:finished", -31 * 86_400_000, job_id)
    reap(store.settings, "node", True)
    assert (set(redis.keys()) > {b"wearout:totals", b"wearout:workers"}) == kept
    assert (submit_fit(store, key="key") == job_id) == kept


def test_a_large_request_comes_back_whole_and_a_repeat_leaves_nothing(store, redis_server):
    request = os.urandom(3 * 2**20 + 5)
    job_id = submit_fit(store, "key", request)
    keys = set(redis_server.client.keys())
    assert submit_fit(store, "key", request) == job_id
    assert set(redis_server.client.keys()) == keys
    assert StoredJob(store.settings, job_id).request_json() == request
    assert redis_server.client.ttl(job_key(job_id, "inputs")) == -1


@pytest.mark.parametrize("key", [None, "key"])
@pytest.mark.parametrize("size", [10, 3 * 2**20])
def test_a_second_try_after_the_senders_death_gives_the_same_job(store, redis_server, key, size):
    job_id, request = new_job_id(), os.urandom(size)
    submission = Submission.of_request("fit", None, request)
    if len(submission.inputs) > 1:
        redis_server.client.rpush(job_key(job_id, "inputs"), submission.inputs[0])
    assert [store.submit(job_id, submission, key).id for _ in range(2)] == [job_id] * 2
    assert StoredJob(store.settings, job_id).request_json() == request
    assert redis_server.client.ttl(job_key(job_id, "inputs")) == -1
    assert list(iter(lambda: next_message(store), None)) == [f"{job_id}/1"]
    assert take_census(store.settings).totals["unfinished"] == 1


def test_a_full_store_still_knows_a_repeated_submission(store, redis_server):
    job_id = submit_fit(store, "key")
    redis_server.client.config_set("maxmemory", 1)
    try:
        assert submit_fit(store, "key") == job_id
        for key, request in ((None, b"{}"), ("key", b"{}"), ("other", os.urandom(3 * 2**20))):
            with pytest.raises(UnavailableError, match="full"):
                submit_fit(store, key, request)
    finally:
        redis_server.client.config_set("maxmemory", 0)
    assert len(redis_server.client.keys("*:inputs")) == 1


def test_the_lease_outlasts_a_long_parse(store, redis_server):
    submit_fit(store)
    task = claim_next(store)
    usual = redis_server.client.zscore("wearout:leases", task.name)
    task.allow_parsing(100 * 2**20)
    assert task.renew(b"", 0)
    assert redis_server.client.zscore("wearout:leases", task.name) >= usual + 50_000


def test_a_redis_that_could_lose_jobs_is_doubted(store, redis_server):
    (doubt,) = store_doubts(store.settings)
    assert "appendonly" in doubt
    redis_server.client.config_set("maxmemory-policy", "allkeys-lru")
    try:
        assert "noeviction" in store_doubts(store.settings)[1]
    finally:
        redis_server.client.config_set("maxmemory-policy", "noeviction")


def test_pages_cover_every_job_once(store):
    ids = [submit_fit(store) for _ in range(450)]
    for job_id in ids[::3]:
        store.cancel(job_id)
    for status, expected in ((None, ids), ("cancelled", ids[::3])):
        jobs, before = store.page(75, None, status=status)
        while before:
            more, before = store.page(75, before, status=status)
            assert more
            jobs += more
        assert [job.id for job in jobs] == expected[::-1]


def test_an_id_cannot_name_another_key(store):
    job_id = submit_fit(store)
    with pytest.raises(NotFoundError):
        store.job(f"{job_id}:inputs")
    with pytest.raises(NotFoundError):
        replace(store, owner="other").remove(job_id)


def test_a_newer_format_is_neither_misread_nor_run(store, redis_server):
    job_id = submit_fit(store)
    assert int(redis_server.client.hget(job_key(job_id), "format")) == FORMAT
    redis_server.client.hset(job_key(job_id), "format", FORMAT + 1)
    assert claim_next(store) is None
    with pytest.raises(NewerFormatError):
        store.job(job_id)


def test_a_large_request_is_read_as_a_small_one_is():
    records = [{"time": n + 1, "end_date": "2024-03-31", "mode": "seal"} for n in range(25_000)]
    text = json.dumps({"data": {"failures": [5], "records": records}, "seed": 3}).encode()
    found, wanted = parse(FitRequest, text), FitRequest.model_validate_json(text)
    assert found == wanted
    assert found.model_dump_json(exclude_unset=True) == wanted.model_dump_json(exclude_unset=True)
    records[24_000]["time"] = -1
    for data, pointer in (({"records": records}, "/data/records/24000/time"), (records, "/data")):
        with pytest.raises(InputError) as refusal:
            parse(FitRequest, json.dumps({"data": data}).encode())
        assert refusal.value.errors[0].pointer == pointer
