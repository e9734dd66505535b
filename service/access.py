"""Who may ask, and for how much. As middleware, it covers routes that forget to ask."""

import hashlib
import ipaddress
from collections.abc import Mapping
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.problems import http_problem
from service.responses import problem_response
from wearout.errors import WearoutError
from wearout.jobs.settings import Settings

ANONYMOUS = "anonymous"


class UnauthorizedError(WearoutError):
    code = "unauthorized"
    title = "An API key is needed"
    status = 401


class CrossSiteError(WearoutError):
    code = "cross-site"
    title = "Requests from other sites are refused"
    status = 403


class Access:
    """Puts the `owner` of a request to /v1 into its scope, and limits every body."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._owners = {_owner_of(key.encode()) for key in settings.api_keys}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        try:
            if f"{scope['path']}/".startswith("/v1/"):
                scope["owner"] = self._owner(scope["method"], headers)
            self._require_size(int(headers.get("content-length", 0)))
        except WearoutError as error:
            return await problem_response(error.problem())(scope, receive, send)
        except HTTPException as error:
            return await problem_response(http_problem(413, error.detail))(scope, receive, send)
        await self._app(scope, self._counting(receive), send)

    def _owner(self, method: str, headers: Mapping[str, str]) -> str:
        if not self._owners:
            self._refuse_other_sites(method, headers)
            return ANONYMOUS
        scheme, _, key = headers.get("authorization", "").partition(" ")
        # Hashes are compared, so the time that it takes tells nothing of a key.
        owner = _owner_of(key.strip().encode("latin-1"))
        if scheme.lower() != "bearer" or owner not in self._owners:
            raise UnauthorizedError(
                "The API key is missing or unknown. Send one of the server's keys in the header "
                "Authorization: Bearer <key>."
            )
        return owner

    def _refuse_other_sites(self, method: str, headers: Mapping[str, str]) -> None:
        """Without keys, any page that the user visits could otherwise use the service."""
        host = headers.get("host", "localhost")
        # A page can point its own name at 127.0.0.1, and then counts as the same site.
        if not (self._settings.allow_unauthenticated or _names_this_machine(host)):
            raise CrossSiteError(
                "Without API keys, this server answers only as localhost. Use that name, or set "
                "WEAROUT_API_KEYS (or WEAROUT_ALLOW_UNAUTHENTICATED=true) on the server."
            )
        site, origin = headers.get("sec-fetch-site"), headers.get("origin")
        foreign_origin = origin is not None and origin.partition("://")[2] != host
        foreign = site not in (None, "none", "same-origin") or (foreign_origin and site is None)
        if foreign and method not in ("GET", "HEAD"):
            raise CrossSiteError(
                "A page on another site sent this request. Use the page that this server serves, "
                "or set WEAROUT_API_KEYS on the server and send a key."
            )

    def _counting(self, receive: Receive) -> Receive:
        """A chunked body declares no length."""
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            self._require_size(received)
            return message

        return receive_within_limit

    def _require_size(self, size: int) -> None:
        # The one kind of exception that FastAPI's own body parsing lets through unchanged.
        if size > self._settings.max_body_bytes:
            raise HTTPException(
                413,
                f"The request body is past the limit of {self._settings.max_body_bytes:,} bytes. "
                "Split it into several requests, or raise WEAROUT_MAX_BODY_BYTES on the server.",
            )


def _owner_of(key: bytes) -> str:
    """The store never holds a key itself."""
    return hashlib.sha256(key).hexdigest()[:32]


def _names_this_machine(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        local_name = name == "localhost" or name.endswith(".localhost")
        return local_name or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
