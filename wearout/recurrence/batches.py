"""Many groups of repaired systems, each analysed as if it had been sent alone."""

import time
from collections.abc import Mapping
from typing import Any

from wearout.errors import InputError, LimitError
from wearout.limits import Limits
from wearout.recurrence.analysis import fit_recurrence
from wearout.running import Json, Runner
from wearout.schemas.base import echoed_reference
from wearout.schemas.defaults import with_defaults
from wearout.schemas.recurrence import RecurrenceRequest
from wearout.schemas.recurrence_batch import (
    MOST_GROUPS,
    RecurrenceBatchRequest,
    RecurrenceBatchResult,
    RecurrenceGroup,
    RecurrenceItem,
)
from wearout.schemas.validation import parse


def check_recurrence_batch(request: RecurrenceBatchRequest, limits: Limits) -> None:
    if len(request.groups) > MOST_GROUPS:
        raise LimitError(
            f"{len(request.groups):,} groups is past the limit of {MOST_GROUPS:,}. Split them "
            "into several batches.",
            "/groups",
        )


def fit_recurrence_batch(
    request: RecurrenceBatchRequest | Mapping[str, Any], runner: Runner | None = None
) -> RecurrenceBatchResult:
    """`fit_recurrence` for each of `groups`, under any `defaults`. A bad group fails alone."""
    started = time.perf_counter()
    runner = runner or Runner()
    batch = parse(RecurrenceBatchRequest, request)
    check_recurrence_batch(batch, runner.limits)

    def analyse(index: int) -> Json:
        return _item(batch, index, runner.nested()).model_dump(mode="json")

    outputs = runner.map("groups", len(batch.groups), analyse, seconds_each=0.2)
    items = [RecurrenceItem.model_validate(each) for each in outputs]
    for item in items:
        if item.result:
            item.result.with_request(group_request(batch, item.index))
    succeeded = sum(item.status == "succeeded" for item in items)
    return RecurrenceBatchResult(
        reference=batch.reference,
        total=len(items),
        succeeded=succeeded,
        failed=len(items) - succeeded,
        items=items,
        elapsed_seconds=time.perf_counter() - started,
    ).with_request(batch)


def group_request(batch: RecurrenceBatchRequest, index: int) -> dict[str, Any]:
    """With the defaults merged under it, and not yet checked."""
    group = batch.groups[index]
    if isinstance(group, RecurrenceRequest | RecurrenceGroup):
        group = group.model_dump(exclude_unset=True)
    if not isinstance(group, Mapping):
        raise InputError("A group is an object with systems. Send one such as /docs shows.", "")
    defaults = batch.defaults.model_dump(exclude_unset=True) if batch.defaults else {}
    return with_defaults(defaults, group)


def _item(batch: RecurrenceBatchRequest, index: int, runner: Runner) -> RecurrenceItem:
    item = RecurrenceItem(index=index, reference=None, status="failed")
    try:
        request = group_request(batch, index)
        item.reference = echoed_reference(request.get("reference"))
        item.error = parse(RecurrenceGroup, {"error": request.pop("error", None)}).error
        if item.error is None:
            item.result, item.status = fit_recurrence(request, runner), "succeeded"
    except InputError as error:
        item.error = error.problem()
    return item
