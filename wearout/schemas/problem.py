"""RFC 9457 problem details."""

from pydantic import BaseModel, Field


class FieldError(BaseModel):
    pointer: str = Field(description="JSON pointer to the value in the request.")
    detail: str


class Problem(BaseModel):
    type: str = Field(description="Stable identifier of the kind of problem.")
    title: str
    status: int
    detail: str = Field(description="The cause and the remedy.")
    errors: list[FieldError] = []
