"""The thread that looks after a running task while kernels, which release the GIL, do the work."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from wearout.jobs.errors import UnavailableError
from worker.runner import BATCH_CHUNK_SECONDS, TaskRunner

logger = logging.getLogger(__name__)

TICK_SECONDS = 0.2
# A computation that was told to stop and reaches no checkpoint in this time loses its process.
STUCK_SECONDS = 4


@dataclass
class Lease:
    runner: TaskRunner
    untended_until: float
    computing: bool = True
    flushed_logs: int = 0
    told_to_stop: float | None = None


class LeaseKeeper:
    """Renews the lease, sends progress and logs, and alerts the runner when it must stop.

    One thread serves all of a process's tasks, and most of them end before it looks.
    """

    def __init__(self, worker_is_stopping: Callable[[], bool]) -> None:
        self.worker_is_stopping = worker_is_stopping
        self._lease: Lease | None = None
        self._thread: threading.Thread | None = None

    @contextmanager
    def keeping(self, runner: TaskRunner) -> Iterator[Lease]:
        # Started late, since a thread does not survive the pool's fork.
        if self._thread is None or not self._thread.is_alive():
            self._thread = threading.Thread(target=self._watch, name="lease", daemon=True)
            self._thread.start()
        # A renewal is a write to disk, and a batch's chunk soon reports for itself.
        quiet = 1.5 * BATCH_CHUNK_SECONDS if runner.task.kind == "batch" else TICK_SECONDS / 2
        settings = runner.task.settings
        quiet = min(quiet, settings.lease_seconds / 10, settings.max_run_seconds / 10)
        self._lease = Lease(runner, time.monotonic() + quiet)
        try:
            yield self._lease
        finally:
            self._lease = None

    def _watch(self) -> None:
        while True:
            time.sleep(TICK_SECONDS)
            try:
                self._tend(self._lease)
            except Exception:
                logger.exception("could not look after a lease")

    def _tend(self, lease: Lease | None) -> None:
        if lease is None or time.monotonic() < lease.untended_until:
            return
        runner = lease.runner
        with suppress(UnavailableError):
            version = runner.log_version
            logs = runner.packed_logs() if version != lease.flushed_logs else b""
            runner.revoked = not runner.task.renew(logs, runner.progress())
            lease.flushed_logs = version
        runner.stopping = self.worker_is_stopping()

        ending = runner.interruption()
        if not (ending and lease.computing):
            lease.told_to_stop = None
            return
        runner.alert = True
        lease.told_to_stop = lease.told_to_stop or time.monotonic()
        if time.monotonic() - lease.told_to_stop > STUCK_SECONDS:
            logger.warning("ending a stuck process", extra={"job_id": runner.task.job_id})
            with suppress(UnavailableError):
                runner.task.finish(runner.packed_logs(), ending)
            os._exit(1)
