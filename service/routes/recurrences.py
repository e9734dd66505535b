"""Analysing repaired systems from an event log."""

import re
from typing import Any

from fastapi import APIRouter, Response

from service.bodies import Body
from service.caller import Caller
from service.routes.uploads import UPLOAD, form_of, submit_upload
from service.submissions import checked_submission
from service.uploads import file_and_options, file_limits
from wearout.data.files import read_histories
from wearout.errors import InputError
from wearout.jobs.store import JobStore
from wearout.jobs.submission import Submission
from wearout.schemas.base import Caution
from wearout.schemas.recurrence import (
    RecurrenceOptions,
    RecurrenceRequest,
    RecurrenceUploadOptions,
)
from wearout.schemas.validation import parse

router = APIRouter(prefix="/v1", tags=["Submit"])


@router.post("/recurrences/upload", openapi_extra=form_of(RecurrenceUploadOptions), **UPLOAD)
async def upload_recurrence(caller: Caller) -> Response:
    """Analyse a log of failures and overhauls. The result's `source` says how it was read."""
    return await submit_upload(caller, _read)


def _read(jobs: JobStore, body: Body, boundary: bytes) -> Submission:
    settings = jobs.settings
    file, options = file_and_options(body, boundary, RecurrenceUploadOptions, settings)
    histories, source = read_histories(file.content, options, file.filename, file_limits(settings))
    planned = sum(len(each.planned) for each in histories)
    if planned and options.planned_events is None:
        message = (
            f"{planned:,} planned event(s) were taken for overhauls that make a system as new. If "
            "they are lesser services, set the option planned_events to ignored."
        )
        source.warnings.append(Caution(code="planned_as_overhauls", message=message))
    systems: list[dict[str, Any]] = [
        {"name": each.name, "failures": each.failures, "end": each.end}
        | ({"overhauls": each.planned} if options.planned_events != "ignored" else {})
        for each in histories
    ]
    request = options.model_dump(include={*RecurrenceOptions.model_fields}, exclude_unset=True)
    warnings = [each.model_dump() for each in source.warnings]
    request |= {"systems": systems, "unit": source.unit, "warnings": warnings}
    try:
        return checked_submission("recurrence", parse(RecurrenceRequest, request), settings, source)
    except InputError as error:
        # The options have been checked, and the caller never saw the list of systems.
        at = re.match(r"/systems/(\d+)", "".join(each.pointer for each in error.errors[:1]))
        name = f"System {histories[int(at[1])].name!r}: " if at else ""
        raise type(error)(name + error.detail, "/file") from None
