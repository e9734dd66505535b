"""What the service's benchmarks share: a service of their own, and callers in the background."""

import json
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import psutil

from tests.support.services import Service

MEGABYTE = 10**6


@contextmanager
def running_service(**settings: Any) -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder, Service(folder, **settings) as service:
        yield service


@contextmanager
def repeating(action: Callable[[], float], pause: float) -> Iterator[list[float]]:
    """Collects what `action` returns, again and again, for as long as the block runs."""
    values: list[float] = []
    errors: list[Exception] = []
    done = threading.Event()

    def repeat() -> None:
        try:
            while not (values and done.wait(pause)):
                values.append(action())
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield values
    finally:
        done.set()
        thread.join()
    if errors:
        raise errors[0]


def timed_request(service: Service, method: str, path: str, **more: Any) -> Callable[[], float]:
    client = service.new_client()

    def seconds() -> float:
        started = time.perf_counter()
        response = client.request(method, path, **more)
        assert response.status_code == 200, response.text
        return time.perf_counter() - started

    return seconds


def resident_bytes(service: Service) -> Callable[[], float]:
    """Of all the service's processes. Shared pages count once for each, so compare differences."""
    redis = service.child("redis")

    def total() -> float:
        size = 0
        # The fork that compacts Redis's log would count the whole store a second time.
        for process in set(service.family()) - set(redis.children()):
            with suppress(psutil.NoSuchProcess):
                size += process.memory_info().rss
        return size

    return total


def batch_body(fits: list[dict[str, Any]], **fields: Any) -> bytes:
    return json.dumps({"fits": fits, **fields}).encode()


def post_batch(service: Service, body: bytes) -> str:
    # In pieces, so that sending does not hold up this process's other threads.
    pieces = (body[start : start + MEGABYTE] for start in range(0, len(body), MEGABYTE))
    response = service.client.post("/v1/batches", content=pieces)
    assert response.status_code == 202, response.text
    return response.json()["id"]


def milliseconds(times: list[float], percentile: float) -> float:
    return 1000 * float(np.percentile(times, percentile))
