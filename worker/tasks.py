"""One task from claim to commit."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any, NoReturn

from pydantic_core import from_json

from wearout import __version__
from wearout.errors import InputError, WearoutError
from wearout.fleet.defaults import with_defaults
from wearout.jobs.errors import OutOfMemoryError, UnavailableError
from wearout.jobs.inputs import load_defaults, load_items
from wearout.jobs.records import is_problem, pack, pack_problem, stamped, unpack
from wearout.jobs.settings import Settings
from wearout.jobs.tasks import RELEASED, Ending, Task, failed, succeeded
from wearout.schemas.job import ENDED
from wearout.schemas.kinds import KINDS
from wearout.schemas.problem import Problem
from wearout.schemas.validation import parse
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
            _run_items(runner)
        return runner.interruption() or _run_computation(runner)
    except Unwind as unwind:
        return unwind.ending
    except UnavailableError:
        return RELEASED
    except UnitError as error:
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
    return succeeded(_packed(result, task.kind))


def _request_of(task: Task) -> Any:
    text = task.request_json()
    task.allow_parsing(len(text))
    return parse(KINDS[task.kind].request, text)


def _run_items(runner: TaskRunner) -> NoReturn:
    task, units = runner.task, runner.task.units or range(0)
    defaults = load_defaults(task.settings, task.job_id)
    items = load_items(task.settings, task.job_id, units.start, units.stop)
    fit = resolve_name(KINDS[task.kind].compute)

    def outcome(index: int) -> bytes:
        stored = items[index - units.start]
        if is_problem(stored):
            return stored
        try:
            text = unpack(stored)
            with suppress(UnavailableError):
                task.allow_parsing(len(text))
            item = from_json(text)
            if not isinstance(item, dict):
                raise InputError('An item must be an object. Send {"reference", "data"}.', "")
            return _packed(fit(with_defaults(defaults, item), runner.nested()), "fit")
        except Exception as error:
            return pack_problem(_problem_of(error, task, item=index))

    runner.run_chunk(outcome)


def _packed(result: Any, kind: str) -> bytes:
    return pack(stamped(result.model_dump_json().encode(), kind, __version__))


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
