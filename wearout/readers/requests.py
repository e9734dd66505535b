"""A file and its options as the request of a job, for the upload routes and the command."""

from typing import Any

from wearout.readers.errors import FileError
from wearout.readers.histories import History
from wearout.readers.reading import DEFAULT_FILE_LIMITS, read_fit_file, read_history_groups
from wearout.readers.table import FileLimits
from wearout.schemas.base import Caution
from wearout.schemas.kinds import KINDS
from wearout.schemas.recurrence import RecurrenceOptions, RecurrenceUploadOptions
from wearout.schemas.recurrence_batch import RecurrenceBatchUploadOptions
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
    "recurrence_batch": RecurrenceBatchUploadOptions,
}


def read_request(
    kind: str,
    content: bytes,
    options: ReadingOptions,
    filename: str | None = None,
    limits: FileLimits = DEFAULT_FILE_LIMITS,
) -> tuple[dict[str, Any], FileReading]:
    """The request, not yet checked, and how the file was read."""
    if isinstance(options, RecurrenceUploadOptions):
        return _of_a_log(content, options, filename, limits)
    data, source = read_fit_file(content, options, filename, limits)
    fields = {*KINDS[kind].request.model_fields}
    given = options.model_dump(mode="json", include=fields, exclude_unset=True)
    return {**given, "data": data}, source


def _of_a_log(
    content: bytes, options: RecurrenceUploadOptions, filename: str | None, limits: FileLimits
) -> tuple[dict[str, Any], FileReading]:
    groups, source = read_history_groups(content, options, filename, limits)
    read = [each for each in groups.values() if not isinstance(each, FileError)]
    planned = sum(len(each.planned) for histories in read for each in histories)
    if planned and options.planned_events is None:
        what = f"{planned:,} planned event(s) were taken for overhauls that make a system as new."
        remedy = "If they are lesser services, set the option planned_events to ignored."
        source.warnings.append(Caution(code="planned_as_overhauls", message=f"{what} {remedy}"))

    def systems(histories: list[History]) -> list[dict[str, Any]]:
        return [
            {"name": each.name, "failures": each.failures, "end": each.end}
            | ({"start": each.start} if each.start else {})
            | ({"overhauls": each.planned} if options.planned_events != "ignored" else {})
            for each in histories
        ]

    shared = options.model_dump(include={*RecurrenceOptions.model_fields}, exclude_unset=True)
    shared |= {"unit": source.unit, "warnings": [each.model_dump() for each in source.warnings]}
    if not isinstance(options, RecurrenceBatchUploadOptions):
        return shared | {"systems": systems(groups[""])}, source
    listed = [
        {"reference": name, "error": each.problem().model_dump()}
        if isinstance(each, FileError)
        else {"reference": name, "systems": systems(each)}
        for name, each in groups.items()
    ]
    reference = shared.pop("reference", None)
    return {"reference": reference, "defaults": shared, "groups": listed}, source
