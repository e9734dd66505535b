"""Celery's end of Redis: it takes messages from a list, on the job store's kind of connection.

kombu's own transport reads a URL differently from redis-py, and writes keys of its own, which a
full Redis or an ACL refuses. This one sends only PING and BRPOP.
"""

import time
from queue import Empty
from typing import Any

from celery.worker import consumer, state
from kombu.transport import redis as kombu_redis
from redis import exceptions

from wearout.jobs.address import FollowingPool, new_pool

# BRPOP is answered each second.
_SILENT_SECONDS = 4
_WATCH_SECONDS = _RECONNECT_SECONDS = 0.25


def _plan_of(transport: Any) -> Any:
    return transport.client.transport_options["pool"]


class Channel(kombu_redis.Channel):
    answered_at: float | None = None

    def _get_pool(self, asynchronous: bool = False) -> Any:
        channel = self

        class Polled:
            """The event loop must hear of a socket that closes."""

            def disconnect(self, *arguments: Any, **keywords: Any) -> None:
                super().disconnect(*arguments, **keywords)  # type: ignore[misc]
                if channel._registered:
                    channel._on_connection_disconnect(self)

        url = _plan_of(self.connection).settings.redis_url
        return new_pool(url, Polled) if asynchronous else new_pool(url)

    def _brpop_read(self, **options: Any) -> Any:
        try:
            delivered = super()._brpop_read(**options)
        except Empty:
            self.answered_at = time.monotonic()
            raise
        self.answered_at = time.monotonic()
        return delivered

    def _restore(self, message: Any, leftmost: bool = False) -> None:
        """The store sends a message again if its task stays unclaimed."""

    def is_serving(self) -> bool:
        """Raises `ConnectionError`, on which Celery connects anew, if it has lost the primary."""
        pool = self.async_pool
        if isinstance(pool, FollowingPool) and self.client.connection:
            pool.ask_sentinels()
            if not pool.owns_connection(self.client.connection):
                raise exceptions.ConnectionError("Sentinel names another primary.")
        if not self.qos.can_consume():
            # Every process is busy, so nothing is asked of Redis.
            self.answered_at = time.monotonic()
        return self.answered_at is not None and (
            time.monotonic() - self.answered_at < _SILENT_SECONDS
        )


class Transport(kombu_redis.Transport):
    Channel = Channel

    def register_with_event_loop(self, connection: Any, loop: Any) -> None:
        super().register_with_event_loop(connection, loop)
        pulse = _plan_of(self).pulse

        def watch() -> None:
            if any(channel.is_serving() for channel in self.channels if channel.active_queues):
                pulse.served_at = time.monotonic()

        loop.call_repeatedly(_WATCH_SECONDS, watch)


class Consumer(consumer.Consumer):
    def ensure_connected(self, conn: Any) -> Any:
        """Celery's own pauses grow to 30 s, for which jobs would wait after Redis is back."""
        return conn.ensure_connection(
            interval_start=_RECONNECT_SECONDS,
            interval_step=0,
            interval_max=_RECONNECT_SECONDS,
            callback=state.maybe_shutdown,
        )
