"""The query parameters of every list."""

from typing import Annotated

from fastapi import Query

DEFAULT_LIMIT = 100

Limit = Annotated[int, Query(ge=1, le=1000)]
Cursor = Annotated[
    str | None, Query(pattern="^[0-9]{1,15}$", description="`next_cursor` of the page before.")
]
