"""Wakes the requests that wait for a job, as soon as the store announces its end."""

import asyncio
import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from wearout.jobs.announcements import announcements
from wearout.jobs.errors import UnavailableError
from wearout.jobs.settings import Settings

_RECONNECT_SECONDS = 1
# Waiters also read their job again: often while no announcement can come, as under an ACL
# without channels, and else only in case one goes unheard.
_DEAF_REREAD_SECONDS, _REREAD_SECONDS = 0.2, 5


class Endings:
    def __init__(self) -> None:
        self.closed = False
        self.reread_seconds: float = _DEAF_REREAD_SECONDS
        self._waiters: defaultdict[str, set[asyncio.Event]] = defaultdict(set)

    @contextmanager
    def watch(self, job_id: str) -> Iterator[asyncio.Event]:
        """The event means that the job is worth reading again."""
        event = asyncio.Event()
        self._waiters[job_id].add(event)
        try:
            yield event
        finally:
            self._waiters[job_id].discard(event)
            if not self._waiters[job_id]:
                del self._waiters[job_id]

    def close(self) -> None:
        """Let every waiting request answer now, so that the server can stop."""
        self.closed = True
        self._wake(self._waiters)

    def start_listening(self, settings: Settings) -> None:
        arguments = (settings, asyncio.get_running_loop())
        threading.Thread(target=self._listen, args=arguments, daemon=True).start()

    def _listen(self, settings: Settings, loop: asyncio.AbstractEventLoop) -> None:
        # RuntimeError: the loop has closed.
        with suppress(RuntimeError):
            while not self.closed:
                with suppress(UnavailableError):
                    for job_id in announcements(settings):
                        self.reread_seconds = _REREAD_SECONDS
                        loop.call_soon_threadsafe(self._wake, [job_id] if job_id else self._waiters)
                self.reread_seconds = _DEAF_REREAD_SECONDS
                loop.call_soon_threadsafe(self._wake, self._waiters)
                time.sleep(_RECONNECT_SECONDS)

    def _wake(self, job_ids: Iterable[str]) -> None:
        for job_id in job_ids:
            for event in self._waiters.get(job_id, ()):
                event.set()
