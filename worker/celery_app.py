"""Celery's part: carry task names from a queue to a pool of processes.

A pool's processes are forked, or spawned as on macOS. A spawned one has only this module and the
app's configuration, so all that it needs is in the `PoolPlan` there.
"""

import ctypes
import gc
import os
import time
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import billiard
from celery import Celery, current_app, shared_task, signals
from celery.exceptions import SecurityWarning
from kombu import Queue

from wearout.jobs.connection import QUEUES, TASK_NAME
from wearout.jobs.logs import configure_logging
from wearout.jobs.settings import Settings
from worker.kernels import load_kernels
from worker.lease import LeaseKeeper
from worker.tasks import run_task

# More than a chunk's results come to, so that the collector seldom runs before the task has ended.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class Pulse(ctypes.Structure):
    """Shared by all of a pool's processes, without locks, which a killed one could leave held."""

    _fields_ = (
        ("can_run", ctypes.c_bool),  # A process has started, and knows the task.
        ("served_at", ctypes.c_double),  # When the pool was last seen to take messages.
        ("release_at", ctypes.c_double),  # When running tasks must be handed back.
    )


@dataclass(frozen=True)
class PoolPlan:
    settings: Settings
    queue: str
    processes: int
    node: str
    pulse: Any


def consume(plan: PoolPlan) -> None:
    """Serve one queue until SIGTERM."""
    # Celery would take these over the configuration.
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ.pop(f"CELERY_{name}", None)
    app = Celery("wearout", include=[__name__])
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        # Declaring a queue is a write, and so is remote control. A full Redis refuses both.
        task_queues=[Queue(plan.queue, no_declare=True)],
        worker_enable_remote_control=False,
        # A message is taken only when a process is free for it.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_consumer="worker.broker:Consumer",
        worker_lost_wait=0.5,
        # A spawned process may have to compile the kernels.
        worker_proc_alive_timeout=900,
        worker_redirect_stdouts=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        # The transport connects by the plan. Without a host here, kombu warns at every start.
        broker_url="redis://localhost",
        broker_transport="worker.broker:Transport",
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options={
            "pool": plan,
            # Leases redeliver lost work. Celery's own way doubles long tasks and is slow to act.
            "ack_emulation": False,
            "max_retries": 0,
            "priority_steps": [0],
            # After this, a connection on which BRPOP has had no answer is dropped.
            "health_check_interval": 2,
        },
    )
    # About running as root, which matters where messages can be pickles.
    warnings.simplefilter("ignore", SecurityWarning)
    app.Worker(
        hostname=f"{plan.queue}@{plan.node}",
        queues=[plan.queue],
        concurrency=plan.processes,
        # Spares are seldom needed, so all but one are started only then.
        autoscale=(plan.processes, 1) if plan.queue == QUEUES["spare"] else None,
        pool="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


@cache
def _plan() -> PoolPlan:
    return current_app.conf.broker_transport_options["pool"]


_keeper = LeaseKeeper(lambda: time.monotonic() > _plan().pulse.release_at)


@shared_task(name=TASK_NAME)
def run(name: str) -> None:
    run_task(_plan().settings, name, f"{_plan().node}:{os.getpid()}", _keeper)
    gc.collect(generation=1)


@signals.setup_logging.connect
def _leave_logging_alone(**_: Any) -> None:
    """A listener to this signal is how Celery is told so."""


@signals.worker_process_init.connect
def _prepare_process(**_: Any) -> None:
    plan = _plan()
    if billiard.get_start_method() != "fork":
        configure_logging("worker", plan.settings.log_level)
        # Spawned processes share no memory, so a spare one loads the library when first needed.
        if plan.queue != QUEUES["spare"]:
            load_kernels(plan.settings)
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    plan.pulse.can_run = TASK_NAME in current_app.tasks
