"""The ids of jobs as they end."""

from collections.abc import Iterator
from contextlib import suppress

from redis import ResponseError

from wearout.jobs.connection import ENDED_CHANNEL, connect, reachable
from wearout.jobs.settings import Settings

_PING_SECONDS = 2


def announcements(settings: Settings) -> Iterator[str | None]:
    """None when it has subscribed, before which any job may have ended unheard.

    Ends if Redis falls silent, or refuses the channel.
    """
    with reachable(), suppress(ResponseError), connect(settings.redis_url).pubsub() as channel:
        channel.subscribe(ENDED_CHANNEL)
        pinged = False
        while (message := channel.get_message(timeout=_PING_SECONDS)) or not pinged:
            pinged = message is None
            if pinged:
                channel.ping()
            elif message["type"] == "message":
                yield message["data"].decode()
            elif message["type"] == "subscribe":
                yield None
