"""The workers' side of the store: claim a task, renew its lease, commit it, reap lost ones."""

import socket
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from wearout.jobs.connection import PREFIX, connect, reachable, run_script
from wearout.jobs.errors import WorkerLostError
from wearout.jobs.records import FORMAT, pack_problem, unpack
from wearout.jobs.settings import Settings
from wearout.jobs.stored import StoredJob
from wearout.schemas.problem import Problem

MOST_ATTEMPTS = 3
HEARTBEAT_SECONDS = 5
_WORKERS = PREFIX + "workers"
_LONG_PARSE_BYTES = 2**22
# A tenth or less of the speed of an idle core.
_SLOWEST_PARSE_BYTES_A_SECOND = 2**21

# What a task came to, as finish.lua takes it.
Ending = tuple[Any, ...]
RELEASED: Ending = ("released",)


def succeeded(packed_result: bytes) -> Ending:
    return ("succeeded", packed_result)


def failed(problem: Problem) -> Ending:
    return ("failed", problem.model_dump_json())


def units_done(outputs: Sequence[bytes], next_size: int) -> Ending:
    """Any units of the chunk beyond `outputs` go back into the queue."""
    return ("units", next_size, *outputs)


def fanned_out(
    stage: str, count: int, size: int, earlier: Mapping[str, bytes], outputs: Sequence[bytes]
) -> Ending:
    stages = (part for pair in earlier.items() for part in pair)
    return ("fan_out", size, stage, count, len(earlier), *stages, *outputs)


@dataclass(frozen=True)
class Task:
    settings: Settings
    name: str
    holder: str
    attempt: int
    kind: str
    units: range | None
    """None: run the computation from the top, until it ends or fans out."""
    stage: str | None
    """The stage that the job last fanned out."""
    seconds_spent: float
    short_request: bytes | None

    @classmethod
    def claim(cls, settings: Settings, name: str, holder: str) -> Self | None:
        reply = run_script(settings.redis_url, "claim", name, holder, _lease(settings), FORMAT)
        if reply is None:
            return None
        kind, attempt, first, stop, stage, spent, request = reply
        units = None if first is None else range(first, stop)
        stage = stage and stage.decode()
        return cls(
            settings, name, holder, attempt, kind.decode(), units, stage, spent / 1000, request
        )

    @property
    def job_id(self) -> str:
        return job_of(self.name)

    @property
    def job(self) -> StoredJob:
        return StoredJob(self.settings, self.job_id)

    def request_json(self) -> bytes:
        return unpack(self.short_request) if self.short_request else self.job.request_json()

    def stored_stages(self) -> tuple[dict[str, bytes], list[bytes]]:
        """The outputs of earlier stages, and when it is time to gather, of the last one's units."""
        if self.stage is None:
            return {}, []
        stages = self.job.read("hgetall", "stages")
        units = {} if self.units else self.job.read("hgetall", "outputs")
        earlier = {name.decode(): outputs for name, outputs in stages.items()}
        return earlier, [units[index] for index in sorted(units, key=int)]

    def renew(self, logs: bytes, done: float) -> bool:
        """Returns False if the task was taken away."""
        return bool(self._as_holder("renew", logs, _lease(self.settings), done))

    def allow_parsing(self, size: int) -> None:
        """A parser holds the GIL, so nothing renews the lease until it is through `size` bytes."""
        if size > _LONG_PARSE_BYTES:
            pause = round(1000 * size / _SLOWEST_PARSE_BYTES_A_SECOND)
            self._as_holder("renew", b"", _lease(self.settings) + pause, 0)

    def finish(self, logs: bytes, ending: Ending) -> str | None:
        """Returns the job's status, or None if the task was taken away."""
        status = self._as_holder("finish", logs, *ending)
        return status and status.decode()

    def _as_holder(self, script: str, *arguments: Any) -> Any:
        url = self.settings.redis_url
        return run_script(url, script, self.name, self.attempt, self.holder, *arguments)


def job_of(task_name: str) -> str:
    return task_name.partition("/")[0]


def reap(
    settings: Settings, node: str, ready: bool, dead_holders: Iterable[str] = ()
) -> tuple[list[tuple[str, str]], list[str]]:
    """Returns the lost tasks with what became of them, and the holders of the other leases."""
    problem = WorkerLostError(
        f"The worker died or stopped responding in each of {MOST_ATTEMPTS} attempts, most likely "
        "for lack of memory. Send a smaller request, or give the workers more memory."
    ).problem()
    lost, holders = run_script(
        settings.redis_url,
        "reap",
        *(_worker_name(settings, node), HEARTBEAT_SECONDS * 1000 if ready else 0),
        *(_lease(settings), settings.retention_days * 86_400_000, MOST_ATTEMPTS),
        *(problem.model_dump_json(), pack_problem(problem), *dead_holders),
    )
    return [(name.decode(), fate.decode()) for name, fate in lost], [h.decode() for h in holders]


def retire(settings: Settings, node: str) -> None:
    with reachable():
        connect(settings.redis_url).zrem(_WORKERS, _worker_name(settings, node))


def new_node() -> str:
    """A name for one run of one worker."""
    return f"{socket.gethostname()}#{uuid.uuid4().hex[:8]}"


def has_worker_on_this_host(settings: Settings) -> bool:
    redis = connect(settings.redis_url)
    with reachable():
        seconds, microseconds = redis.time()
        live = redis.zrangebyscore(_WORKERS, seconds * 1000 + microseconds // 1000, "+inf")
    return any(name.decode().startswith(f"{socket.gethostname()}#") for name in live)


def _worker_name(settings: Settings, node: str) -> str:
    return f"{node}/{settings.workers}+{settings.spare_workers}"


def _lease(settings: Settings) -> int:
    return round(settings.lease_seconds * 1000)
