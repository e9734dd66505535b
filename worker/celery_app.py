"""Celery's part: carry task names from a queue to a pool of processes."""

import os
import ssl
import warnings
from collections.abc import Callable
from urllib.parse import parse_qs, urlsplit

from celery import Celery, signals
from celery.exceptions import SecurityWarning

from wearout.jobs.connection import TASK_NAME
from wearout.jobs.settings import Settings
from worker.lease import LeaseKeeper
from worker.tasks import run_task


def broker_url(redis_url: str) -> str:
    """Celery spells a socket's address in its own way."""
    if not redis_url.startswith("unix://"):
        return redis_url
    parts = urlsplit(redis_url)
    database = parse_qs(parts.query).get("db", ["0"])[0]
    return f"redis+socket://{parts.netloc}{parts.path}?virtual_host={database}"


def create_app(settings: Settings) -> Celery:
    url = settings.redis_url or ""
    # Celery would take these over the address that the job store uses.
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ.pop(f"CELERY_{name}", None)
    app = Celery("wearout", broker=broker_url(url))
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        # A message is taken only when a process is free for it.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_lost_wait=0.5,
        worker_proc_alive_timeout=60,
        worker_redirect_stdouts=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        # Leases redeliver lost work. Celery's own way doubles long tasks and is slow to act.
        broker_transport_options={
            "ack_emulation": False,
            "max_retries": 0,
            "socket_timeout": 5,
            "socket_connect_timeout": 2,
            "priority_steps": [0],
        },
    )
    if url.startswith("rediss://") and "ssl_" not in url:
        app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    return app


def consume(
    settings: Settings,
    queue: str,
    node: str,
    on_ready: Callable[[], None],
    is_stopping: Callable[[], bool],
) -> None:
    """Serve one queue with `settings.workers` processes, until SIGTERM."""
    app = create_app(settings)
    keeper = LeaseKeeper(is_stopping)

    @app.task(name=TASK_NAME)
    def run(name: str) -> None:
        run_task(settings, name, f"{node}:{os.getpid()}", keeper)

    # A listener to this signal is how Celery is told to leave logging as it is.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_ready.connect(lambda **_: on_ready(), weak=False)
    # About running as root, which matters where messages can be pickles.
    warnings.simplefilter("ignore", SecurityWarning)
    app.Worker(
        hostname=f"{queue}@{node}",
        queues=[queue],
        concurrency=settings.workers,
        pool="prefork",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
