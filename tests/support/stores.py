"""A job store on a real Redis, with no Celery: the test takes the messages itself."""

import json

import pytest

from tests.support.services import RedisServer
from wearout.jobs.connection import QUEUES, connect
from wearout.jobs.records import pack
from wearout.jobs.settings import Settings
from wearout.jobs.store import JobStore, new_job_id
from wearout.jobs.submission import Submission


@pytest.fixture(scope="module")
def redis_server(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis"), system=False) as server:
        server.client.config_set("appendonly", "no")
        yield server


@pytest.fixture
def store(redis_server):
    return empty_store(redis_server)


def empty_store(redis_server, **settings):
    redis_server.client.flushall()
    return JobStore(Settings(redis_url=redis_server.url, workers=2, **settings), "owner")


def submit_fit(store, key=None, request=b'{"data": {"failures": [1]}}'):
    return store.submit(new_job_id(), Submission.of_request("fit", None, request), key).id


def submit_batch(store, count):
    item = pack(b'{"data": {"failures": [3, 5, 8]}}')
    submission = Submission("batch", None, [item] * count, [b"null"] * count)
    return store.submit(new_job_id(), submission).id


def next_message(store):
    """The name of the task in the oldest message, which is taken from its queue."""
    for queue in QUEUES.values():
        if message := connect(store.settings.redis_url).rpop(queue):
            return json.loads(json.loads(message)["body"])[0][0]
    return None
