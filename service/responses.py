"""JSON and problem responses."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

from pydantic import BaseModel
from pydantic_core import to_json
from starlette.responses import Response

from wearout.schemas.problem import Problem

PROBLEM_MEDIA_TYPE = "application/problem+json"
_ITEMS_IN_A_PIECE = 50
_HEADERS_BY_STATUS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "10"},
    503: {"Retry-After": "2"},
}


def json_response(
    content: BaseModel | bytes, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    text = content.model_dump_json() if isinstance(content, BaseModel) else content
    return Response(text, status, headers, "application/json")


def page_json(items: Iterable[bytes], next_cursor: int | str | None) -> bytes:
    return b"".join(page_pieces(items, next_cursor))


def page_pieces(items: Iterable[bytes], next_cursor: int | str | None) -> Iterator[bytes]:
    """So that a caller can take in one piece of a long page while the next is written."""
    yield b'{"items":['
    rest = iter(items)
    yield from islice(rest, 1)
    while some := b",".join([b"", *islice(rest, _ITEMS_IN_A_PIECE)]):
        yield some
    yield b'],"next_cursor":%b}' % to_json(None if next_cursor is None else str(next_cursor))


def problem_response(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    headers = {**_HEADERS_BY_STATUS.get(problem.status, {}), **(headers or {})}
    return Response(problem.model_dump_json(), problem.status, headers, PROBLEM_MEDIA_TYPE)
