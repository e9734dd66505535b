"""The state of the whole service, for readiness and metrics."""

from dataclasses import dataclass

from wearout.jobs.connection import connect, reachable, run_script
from wearout.jobs.settings import Settings


@dataclass(frozen=True)
class Census:
    worker_processes: int
    waiting_tasks: dict[str, int]
    running_tasks: int
    totals: dict[str, int]
    used_bytes: int
    max_bytes: int
    """0 where Redis has no limit."""


def take_census(settings: Settings) -> Census:
    processes, single, batch, running, totals = run_script(settings.redis_url, "census")
    with reachable():
        memory = connect(settings.redis_url).info("memory")
    return Census(
        worker_processes=processes,
        waiting_tasks={"single": single, "batch": batch},
        running_tasks=running,
        totals={
            name.decode(): int(value) for name, value in zip(totals[::2], totals[1::2], strict=True)
        },
        used_bytes=memory["used_memory"],
        max_bytes=memory.get("maxmemory", 0),
    )


def store_doubts(settings: Settings) -> list[str]:
    """What in Redis's own configuration could lose a job, or keep Wearout from working."""
    with reachable():
        info = connect(settings.redis_url).info()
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
