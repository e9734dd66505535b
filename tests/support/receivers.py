"""A receiver of callbacks on loopback."""

import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

from tests.support.services import eventually

SECRET = "whsec_c2VjcmV0IGZvciB0aGUgdGVzdHMgYWxvbmU="


class Call(NamedTuple):
    path: str
    headers: dict
    body: bytes
    time: float


class Receiver:
    """`answers` holds the statuses that a path gives in turn; after those it gives 204.

    A path in `held` answers only once its event is set. With `tls`, a context, it speaks HTTPS.
    """

    def __init__(self, tls=None):
        self.calls, self.answers, self.held, self.retry_after = [], {}, {}, {}
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("content-length", 0)))
                status = next(receiver.answers.get(self.path, iter(())), 204)
                receiver.calls.append(Call(self.path, dict(self.headers), body, time.monotonic()))
                if self.path in receiver.held:
                    receiver.held[self.path].wait()
                self.send_response(status)
                if self.path in receiver.retry_after:
                    self.send_header("Retry-After", receiver.retry_after[self.path])
                self.send_header("Location", f"{receiver.url}/hooks/redirected")
                self.end_headers()

            do_GET = do_POST

            def log_message(self, *_):
                pass

        class Server(ThreadingHTTPServer):
            request_queue_size = 256

        self._server = Server(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"

    def calls_to(self, path):
        return [call for call in self.calls if call.path == path]

    def wait_for(self, path, count=1):
        eventually(lambda: len(self.calls_to(path)) >= count, what=f"{path} has {count} calls")
        return self.calls_to(path)

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
