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
    """`answers` holds the statuses that a path gives in turn; after those it gives 204."""

    def __init__(self):
        self.calls, self.answers = [], {}
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("content-length", 0)))
                status = next(receiver.answers.get(self.path, iter(())), 204)
                receiver.calls.append(Call(self.path, dict(self.headers), body, time.monotonic()))
                self.send_response(status)
                self.send_header("Location", f"{receiver.url}/hooks/redirected")
                self.end_headers()

            do_GET = do_POST

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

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
