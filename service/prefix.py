"""Serving under a proxy's path prefix, whether the proxy strips it or not."""

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from wearout.jobs.settings import PATH_PREFIX


class PathPrefix:
    """Middleware after which `root_path` is the prefix, and `path` starts with it."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            prefix, path = self._prefix or _forwarded_prefix(scope), scope["path"]
            kept = self._prefix and f"{path}/".startswith(f"{prefix}/")
            scope.update(root_path=prefix, path=path if kept else prefix + path)
        await self._app(scope, receive, send)


def _forwarded_prefix(scope: Scope) -> str:
    """It only ever goes into links in the answer to whoever sent it, and only as a plain path."""
    prefix = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
    return prefix if PATH_PREFIX.fullmatch(prefix) else ""


def route_path(scope: Scope) -> str:
    return str(scope["path"]).removeprefix(scope["root_path"])


def link(scope: Scope, path: str) -> str:
    """The path of a route as the caller must write it."""
    return f"{scope['root_path']}{path}"
