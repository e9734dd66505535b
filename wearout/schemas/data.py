"""Life data as callers send it."""

from typing import Annotated, Any, Literal, Required

from pydantic import BeforeValidator, ConfigDict, FailFast, Field, with_config
from typing_extensions import TypedDict

from wearout.schemas.base import Count, Label, NonNegative, Positive, Request

Status = Literal["failed", "suspended", "interval"]


def _as_list(values: Any) -> Any:
    return values.tolist() if hasattr(values, "tolist") else values


# FailFast: a million bad values must not become a million error objects.
Times = Annotated[list[Positive], FailFast(), BeforeValidator(_as_list)]


# A dict, not a model: a million models would take three times the memory.
@with_config(ConfigDict(extra="forbid"))
class Record(TypedDict, total=False):
    """One unit, or `count` units with the same history."""

    time: Required[NonNegative]
    status: Annotated[Status, Field(description="`failed` if left out.")]
    count: Count
    time_end: Annotated[
        Positive | None, Field(description="End of an interval; from `time` 0 is left-censored.")
    ]
    entry: Annotated[NonNegative | None, Field(description="Age at which observation began.")]
    mode: Annotated[Label | None, Field(description="The failure mode, where it is known.")]


class Data(Request):
    """Plain lists of times, `records`, or both."""

    failures: Times = Field(default_factory=list)
    suspensions: Times = Field(default_factory=list, description="Ages of unfailed units.")
    records: Annotated[list[Record], FailFast()] = Field(default_factory=list)
    unit: Label | None = Field(default=None, description="A label only, such as `h` or `cycles`.")

    def row_count(self) -> int:
        return len(self.failures) + len(self.suspensions) + len(self.records)
