"""Wakes the requests that wait for a job, as soon as the store announces its end."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from redis import RedisError
from redis.asyncio import Redis

from wearout.jobs.connection import ENDED_CHANNEL

_RECONNECT_SECONDS = 0.25
_PING_SECONDS = 10


class Endings:
    def __init__(self) -> None:
        self.closed = False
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

    async def listen(self, url: str) -> None:
        while True:
            with suppress(RedisError, OSError):
                await self._listen_until_lost(url)
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _listen_until_lost(self, url: str) -> None:
        redis = Redis.from_url(url, protocol=2, health_check_interval=_PING_SECONDS)
        async with redis, redis.pubsub() as channel:
            await channel.subscribe(ENDED_CHANNEL)
            while True:
                message = await channel.get_message(timeout=_PING_SECONDS)
                if message and message["type"] == "message":
                    self._wake([message["data"].decode()])
                elif message:
                    # Subscribed anew: any job may have ended unheard.
                    self._wake(self._waiters)

    def _wake(self, job_ids: Iterable[str]) -> None:
        for job_id in job_ids:
            for event in self._waiters.get(job_id, ()):
                event.set()
