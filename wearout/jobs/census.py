"""The state of the whole service, for readiness and metrics."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from redis import ResponseError

from wearout.jobs.connection import QUEUES, connect, reachable, run_script
from wearout.jobs.settings import Settings


@dataclass(frozen=True)
class Census:
    worker_processes: int
    waiting_tasks: dict[str, int]
    running_tasks: int
    unsent_callbacks: int
    totals: dict[str, int]
    memory: dict[str, int]
    """`used_bytes` and `max_bytes` (0 for no limit), where Redis tells."""


def take_census(settings: Settings) -> Census:
    processes, waiting, running, callbacks, totals = run_script(settings.redis_url, "census")
    info = _info(settings, "memory")
    names = {"used_bytes": "used_memory", "max_bytes": "maxmemory"}
    return Census(
        worker_processes=processes,
        waiting_tasks=dict(zip(QUEUES, waiting, strict=True)),
        running_tasks=running,
        unsent_callbacks=callbacks,
        totals={
            name.decode(): int(value) for name, value in zip(totals[::2], totals[1::2], strict=True)
        },
        memory={ours: info[theirs] for ours, theirs in names.items() if theirs in info},
    )


def ready_processes(settings: Settings) -> int:
    """Those that could run a job submitted now. Raises what the submission would."""
    return run_script(settings.redis_url, "admit")


def _info(settings: Settings, *sections: str) -> dict[str, Any]:
    # An ACL or a managed Redis may refuse to describe the server, and still do all the rest.
    with reachable(), suppress(ResponseError):
        return connect(settings.redis_url).info(*sections)
    return {}


def store_doubts(settings: Settings) -> list[str]:
    """What in Redis's own configuration could lose a job, or keep Wearout from working."""
    info = _info(settings)
    version, policy = str(info.get("redis_version", 7)), info.get("maxmemory_policy", "noeviction")
    doubts = {
        f"Redis {version} is too old: Wearout needs version 7 or later.": (
            int(version.partition(".")[0]) < 7
        ),
        "Redis will forget accepted jobs when it restarts. Set appendonly to yes.": (
            not info.get("aof_enabled", True)
        ),
        "Redis will drop parts of jobs when it is full. Set maxmemory-policy to noeviction.": (
            policy != "noeviction"
        ),
    }
    return [doubt for doubt, applies in doubts.items() if applies]
