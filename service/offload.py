"""A pool of processes for work that would hold the web process's GIL: large parses, drawing."""

import asyncio
import importlib
import multiprocessing
import multiprocessing.connection
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from wearout.jobs.errors import UnavailableError
from wearout.jobs.logs import configure_logging
from wearout.jobs.settings import Settings

Value = TypeVar("Value")

# Each starts when it is first needed. The number also bounds the memory of large requests.
MOST_PROCESSES = 4


class Offloader:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pool: ProcessPoolExecutor | None = None

    def warm_up(self) -> None:
        self._current_pool().submit(os.getpid)

    async def run(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """`function` is called again if a process dies, which breaks all calls in the pool."""
        for _ in range(2):
            pool = self._current_pool()
            try:
                return await asyncio.wrap_future(pool.submit(function, *arguments))
            except BrokenProcessPool:
                if self._pool is pool:
                    self._drop_pool()
            except MemoryError:
                break
        raise UnavailableError(
            "The process that handled this request ended, most likely for lack of memory. Try "
            "again, or send a smaller request."
        )

    def _current_pool(self) -> ProcessPoolExecutor:
        # Spawned, since a fork of a process with threads can inherit a held lock.
        self._pool = self._pool or ProcessPoolExecutor(
            MOST_PROCESSES,
            multiprocessing.get_context("spawn"),
            initializer=_prepare_process,
            initargs=(self._settings.log_level,),
        )
        return self._pool

    def close(self) -> None:
        """Nobody waits for their answers any more, and the exit would wait for their work."""
        self._drop_pool()
        for process in multiprocessing.active_children():
            process.kill()

    def _drop_pool(self) -> None:
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)
            self._pool = None


def _prepare_process(log_level: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # There may be more of these than cores, and a poll must not queue behind them.
    os.nice(5)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    configure_logging("api", log_level)
    importlib.import_module("service.submissions")


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        multiprocessing.connection.wait([parent.sentinel])
        os._exit(1)
