"""Who may ask, and for how much. As middleware, it covers routes that forget to ask."""

import ipaddress
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.prefix import route_path
from service.problems import http_problem
from service.responses import problem_response
from wearout.errors import WearoutError
from wearout.jobs.owners import ANONYMOUS, hashed, owners_by_key
from wearout.jobs.settings import Settings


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
        self._owners = owners_by_key(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        try:
            if f"{route_path(scope)}/".startswith("/v1/"):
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
        owner = self._owners.get(hashed(key.strip().encode("latin-1")))
        if scheme.lower() != "bearer" or owner is None:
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
        listed = origin != "*" and origin in self._settings.cors_origins
        if foreign and not listed and method not in ("GET", "HEAD"):
            raise CrossSiteError(
                "A page on another site sent this request. Use the page that this server serves, "
                "or on the server, list the site in WEAROUT_CORS_ORIGINS or set WEAROUT_API_KEYS."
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


@lru_cache(16)
def _names_this_machine(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        local_name = name == "localhost" or name.endswith(".localhost")
        return local_name or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False
