"""From WEAROUT_REDIS_URL to connections that follow the primary. The store and Celery share it."""

import time
from contextlib import suppress
from typing import Any
from urllib.parse import unquote, urlsplit

from redis import ConnectionPool, exceptions
from redis.backoff import NoBackoff
from redis.connection import AbstractConnection, Connection, parse_url
from redis.retry import Retry
from redis.sentinel import (
    Sentinel,
    SentinelConnectionPool,
    SentinelManagedConnection,
    SentinelManagedSSLConnection,
)

SCHEMES = ("redis", "rediss", "unix", "redis+sentinel", "rediss+sentinel")
_SENTINEL_PORT = 26379
_ASK_SECONDS, _ASK_AGAIN_SECONDS = 0.5, 5
_DEFAULTS = {"socket_timeout": 3, "socket_connect_timeout": 2, "max_connections": 1000}
# Whatever the URL says: stored values are bytes, and the caller decides about retrying.
_FIXED = {"protocol": 2, "decode_responses": False, "retry": Retry(NoBackoff(), 0)}


class DemotedError(exceptions.ConnectionError):
    """The server has become a replica, and did not run the command."""


class _OfPrimary(AbstractConnection):
    """Hangs up on a demoted server, since the address will lead to its successor."""

    def read_response(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().read_response(*arguments, **keywords)
        except exceptions.ResponseError as error:
            demoted = isinstance(error, exceptions.ReadOnlyError | exceptions.MasterDownError)
            if not (demoted or str(error).startswith("UNBLOCKED")):
                raise
            self.disconnect()
            raise DemotedError(str(error)) from error


class FollowingPool(SentinelConnectionPool):
    """After a planned failover, the old primary takes writes for some seconds and drops them."""

    _next_question = 0.0

    def ask_sentinels(self) -> None:
        """Closes the idle connections if the primary has changed."""
        if time.monotonic() > self._next_question:
            # Stays so while they do not answer: the primary may well be fine without them.
            self._next_question = time.monotonic() + _ASK_AGAIN_SECONDS
            with suppress(exceptions.RedisError):
                self.get_master_address()
                self._next_question = time.monotonic() + _ASK_SECONDS

    def get_connection(self, *arguments: Any, **keywords: Any) -> Any:
        self.ask_sentinels()
        return super().get_connection(*arguments, **keywords)


def new_pool(url: str, *mixins: type) -> Any:
    """`mixins` go in front of the class of its connections."""
    scheme = urlsplit(url).scheme
    if scheme.endswith("+sentinel"):
        return _sentinel_pool(url, scheme.removesuffix("+sentinel"), mixins)
    options = _options(url)
    base = options.pop("connection_class", Connection)
    own = type(base.__name__, (*mixins, base, _OfPrimary), {})
    return ConnectionPool(connection_class=own, **options)


def check_url(url: str) -> None:
    """Raises `ValueError` for what would otherwise fail at each connection. Connects to nothing."""
    if urlsplit(url).scheme not in SCHEMES:
        raise ValueError(f"it must start with one of {', '.join(f'{s}://' for s in SCHEMES)}")
    try:
        pool = new_pool(url)
        pool.connection_class(**pool.connection_kwargs)
    except (TypeError, exceptions.RedisError) as error:
        raise ValueError(f"redis-py refuses an option in it ({error})") from None


def _options(url: str) -> dict[str, Any]:
    return {**_DEFAULTS, **parse_url(url), **_FIXED}


def _sentinel_pool(url: str, scheme: str, mixins: tuple[type, ...]) -> FollowingPool:
    parts = urlsplit(url)
    login, _, hosts = parts.netloc.rpartition("@")
    name, _, database = parts.path.strip("/").partition("/")
    addresses = [urlsplit(f"//{host}") for host in hosts.split(",")]
    if not (name and all(address.hostname for address in addresses)):
        raise ValueError(f"write {scheme}+sentinel://host:port,host:port/<primary's name>/<db>")
    options = _options(f"{scheme}://{login}@primary/{database}?{parts.query}")
    for unused in ("host", "connection_class"):
        options.pop(unused, None)
    secure = scheme == "rediss"
    of_sentinels = {
        **{name: value for name, value in options.items() if name.startswith("ssl_")},
        **{name: options.pop(f"sentinel_{name}", None) for name in ("username", "password")},
        **{"ssl": secure, "socket_timeout": 1, "socket_connect_timeout": 1, **_FIXED},
    }
    sentinels = Sentinel(
        [(str(address.hostname), address.port or _SENTINEL_PORT) for address in addresses],
        sentinel_kwargs=of_sentinels,
    )
    base = SentinelManagedSSLConnection if secure else SentinelManagedConnection
    own = type(base.__name__, (*mixins, base, _OfPrimary), {})
    return FollowingPool(unquote(name), sentinels, connection_class=own, **options)
