"""The errors that callers see. Each is an RFC 9457 problem with a stable type."""

from collections.abc import Sequence
from typing import ClassVar, Self

from pydantic import BaseModel, Field

PROBLEM_TYPE_PREFIX = "urn:wearout:problem:"


class FieldError(BaseModel):
    pointer: str = Field(description="JSON pointer to the value in the request.")
    detail: str


class Problem(BaseModel):
    type: str = Field(description="Stable identifier of the kind of problem.")
    title: str
    status: int
    detail: str = Field(description="The cause and the remedy.")
    errors: list[FieldError] = []


class WearoutError(Exception):
    """`detail` names the cause and the remedy; `pointer` is a JSON pointer into the request."""

    code: ClassVar[str] = "internal-error"
    title: ClassVar[str] = "Internal error"
    status: ClassVar[int] = 500

    def __init__(
        self, detail: str, pointer: str | None = None, errors: Sequence[FieldError] = ()
    ) -> None:
        super().__init__(detail)
        self.detail = detail
        self.errors = list(errors)
        if pointer is not None:
            self.errors.append(FieldError(pointer=pointer, detail=detail))

    def under(self, prefix: str) -> Self:
        """Move the pointers below `prefix`, for a request that is part of a larger one."""
        for error in self.errors:
            error.pointer = prefix + error.pointer
        return self

    def problem(self) -> Problem:
        return Problem(
            type=PROBLEM_TYPE_PREFIX + self.code,
            title=self.title,
            status=self.status,
            detail=self.detail,
            errors=self.errors,
        )


class InputError(WearoutError, ValueError):
    code = "invalid-request"
    title = "The request is not valid"
    status = 422


class LimitError(InputError):
    code = "limit-exceeded"
    title = "The request is past a limit"


class NoEstimateError(InputError):
    code = "no-estimate"
    title = "The data do not support this model"


class TimeLimitError(WearoutError):
    code = "time-limit"
    title = "The work ran past its time limit"
    status = 422
