"""Turns every failure into an RFC 9457 problem."""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from service.helper import UNEXPECTED
from service.responses import problem_response
from wearout.documents.controls import problem_in_page_words
from wearout.errors import PROBLEM_TYPE_PREFIX, WearoutError
from wearout.schemas.problem import Problem
from wearout.schemas.validation import input_error

# Spelled out, since Python's names for statuses change between releases.
_CODES = {400: "bad-request", 404: "not-found", 405: "method-not-allowed", 413: "body-too-large"}
_DETAILS = {
    404: "Nothing is at this path. /docs lists the routes.",
    405: "This path does not take this method. Use one from the Allow header.",
}


def http_problem(status: int, detail: str) -> Problem:
    return Problem(
        type=PROBLEM_TYPE_PREFIX + _CODES.get(status, f"http-{status}"),
        title=HTTPStatus(status).phrase,
        status=status,
        detail=_DETAILS.get(status, detail),
    )


def is_from_the_page(request: Request) -> bool:
    """Its messages then name the page's controls, and not the API's fields."""
    return request.headers.get("wearout-wording") == "page"


def _worded(problem: Problem, request: Request) -> Problem:
    return problem_in_page_words(problem) if is_from_the_page(request) else problem


def handle_problems(app: FastAPI) -> None:
    @app.exception_handler(WearoutError)
    async def known(request: Request, error: WearoutError) -> Response:
        return problem_response(_worded(error.problem(), request))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        errors = [{**found, "loc": _location(found["loc"])} for found in error.errors()]
        return problem_response(_worded(input_error(errors).problem(), request))

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        headers = dict(error.headers or {})
        if error.status_code == 405:
            headers["Allow"] = ", ".join(_allowed_methods(request))
        return problem_response(http_problem(error.status_code, error.detail), headers)

    @app.exception_handler(ClientDisconnect)
    async def abandoned(request: Request, error: ClientDisconnect) -> Response:
        return problem_response(http_problem(400, "The request broke off. Send it again."))

    @app.exception_handler(Exception)
    async def unexpected(request: Request, error: Exception) -> Response:
        # The server logs the traceback and then drops the connection.
        return problem_response(WearoutError(UNEXPECTED).problem(), {"Connection": "close"})


def _location(location: tuple[Any, ...]) -> tuple[Any, ...]:
    """Pointers start at the body; a parameter's is /query/<name>, /path/<name> or the like."""
    return location[1:] if location[:1] == ("body",) else location


def _allowed_methods(request: Request) -> list[str]:
    """The router names only those of the first route with the path."""
    return [
        method
        for method in ("GET", "HEAD", "POST", "DELETE")
        if any(
            route.matches({**request.scope, "method": method})[0] is Match.FULL
            for route in request.app.routes
        )
    ]
