"""The connection to Redis, and the Lua scripts that make each change of state atomic."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any

from redis import Redis, exceptions
from redis.commands.core import Script

from wearout.jobs.address import DemotedError, new_pool
from wearout.jobs.errors import ClusterModeError, StoreFullError, UnavailableError

logger = logging.getLogger(__name__)

# lua/keys.lua lays out the keys, and repeats these names.
PREFIX = "wearout:"
ENDED_CHANNEL = PREFIX + "ended"
TASK_NAME = "wearout.run"
QUEUES = {"single": "wearout.single", "batch": "wearout.batch", "spare": "wearout.spare"}
_PRELUDE = ("keys", "turns", "common")


def job_key(job_id: str, part: str | None = None) -> str:
    return f"{PREFIX}job:{job_id}" + (f":{part}" if part else "")


@cache
def connect(url: str | None) -> Any:
    """One client for each process. It fails fast: whoever calls it decides about retrying."""
    if url is None:
        raise UnavailableError("No job store is set. Set WEAROUT_REDIS_URL.")
    return Redis(connection_pool=new_pool(url))


@cache
def _script(url: str | None, name: str) -> Script:
    folder = files(__package__) / "lua"
    # Redis reads a script's flags from its first line.
    flags, body = (folder / f"{name}.lua").read_text().split("\n", 1)
    # In a cluster, a script may not use keys that it does not declare.
    flags += ",no-cluster" if "flags=" in flags else " flags=no-cluster"
    prelude = [(folder / f"{part}.lua").read_text() for part in _PRELUDE]
    return connect(url).register_script("\n".join([flags, *prelude, body]))


def run_script(url: str | None, name: str, *arguments: Any) -> Any:
    with reachable():
        try:
            return _script(url, name)(args=arguments)
        except DemotedError:
            # It did not run, and the other idle connections lead to the same server.
            connect(url).connection_pool.disconnect(inuse_connections=False)
            return _script(url, name)(args=arguments)


@contextmanager
def reachable() -> Iterator[None]:
    """Turn Redis's failures into the 503 that callers should retry."""
    try:
        yield
    except exceptions.OutOfMemoryError:
        raise StoreFullError(
            "The job store is full. Delete finished jobs, shorten WEAROUT_RETENTION_DAYS or give "
            "Redis more memory, then send the request again."
        ) from None
    except exceptions.RedisError as error:
        if _is_from_a_cluster(error):
            raise ClusterModeError(
                "Redis runs in cluster mode, where a job cannot be stored in one step. Point "
                "WEAROUT_REDIS_URL at a single primary, which may have replicas and Sentinels."
            ) from error
        if isinstance(error, exceptions.ResponseError):
            logger.error("Redis refused a command: %s", error)
        raise UnavailableError(
            "The job store (Redis) is not available. Try again in a few seconds; repeat a "
            "submission with the same Idempotency-Key, so that it cannot run twice."
        ) from error


def _is_from_a_cluster(error: exceptions.RedisError) -> bool:
    """A script and SELECT are refused in words; a key, by naming another node."""
    is_in_words = isinstance(error, exceptions.ResponseError) and "cluster" in str(error).lower()
    return is_in_words or isinstance(error, exceptions.AskError | exceptions.ClusterDownError)
