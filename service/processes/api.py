"""`wearout api`: the app on uvicorn."""

import logging
import signal
import socket

import uvicorn

from service.app import create_app
from service.endings import Endings
from service.processes.listener import url_of
from wearout.jobs.processes import end_loading
from wearout.jobs.settings import Settings

logger = logging.getLogger(__name__)

GRACE_SECONDS = 7


class _Server(uvicorn.Server):
    endings: Endings

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Otherwise each `Prefer: wait` would hold up the stop.
        self.endings.close()
        await super().shutdown(sockets)


def _is_not_about_upgrades(record: logging.LogRecord) -> bool:
    """To decline an upgrade is no fault, and some clients offer one with every request."""
    return not str(record.msg).startswith(("Unsupported upgrade", "No supported WebSocket"))


def run_api(settings: Settings, listener: socket.socket) -> None:
    app = create_app(settings)
    server = _Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            # httptools drops the body of a request that offers HTTP/2, as Java's clients do.
            http="h11",
            ws="none",
            # Longer than clients keep a connection, so that it is they who close it.
            timeout_keep_alive=75,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
    )
    logging.getLogger("uvicorn.error").addFilter(_is_not_about_upgrades)
    server.endings = app.state.endings
    end_loading()
    app.state.offloader.start(listener)
    # After a graceful stop uvicorn raises the signal again, which would skip the clean-up at exit.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    logger.info("listening on %s", url_of(listener))
    server.run([listener])
