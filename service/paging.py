"""The query parameters of every list."""

from typing import Annotated, Any

from fastapi import Query

DEFAULT_LIMIT = 100
CURSOR: dict[str, Any] = {"description": "`next_cursor` of the page before."}

Limit = Annotated[int, Query(ge=1, le=1000)]
Cursor = Annotated[str | None, Query(pattern="^[0-9]{1,15}$", **CURSOR)]
