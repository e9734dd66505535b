"""`wearout worker`: a Celery pool for single jobs, one for batches, a spare one, and the reaper.

With a pool of its own, a single fit starts at once, however slow a batch's items are. The store
decides what each pool is sent: see wearout/jobs/lua/turns.lua.
"""

import logging
import math
import os
import signal
import time
from contextlib import suppress
from typing import Any

import billiard

from wearout.jobs.census import store_doubts
from wearout.jobs.connection import QUEUES
from wearout.jobs.errors import UnavailableError
from wearout.jobs.logs import configure_logging
from wearout.jobs.processes import StopRequest, die_with_parent, end_loading
from wearout.jobs.settings import Settings
from wearout.jobs.tasks import job_of, new_node, reap, retire
from worker.celery_app import PoolPlan, Pulse, consume
from worker.kernels import load_kernels
from worker.lease import STUCK_SECONDS

logger = logging.getLogger(__name__)

REAP_SECONDS = 0.25
# On a stop, running tasks get this long to end before they are handed back to the queue.
GRACE_SECONDS = 2
# A pool that takes no messages is not ready after the first; and is restarted after the second,
# if Redis answers meanwhile.
QUIET_SECONDS, HUNG_SECONDS = 3, 20


def run_worker(settings: Settings) -> None:
    load_kernels(settings)
    end_loading()
    stop = StopRequest()
    node = new_node()
    pools = [Pool(settings, queue, node) for queue in QUEUES.values()]
    reaper = Reaper(settings, node)
    try:
        while not stop.made:
            for pool in pools:
                pool.keep_running(reaper.in_touch_since)
            ready = all(pool.is_ready for pool in pools)
            reaper.reap(ready)
            stop.wait(REAP_SECONDS if ready else 0.1)
    finally:
        logger.info("stopping")
        for pool in pools:
            pool.ask_to_stop()
        with suppress(UnavailableError):
            retire(settings, node)
        for pool in pools:
            pool.join()


class Pool:
    """A Celery worker on one queue: forked from this warm process, where billiard forks."""

    def __init__(self, settings: Settings, queue: str, node: str) -> None:
        processes = settings.spare_workers if queue == QUEUES["spare"] else settings.workers
        self._pulse = billiard.RawValue(Pulse, False, -math.inf, math.inf)
        self._plan = PoolPlan(settings, queue, processes, node, self._pulse)
        self._process: Any = None
        self._started = -math.inf

    @property
    def is_ready(self) -> bool:
        return self._pulse.can_run and time.monotonic() - self._pulse.served_at < QUIET_SECONDS

    def keep_running(self, redis_up_since: float) -> None:
        about = {"child": self._plan.queue}
        if self._process and self._process.is_alive():
            expected = max(self._pulse.served_at, self._started, redis_up_since)
            if not self._pulse.can_run or time.monotonic() - expected < HUNG_SECONDS:
                return
            logger.warning("ending a pool that takes no messages", extra=about)
            self._kill()
        self._pulse.can_run = False
        if time.monotonic() - self._started < 1:
            return
        if self._process:
            exit_code = self._process.exitcode
            logger.warning("restarting a pool that ended", extra={**about, "exit_code": exit_code})
        self._started = time.monotonic()
        self._process = billiard.Process(target=_serve, args=(self._plan, os.getpid()))
        self._process.start()

    def ask_to_stop(self) -> None:
        self._pulse.release_at = time.monotonic() + GRACE_SECONDS
        if self._process and self._process.is_alive():
            os.kill(self._process.pid, signal.SIGTERM)

    def join(self) -> None:
        deadline = self._pulse.release_at + STUCK_SECONDS + 2
        while self._process and self._process.is_alive():
            if time.monotonic() > deadline:
                self._kill()
            time.sleep(0.02)

    def _kill(self) -> None:
        # Its processes too, which only Linux ends with their parent.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        if self._process.is_alive():
            os.kill(self._process.pid, signal.SIGKILL)
        self._process.join()


def _serve(plan: PoolPlan, parent: int) -> None:
    die_with_parent(parent)
    # Ctrl-C must reach only the parent, which stops things in order.
    os.setpgid(0, 0)
    for number in StopRequest.SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    # Celery prints notices of its own there, past the JSON log.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    configure_logging("worker", plan.settings.log_level)
    consume(plan)


class Reaper:
    def __init__(self, settings: Settings, node: str) -> None:
        self._settings, self._node = settings, node
        self._holders: list[str] = []
        self._state = "starting"
        self._inspected = False
        self.in_touch_since = math.inf

    def reap(self, ready: bool) -> None:
        # The death of one of our own processes need not wait for its lease to run out.
        dead = [holder for holder in self._holders if self._is_ours_and_dead(holder)]
        try:
            self._inspect_store()
            lost, self._holders = reap(self._settings, self._node, ready, dead)
        except UnavailableError as error:
            self._note(f"waiting for Redis: {error.__cause__}", logging.WARNING)
            self.in_touch_since = math.inf
            return
        self.in_touch_since = min(self.in_touch_since, time.monotonic())
        if ready:
            self._note("ready", logging.INFO)
        for task, fate in lost:
            logger.warning("lost task %s", fate, extra={"job_id": job_of(task), "task": task})

    def _inspect_store(self) -> None:
        if not self._inspected:
            for doubt in store_doubts(self._settings):
                logger.warning(doubt)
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
