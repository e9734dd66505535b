"""A file and its options as the request of a job, for the upload routes and the command."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from wearout.data.files.reading import FileLimits, read_fit_file, read_histories
from wearout.errors import InputError
from wearout.schemas.base import Caution
from wearout.schemas.kinds import KINDS
from wearout.schemas.recurrence import RecurrenceOptions, RecurrenceUploadOptions
from wearout.schemas.upload import (
    CalibrationUploadOptions,
    ComparisonUploadOptions,
    FileReading,
    ReadingOptions,
    UploadOptions,
)

UPLOAD_OPTIONS: dict[str, type[ReadingOptions]] = {
    "fit": UploadOptions,
    "comparison": ComparisonUploadOptions,
    "calibration": CalibrationUploadOptions,
    "recurrence": RecurrenceUploadOptions,
}


class FileRequest(NamedTuple):
    request: dict[str, Any]
    """Not yet checked."""
    source: FileReading


def read_request(
    kind: str,
    content: bytes,
    options: ReadingOptions,
    filename: str | None = None,
    limits: FileLimits | None = None,
) -> FileRequest:
    limits = limits or FileLimits()
    if isinstance(options, RecurrenceUploadOptions):
        return _of_a_log(content, options, filename, limits)
    data, source = read_fit_file(content, options, filename, limits)
    fields = {*KINDS[kind].request.model_fields}
    given = options.model_dump(mode="json", include=fields, exclude_unset=True)
    return FileRequest({**given, "data": data}, source)


def _of_a_log(
    content: bytes, options: RecurrenceUploadOptions, filename: str | None, limits: FileLimits
) -> FileRequest:
    histories, source = read_histories(content, options, filename, limits)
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
    return FileRequest(request, source)


@contextmanager
def naming_systems(request: dict[str, Any]) -> Iterator[None]:
    """The caller sent a log, and never saw the list of systems that an error points into."""
    try:
        yield
    except InputError as error:
        at = re.match(r"/systems/(\d+)", "".join(each.pointer for each in error.errors[:1]))
        if not at:
            raise
        name = request["systems"][int(at[1])]["name"]
        raise type(error)(f"System {name!r}: {error.detail}", "/systems") from None
