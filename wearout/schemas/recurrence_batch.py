"""Many groups of repaired systems in one job, each analysed apart."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from wearout.library.results import Plottable
from wearout.schemas.base import Label, Request, Result, omitted_if_none
from wearout.schemas.problem import Problem
from wearout.schemas.recurrence import (
    RecurrenceDefaults,
    RecurrenceResult,
    RecurrenceUploadOptions,
    RepairedSystem,
)
from wearout.schemas.upload import NameOrPosition

# The job's result holds every group's, and they share one time limit.
MOST_GROUPS = 1_000


class RecurrenceGroup(RecurrenceDefaults):
    """A request for repaired systems, less what `defaults` give. A bad one fails alone."""

    systems: list[RepairedSystem] | None = None
    error: Problem | None = omitted_if_none("In place of `systems`: why its rows were not read.")


# Documented as a `RecurrenceGroup`, but not checked with the batch.
UncheckedGroup = Annotated[
    Any, PlainValidator(lambda group: group, json_schema_input_type=RecurrenceGroup)
]


class RecurrenceBatchRequest(Request):
    reference: Label | None = Field(default=None, description="The caller's own name for it.")
    defaults: RecurrenceDefaults | None = omitted_if_none("Whatever a group gives wins.")
    groups: list[UncheckedGroup] = Field(min_length=1, description=f"At most {MOST_GROUPS:,}.")


class RecurrenceBatchUploadOptions(RecurrenceUploadOptions):
    """The options apply to every group; `reference` names the batch."""

    group_by: NameOrPosition | None = omitted_if_none(
        "The column, such as the type of system, whose every value is analysed apart."
    )


class RecurrenceItem(Result):
    index: int = Field(description="Its position in `groups`, from 0.")
    reference: str | None
    status: Literal["succeeded", "failed"]
    result: RecurrenceResult | None = None
    error: Problem | None = Field(default=None, description="Its pointers start at the group.")


class RecurrenceBatchResult(Plottable):
    """What each group of repaired systems came to."""

    kind: Literal["recurrence_batch"] = "recurrence_batch"
    reference: str | None
    total: int
    succeeded: int
    failed: int
    items: list[RecurrenceItem] = Field(description="In the order of `groups`.")
    elapsed_seconds: float
