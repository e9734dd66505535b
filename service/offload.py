"""Helper processes for work that would hold the web process's GIL: parsing, drawing, planning.

A helper has its own pipe and one call at a time, so its crash or its endless loop harms no other
call. `ProcessPoolExecutor` cannot stop one call, and fails them all when a process dies.
"""

import asyncio
import logging
import multiprocessing
import os
import pickle
import socket
import sys
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from service.helper import serve_calls
from wearout.errors import TimeLimitError, WearoutError
from wearout.jobs.errors import UnavailableError
from wearout.jobs.settings import Settings

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

# In each lane. The number also bounds the memory of large requests.
MOST_PROCESSES = 4
# A call that has waited this long gets another helper started for it.
_PATIENCE_SECONDS = 0.3
_START_SECONDS = 60
# Of the slow lane. With more, it would starve beside busy workers.
_NICENESS = 5
# This often, a lane with several idle helpers ends one.
_SHRINK_SECONDS = 300


class Offloader:
    """Quick calls have helpers of their own, and those get the cores first."""

    def __init__(self, settings: Settings, preload: Sequence[str] = ()) -> None:
        """A new helper takes no call until it has imported the modules in `preload`."""
        self._seconds = settings.max_answer_seconds
        self._quick = _Lane(settings, 0, preload)
        self._slow = _Lane(settings, _NICENESS, preload)

    def start(self, listener: socket.socket) -> None:
        """Call while this process has one thread, when it is safe to fork.

        A forked helper is ready at once, and shares the memory of all that is imported.
        """
        if sys.platform == "linux":
            for lane in (self._slow, self._quick):
                lane.fork(listener)

    async def run(
        self,
        function: Callable[..., Value],
        *arguments: Any,
        quick: bool = False,
        more_seconds: int = 0,
    ) -> Value:
        """`function` is called once more if its helper dies, which it may have done while idle."""
        seconds = self._seconds + more_seconds
        lane, call = self._quick if quick else self._slow, pickle.dumps((function, arguments))
        for _ in range(2):
            with suppress(EOFError):
                answer = pickle.loads(await lane.exchange(call, seconds))
                if isinstance(answer, WearoutError):
                    raise answer
                return answer
        raise UnavailableError(
            "The process that handled this request ended, most likely for lack of memory. Try "
            "again, or send a smaller request."
        )

    def close(self) -> None:
        """Nobody waits for their answers any more, and the exit would wait for their work."""
        for process in multiprocessing.active_children():
            process.kill()


class _Helper:
    def __init__(self, method: str, *arguments: Any) -> None:
        context: Any = multiprocessing.get_context(method)
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=serve_calls, args=(theirs, *arguments), daemon=True)
        self._process.start()
        theirs.close()

    def exchange(self, call: bytes) -> bytes:
        try:
            self._pipe.send_bytes(call)
            return self._pipe.recv_bytes()
        except OSError as error:  # As when it ends in the middle of an answer.
            raise EOFError from error

    def end(self) -> None:
        self._process.kill()
        asyncio.get_running_loop().run_in_executor(None, self._process.join)


class _Lane:
    """Helpers, and the calls that wait for one."""

    def __init__(self, settings: Settings, niceness: int, preload: Sequence[str]) -> None:
        self._arguments = (settings.log_level, niceness, preload)
        # The helper that was used last has most of what the next call needs loaded.
        self._idle: asyncio.LifoQueue[_Helper] = asyncio.LifoQueue()
        self._size = 0
        self._tasks: set[asyncio.Task[Any]] = set()

    def fork(self, listener: socket.socket) -> None:
        self._idle.put_nowait(_Helper("fork", *self._arguments, listener))
        self._size += 1

    async def exchange(self, call: bytes, seconds: float) -> bytes:
        """Takes the first helper that is free: a busy one is often done before another starts."""
        growing = asyncio.get_running_loop().call_later(_PATIENCE_SECONDS, self._grow)
        try:
            async with asyncio.timeout(max(seconds, _START_SECONDS)):
                helper = await self._idle.get()
        except TimeoutError:
            raise UnavailableError(
                "The server is busy with other plots, uploads and plans. Try again shortly."
            ) from None
        finally:
            growing.cancel()
        # If the caller goes away, the helper still finishes and returns to the lane.
        return await asyncio.shield(self._apart(self._replacing_on_failure(helper, call, seconds)))

    async def _replacing_on_failure(self, helper: _Helper, call: bytes, seconds: float) -> bytes:
        try:
            return await self._use(helper, call, seconds)
        except EOFError:
            logger.warning("replacing a helper that ended")
            self._grow()
            raise
        except TimeoutError:
            logger.warning("replacing a helper that gave no answer", extra={"seconds": seconds})
            self._grow()
            raise TimeLimitError(
                f"No answer was ready after {seconds:g} s, so the work was stopped. Ask for less "
                "at once, or raise WEAROUT_MAX_ANSWER_SECONDS."
            ) from None

    async def _use(self, helper: _Helper, call: bytes, seconds: float) -> bytes:
        try:
            async with asyncio.timeout(seconds):
                answer = await asyncio.to_thread(helper.exchange, call)
        except Exception:
            self._end(helper)
            raise
        self._idle.put_nowait(helper)
        return answer

    def _grow(self) -> None:
        if self._size < MOST_PROCESSES:
            # Spawned, since a fork of a process with threads can inherit a held lock.
            helper = _Helper("spawn", *self._arguments)
            self._size += 1
            self._apart(self._use(helper, pickle.dumps((os.getpid, ())), _START_SECONDS))
            asyncio.get_running_loop().call_later(_SHRINK_SECONDS, self._shrink)

    def _shrink(self) -> None:
        if self._idle.qsize() > 1:
            self._end(self._idle.get_nowait())
        elif self._size > 1:
            asyncio.get_running_loop().call_later(_SHRINK_SECONDS, self._shrink)

    def _end(self, helper: _Helper) -> None:
        self._size -= 1
        helper.end()

    def _apart(self, work: Coroutine[Any, Any, Value]) -> asyncio.Task[Value]:
        """The event loop alone would not keep a task alive."""
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)
        return task
