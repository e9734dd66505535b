"""One task from claim to commit."""

import logging
import time
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from wearout.errors import WearoutError
from wearout.jobs.errors import OutOfMemoryError, UnavailableError
from wearout.jobs.records import packed_result
from wearout.jobs.settings import Settings
from wearout.jobs.tasks import RELEASED, Ending, Task, failed, succeeded
from wearout.schemas.job import ENDED
from wearout.schemas.kinds import KINDS
from wearout.schemas.problem import Problem
from wearout.schemas.validation import parse
from worker.batches import batch_unit
from worker.lease import LeaseKeeper
from worker.runner import TaskRunner, UnitError, Unwind

logger = logging.getLogger(__name__)

# How long finished work waits for Redis to come back.
COMMIT_PATIENCE_SECONDS = 300


def run_task(settings: Settings, name: str, holder: str, keeper: LeaseKeeper) -> None:
    try:
        task = Task.claim(settings, name, holder)
    except UnavailableError:
        return  # The task still waits in the store, and the reaper will send it again.
    if task is None:
        return
    runner = TaskRunner(task)
    about = {"job_id": task.job_id, "kind": task.kind, "task": name, "attempt": task.attempt}
    logger.debug("task claimed", extra=about)
    with keeper.keeping(runner) as lease:
        ending = _ending_of(runner)
        lease.computing = False
        status = _commit(task, runner.packed_logs(), ending, keeper.worker_is_stopping)
    if status in ENDED:
        seconds = round(runner.seconds_spent(), 4)
        logger.info("job ended", extra={**about, "status": status, "seconds": seconds})


def _ending_of(runner: TaskRunner) -> Ending:
    try:
        if runner.task.kind == "batch":
            task = runner.task
            runner.run_chunk(
                batch_unit(runner, lambda error, at: _problem_of(error, task, item=at))
            )
        return runner.interruption() or _run_computation(runner)
    except Unwind as unwind:
        return unwind.ending
    except UnavailableError:
        return RELEASED
    except UnitError as error:
        if isinstance(error.__cause__, UnavailableError):
            return RELEASED
        return failed(_problem_of(error.__cause__, runner.task))
    except Exception as error:
        return failed(_problem_of(error, runner.task))


def _run_computation(runner: TaskRunner) -> Ending:
    task = runner.task
    runner.load_stages()
    result = resolve_name(KINDS[task.kind].compute)(_request_of(task), runner)
    if task.units:
        raise RuntimeError(f"The replay never came to stage {task.stage!r}.")
    if task.stage:
        # The library has timed only the last replay.
        result.elapsed_seconds = runner.seconds_spent()
    return succeeded(packed_result(result, task.kind))


def _request_of(task: Task) -> Any:
    text = task.request_json()
    task.allow_parsing(len(text))
    return parse(KINDS[task.kind].request, text)


def _problem_of(error: BaseException | None, task: Task, **about: int) -> Problem:
    if isinstance(error, WearoutError):
        return error.problem()
    if isinstance(error, MemoryError):
        return OutOfMemoryError(
            "The worker ran out of memory. Send a smaller request, or give the workers more memory."
        ).problem()
    logger.error("the computation failed", exc_info=error, extra={"job_id": task.job_id, **about})
    return WearoutError(
        f"The computation failed unexpectedly ({type(error).__name__}). This is a fault in "
        f"Wearout: report it with the request and the server's log lines for job {task.job_id}."
    ).problem()


def _commit(task: Task, logs: bytes, ending: Ending, give_up: Callable[[], bool]) -> str | None:
    deadline = time.monotonic() + COMMIT_PATIENCE_SECONDS
    while True:
        try:
            return task.finish(logs, ending)
        except UnavailableError:
            if give_up() or time.monotonic() > deadline:
                logger.warning("could not commit a task", extra={"job_id": task.job_id})
                return None
            time.sleep(0.2)
