"""Many fits in one job."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from wearout.schemas.base import Label, Request, Result
from wearout.schemas.data import Data
from wearout.schemas.fit import FitOptions
from wearout.schemas.fit_result import FitResult
from wearout.schemas.problem import Problem

ItemStatus = Literal["queued", "succeeded", "failed", "cancelled"]


class BatchDefaults(FitOptions):
    """Merged under each item, object by object. Whatever the item gives wins."""

    data: Data | None = Field(default=None, description='Such as `{"unit": "h"}`.')


class BatchFit(BatchDefaults):
    """A fit's request, less what `defaults` give. One that is not valid fails alone."""

    reference: Label | None = Field(default=None, description="The caller's own name for it.")


# Documented as a `BatchFit`, but not checked with the batch.
UncheckedFit = Annotated[Any, PlainValidator(lambda item: item, json_schema_input_type=BatchFit)]


class BatchRequest(Request):
    reference: Label | None = Field(default=None, description="The caller's own name for it.")
    defaults: BatchDefaults | None = None
    fits: list[UncheckedFit] = Field(min_length=1)


class BatchResult(Result):
    """Numbers of items."""

    total: int
    succeeded: int
    failed: int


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
