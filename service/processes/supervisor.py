"""`wearout serve`: runs Redis, a worker and the API, restarts any that ends, and stops them all."""

import json
import logging
import os
import signal
import subprocess
import time
import urllib.error
import urllib.request
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial

from service.processes import API_COMMAND, WORKER_COMMAND, StartError
from service.processes.embedded_redis import embedded_redis
from service.processes.listener import listen, url_of
from wearout.jobs.processes import StopRequest, die_with_parent, end_loading
from wearout.jobs.settings import Settings
from wearout.schemas.examples import FIRST_FIT

logger = logging.getLogger(__name__)

STOP_SECONDS = 9
# A child that ends this often before the service is first ready will never get there.
MOST_FALSE_STARTS = 3
_SLOW_START_SECONDS = 8
_STEADY_SECONDS = 10


@dataclass
class Child:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str]
    inherits: Sequence[int] = ()
    on_orphaned: signal.Signals = signal.SIGKILL
    where_to_look: str = "the log above"

    def __post_init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self.quick_ends = 0
        self._started = self._next_start = 0.0

    def keep_running(self) -> None:
        now = time.monotonic()
        if self.process and self.process.poll() is not None:
            about = {"child": self.name, "exit_code": self.process.returncode}
            logger.warning("restarting a child that ended", extra=about)
            self._kill_group()
            self.quick_ends = self.quick_ends + 1 if now - self._started < _STEADY_SECONDS else 0
            self._next_start = now + min(0.2 * self.quick_ends, 5)
        if self.process is None and now >= self._next_start:
            self._started = now
            self.process = subprocess.Popen(
                self.command,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                pass_fds=self.inherits,
                # Ctrl-C must reach only the supervisor, which stops things in order.
                process_group=0,
                preexec_fn=partial(die_with_parent, os.getpid(), self.on_orphaned),
            )

    def _kill_group(self) -> None:
        if self.process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None

    def ask_to_stop(self) -> None:
        if self.process:
            self.process.terminate()

    def join(self, deadline: float) -> None:
        if self.process:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(max(deadline - time.monotonic(), 0))
            self._kill_group()


def run_service(settings: Settings) -> None:
    end_loading()
    stop = StopRequest()
    environment = dict(os.environ)
    with ExitStack() as cleanup:
        # Held here, so that callers queue up rather than fail while the API restarts.
        listener = cleanup.enter_context(listen(settings))
        stores = []
        if not settings.redis_url:
            redis = cleanup.enter_context(embedded_redis(settings))
            environment["WEAROUT_REDIS_URL"] = redis.url
            stores.append(
                Child(
                    "redis",
                    redis.command,
                    environment,
                    inherits=[redis.lock],
                    on_orphaned=signal.SIGTERM,
                    where_to_look=str(redis.log),
                )
            )
        socket = listener.fileno()
        roles = [
            Child("worker", WORKER_COMMAND, environment),
            Child("api", [*API_COMMAND, "--socket", str(socket)], environment, [socket]),
        ]
        # Redis goes last, so that the others can hand their work back.
        cleanup.callback(_stop_all, stores)
        cleanup.callback(_stop_all, roles)
        children, url = [*stores, *roles], url_of(listener)
        if _bring_up(children, url, stop):
            _say(_greeting(settings, url))
        while not stop.wait(0.1):
            for child in children:
                child.keep_running()
        _say("Stopping. Unfinished jobs will go on at the next start.")


def _bring_up(children: Sequence[Child], url: str, stop: StopRequest) -> bool:
    _say(f"Starting Wearout on {url} ...")
    slow_at, said = time.monotonic() + _SLOW_START_SECONDS, None
    while not stop.made:
        for child in children:
            child.keep_running()
            if child.quick_ends >= MOST_FALSE_STARTS:
                raise StartError(
                    f"The {child.name} process keeps ending. See {child.where_to_look}."
                )
        obstacle = _obstacle(url)
        if obstacle is None:
            return True
        if time.monotonic() > slow_at and obstacle not in (said, ""):
            _say(f"Still starting. {obstacle}")
            said = obstacle
        stop.wait(0.1)
    return False


def _obstacle(url: str) -> str | None:
    """Why the service is not ready; empty while the API does not say."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with suppress(OSError, ValueError, KeyError):
        try:
            with direct.open(f"{url}/readyz", timeout=0.5):
                return None
        except urllib.error.HTTPError as refusal:
            return str(json.load(refusal)["detail"])
    return ""


def _stop_all(children: Sequence[Child]) -> None:
    deadline = time.monotonic() + STOP_SECONDS
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.join(deadline)


def _greeting(settings: Settings, url: str) -> str:
    first = "${WEAROUT_API_KEYS%%,*}" if settings.api_keys else "<key>"
    key = f' -H "Authorization: Bearer {first}"' if settings.keys else ""
    return (
        f"\nWearout is ready at {url} (API docs: {url}/docs). Ctrl-C stops it.\n"
        "Fit the ten failure times of Kececioglu and Wang's example:\n\n"
        f"curl -s {url}/v1/fits{key} -H 'Content-Type: application/json' -H 'Prefer: wait=30' "
        f"-d '{json.dumps(FIRST_FIT, separators=(',', ':'))}'\n"
    )


def _say(text: str) -> None:
    # Whoever read the console may be gone.
    with suppress(OSError):
        print(text, flush=True)
