"""Many fits in one job."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from wearout.schemas.base import Label, Request, Result, omitted_if_none
from wearout.schemas.calendar import BackTest
from wearout.schemas.data import Data
from wearout.schemas.fit import FitOptions
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import Period, PlanInputs, PlanTotals
from wearout.schemas.prior import Pool
from wearout.schemas.problem import Problem
from wearout.schemas.utilisation import Utilisation

ItemStatus = Literal["queued", "succeeded", "failed", "cancelled"]
ItemSort = Literal[
    "index",
    "reference",
    "expected_saving",
    "expected_cost",
    "saving",
    "replacement_age",
    "expected_removals",
    "spares",
    "overdue",
    "units",
    "failures",
    "b10",
    "borrowed",
    "saving_over_current",
    "advised_age",
    "long_run_spares",
]
SortOrder = Literal["asc", "desc"]


class BatchDefaults(FitOptions):
    """Merged under each item, object by object. Whatever the item gives wins."""

    data: Data | None = Field(default=None, description='Such as `{"unit": "h"}`.')
    pool: Label | None = omitted_if_none("With `pooling`: the parts of one label share a prior.")
    plan: PlanInputs | None = omitted_if_none("How the part is used, to get its `plan`.")


class BatchFit(BatchDefaults):
    """A fit's request, less what `defaults` give. One that is not valid fails alone."""

    reference: Label | None = Field(default=None, description="The caller's own name for it.")


# Documented as a `BatchFit`, but not checked with the batch.
UncheckedFit = Annotated[Any, PlainValidator(lambda item: item, json_schema_input_type=BatchFit)]


class BatchRequest(Request):
    reference: Label | None = Field(default=None, description="The caller's own name for it.")
    defaults: BatchDefaults | None = None
    pooling: Annotated[bool, Field(strict=True)] = Field(
        default=False, description="Whether the parts of each `pool` learn from each other."
    )
    period: Period | None = omitted_if_none("What every `plan` means by a period. A label only.")
    utilisation: Utilisation | None = omitted_if_none("How much each asset ran in each month.")
    back_test: Annotated[bool, Field(strict=True)] | None = omitted_if_none(
        "False skips the replay of a dated batch's own past."
    )
    fits: list[UncheckedFit] = Field(min_length=1)


class BatchResult(Result):
    """Numbers of items."""

    total: int
    succeeded: int
    failed: int


class BatchOutcome(BatchResult):
    """Numbers of items, and what holds for them all."""

    pools: list[Pool] | None = omitted_if_none("With `pooling`, in the order of their first items.")
    plan: PlanTotals | None = omitted_if_none("Where any item has a `plan`.")
    back_test: BackTest | None = omitted_if_none("Of a dated batch: its own past, replayed.")


class BatchItem(Result):
    index: int = Field(description="Its position in `fits`, from 0.")
    reference: str | None = None
    status: ItemStatus
    fit_id: str | None = Field(default=None, description="For planning requests, once it succeeds.")
    result: FitResult | None = None
    error: Problem | None = Field(default=None, description="Its pointers start at the item.")


class ItemPage(Result):
    items: list[BatchItem]
    next_cursor: str | None
    total: int | None = omitted_if_none("Items that match. With `sort`, a search or `offset`.")
    warnings: dict[str, int] | None = omitted_if_none("Likewise: the batch's items by warning.")
