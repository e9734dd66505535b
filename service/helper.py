"""What runs in a helper process: it answers one pickled call after another."""

import importlib
import logging
import multiprocessing
import multiprocessing.connection
import os
import pickle
import signal
import socket
import threading
from collections.abc import Sequence
from contextlib import suppress

from wearout.errors import WearoutError
from wearout.jobs.errors import UnavailableError
from wearout.jobs.logs import configure_logging
from wearout.jobs.processes import die_with_parent, end_loading, start_loading

logger = logging.getLogger(__name__)

UNEXPECTED = "This is a fault in Wearout. Report it with the request and the server's log."


def serve_calls(
    pipe: multiprocessing.connection.Connection,
    log_level: str,
    niceness: int,
    preload: Sequence[str],
    listener: socket.socket | None = None,
) -> None:
    """`listener` is the web process's, which a forked helper must not keep open."""
    if listener:
        listener.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(niceness)
    if parent := multiprocessing.parent_process():
        # Linux ends even a helper that never lets a thread run.
        die_with_parent(parent.pid or 0)
        threading.Thread(target=_end_with, args=(parent.sentinel,), daemon=True).start()
    configure_logging("api", log_level)
    start_loading()
    for module in preload:
        importlib.import_module(module)
    end_loading()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send_bytes(_answer(pipe.recv_bytes()))


def _answer(call: bytes) -> bytes:
    """The value, or a `WearoutError`. No other exception leaves: some cannot even be awaited."""
    try:
        function, arguments = pickle.loads(call)
        return pickle.dumps(function(*arguments))
    except WearoutError as error:
        return pickle.dumps(error)
    except MemoryError:
        remedy = "The server lacks the memory for this request. Try again, or send a smaller one."
        return pickle.dumps(UnavailableError(remedy))
    except BaseException:
        logger.exception("a request failed unexpectedly")
        return pickle.dumps(WearoutError(UNEXPECTED))


def _end_with(parent: int) -> None:
    multiprocessing.connection.wait([parent])
    os._exit(1)
