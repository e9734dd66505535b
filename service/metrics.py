"""Prometheus metrics. Those of jobs come from the store, so every API process shows the same."""

import time
from collections.abc import Iterator
from itertools import accumulate
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearout.jobs.census import Census, take_census
from wearout.jobs.errors import UnavailableError
from wearout.jobs.outbox import Outcome
from wearout.jobs.settings import Settings
from wearout.schemas.job import ENDED
from wearout.schemas.kinds import KINDS

# The store counts durations by powers of two, in milliseconds; the last shown is 70 minutes.
_BUCKETS_SHOWN, _BUCKETS_STORED = 23, 48
_METHODS = ("GET", "HEAD", "POST", "DELETE")


class StoreCollector(Collector):
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def collect(self) -> Iterator[Metric]:
        try:
            census = take_census(self._settings)
        except UnavailableError:
            census = None
        yield GaugeMetricFamily("wearout_store_up", "Whether Redis answers.", census is not None)
        if census:
            yield from _gauges(census)
            yield from _counters(census.totals)
            yield _durations("wait", "From submission to start.", census.totals)
            yield _durations("run", "From start to end.", census.totals)


def _gauges(census: Census) -> Iterator[Metric]:
    depth = GaugeMetricFamily("wearout_queue_depth", "Tasks not yet claimed.", labels=["queue"])
    for queue, tasks in census.waiting_tasks.items():
        depth.add_metric([queue], tasks)
    yield depth
    for name, description, value in (
        ("unfinished_fits", "Jobs and batch items to do.", census.totals.get("unfinished", 0)),
        ("running_tasks", "Tasks that hold a lease.", census.running_tasks),
        ("worker_processes", "Live processes for each queue.", census.worker_processes),
        ("unsent_callbacks", "Callbacks not yet delivered.", census.unsent_callbacks),
    ):
        yield GaugeMetricFamily(f"wearout_{name}", description, value)
    memory = {"used_bytes": "Redis's memory.", "max_bytes": "Redis's memory limit; 0 for none."}
    for name, size in census.memory.items():
        yield GaugeMetricFamily(f"wearout_store_{name}", memory[name], size)


def _counters(totals: dict[str, int]) -> Iterator[Metric]:
    jobs = CounterMetricFamily("wearout_jobs", "Ended jobs.", labels=["kind", "status"])
    for kind in KINDS:
        for status in ENDED:
            jobs.add_metric([kind, status], totals.get(f"jobs:{kind}:{status}", 0))
    items = CounterMetricFamily("wearout_batch_items", "Ended batch items.", labels=["status"])
    for status in ("succeeded", "failed"):
        items.add_metric([status], totals.get(f"items:{status}", 0))
    callbacks = CounterMetricFamily("wearout_callbacks", "Attempts to send.", labels=["outcome"])
    for outcome in get_args(Outcome):
        callbacks.add_metric([outcome], totals.get(f"callbacks:{outcome}", 0))
    yield callbacks
    lost = totals.get("lost", 0)
    yield from (jobs, items, CounterMetricFamily("wearout_lost_tasks", "Lost attempts.", lost))


def _durations(phase: str, description: str, totals: dict[str, int]) -> Metric:
    histogram = HistogramMetricFamily(f"wearout_job_{phase}_seconds", description, labels=["kind"])
    for kind in KINDS:
        counts = [*accumulate(totals.get(f"{phase}:{kind}:{n}", 0) for n in range(_BUCKETS_STORED))]
        buckets = [(str(2**n / 1000), counts[n]) for n in range(_BUCKETS_SHOWN)]
        seconds = totals.get(f"{phase}:{kind}:sum", 0) / 1000
        histogram.add_metric([kind], [*buckets, ("+Inf", counts[-1])], seconds)
    return histogram


class RequestTimer:
    """Middleware that times this process's requests, by route and status."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._seconds = Histogram(
            "wearout_http_request_seconds",
            "Until the answer starts, any asked-for wait included.",
            ["method", "route", "status"],
            registry=registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()

        def observe(status: int) -> None:
            # Only known values become labels, so that callers cannot make up series.
            method = scope.get("method") if scope.get("method") in _METHODS else "other"
            route = getattr(scope.get("route"), "path", "other")
            self._seconds.labels(method, route, status).observe(time.perf_counter() - started)

        async def timed_send(message: Message) -> None:
            await send(message)
            if message["type"] == "http.response.start":
                observe(message["status"])

        try:
            await self._app(scope, receive, timed_send)
        except Exception:
            observe(500)
            raise
