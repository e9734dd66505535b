"""`wearout worker`: a Celery pool for single jobs, another for batches, and the reaper.

With a pool of its own, a single fit starts at once, however slow a batch's items are.
"""

import gc
import logging
import multiprocessing
import os
import signal
import time
from contextlib import suppress
from multiprocessing.process import BaseProcess

from redis import ResponseError

from wearout.jobs.census import store_doubts
from wearout.jobs.connection import QUEUES
from wearout.jobs.errors import UnavailableError
from wearout.jobs.processes import StopRequest, die_with_parent
from wearout.jobs.settings import Settings
from wearout.jobs.tasks import job_of, new_node, reap, retire
from worker.celery_app import consume
from worker.kernels import load_kernels
from worker.lease import STUCK_SECONDS

logger = logging.getLogger(__name__)

REAP_SECONDS = 0.25
# On a stop, running tasks get this long to end before they are handed back to the queue.
GRACE_SECONDS = 2

_fork = multiprocessing.get_context("fork")


def run_worker(settings: Settings) -> None:
    load_kernels(settings)
    # The pools share what is loaded so far, as long as the collector leaves its pages alone.
    gc.freeze()
    stop = StopRequest()
    node = new_node()
    pools = [Pool(settings, queue, node) for queue in QUEUES.values()]
    reaper = Reaper(settings, node)
    try:
        while not stop.made:
            for pool in pools:
                pool.keep_running()
            ready = all(pool.is_ready for pool in pools)
            reaper.reap(ready)
            stop.wait(REAP_SECONDS if ready else 0.05)
    finally:
        logger.info("stopping")
        for pool in pools:
            pool.ask_to_stop()
        with suppress(UnavailableError):
            retire(settings, node)
        for pool in pools:
            pool.join()


class Pool:
    """A Celery worker on one queue, forked from this warm process."""

    def __init__(self, settings: Settings, queue: str, node: str) -> None:
        self._settings, self._queue, self._node = settings, queue, node
        self._process: BaseProcess | None = None
        self._started = -float("inf")
        # Shared memory without locks, which a killed process could leave held.
        self._ready = _fork.RawValue("b", 0)
        self._release_at = _fork.RawValue("d", float("inf"))

    @property
    def is_ready(self) -> bool:
        return bool(self._ready.value)

    def keep_running(self) -> None:
        if self._process and self._process.is_alive():
            return
        self._ready.value = 0
        if time.monotonic() - self._started < 1:
            return
        if self._process:
            about = {"child": self._queue, "exit_code": self._process.exitcode}
            logger.warning("restarting a pool that ended", extra=about)
        self._started = time.monotonic()
        self._process = _fork.Process(target=self._serve, args=(os.getpid(),), name=self._queue)
        self._process.start()

    def _serve(self, parent: int) -> None:
        die_with_parent(parent)
        # Ctrl-C must reach only the parent, which stops things in order.
        os.setpgid(0, 0)
        for number in StopRequest.SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        # Celery prints notices of its own there, past the JSON log.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        consume(
            self._settings,
            self._queue,
            self._node,
            on_ready=lambda: setattr(self._ready, "value", 1),
            is_stopping=lambda: time.monotonic() > self._release_at.value,
        )

    def ask_to_stop(self) -> None:
        self._release_at.value = time.monotonic() + GRACE_SECONDS
        if self._process:
            self._process.terminate()

    def join(self) -> None:
        if self._process:
            self._process.join(self._release_at.value + STUCK_SECONDS + 2 - time.monotonic())
            self._process.kill()
            self._process.join()


class Reaper:
    def __init__(self, settings: Settings, node: str) -> None:
        self._settings, self._node = settings, node
        self._holders: list[str] = []
        self._state = "starting"
        self._inspected = False

    def reap(self, ready: bool) -> None:
        # The death of one of our own processes need not wait for its lease to run out.
        dead = [holder for holder in self._holders if self._is_ours_and_dead(holder)]
        try:
            self._inspect_store()
            lost, self._holders = reap(self._settings, self._node, ready, dead)
        except UnavailableError as error:
            self._note(f"waiting for Redis: {error.__cause__}", logging.WARNING)
            return
        if ready:
            self._note("ready", logging.INFO)
        for task, fate in lost:
            logger.warning("lost task %s", fate, extra={"job_id": job_of(task), "task": task})

    def _inspect_store(self) -> None:
        if self._inspected:
            return
        try:
            for doubt in store_doubts(self._settings):
                logger.warning(doubt)
        except UnavailableError as error:
            # A managed Redis may refuse to describe itself, and still do all the rest.
            if not isinstance(error.__cause__, ResponseError):
                raise
        self._inspected = True

    def _is_ours_and_dead(self, holder: str) -> bool:
        node, _, pid = holder.rpartition(":")
        if node != self._node:
            return False
        try:
            os.kill(int(pid), 0)
        except OSError:
            return True
        return False

    def _note(self, state: str, level: int) -> None:
        if state != self._state:
            self._state = state
            logger.log(level, state)
