"""A series system from files: its table of parts, and its records."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import create_model

from service.bodies import Body, spooled
from service.caller import Caller
from service.responses import json_response
from service.routes.uploads import UPLOAD, form_of, submit_upload
from service.uploads import boundary_of, file_and_options, file_limits, read_one_data_set
from wearout.data.files import read_parts
from wearout.jobs.settings import Settings
from wearout.jobs.store import JobStore
from wearout.jobs.submission import Submission
from wearout.schemas.calibration import CalibrationRequest
from wearout.schemas.upload import FileProblem, PartsTable, ReadingOptions

router = APIRouter(prefix="/v1", tags=["Submit"])

_FIELDS: dict[str, Any] = {
    name: (field.annotation, field)
    for name, field in CalibrationRequest.model_fields.items()
    if name != "data"
}
CalibrationUploadOptions = create_model(
    "CalibrationUploadOptions",
    __base__=ReadingOptions,
    __doc__="A calibration request without the system's data, and how to read the file.",
    **_FIELDS,
)


@router.post("/calibrations/upload", openapi_extra=form_of(CalibrationUploadOptions), **UPLOAD)
async def upload_calibration(caller: Caller) -> Response:
    """Calibrate with a file of the system's records, in which each failure names its mode."""
    return await submit_upload(caller, _read)


def _read(jobs: JobStore, body: Body, boundary: bytes) -> Submission:
    return read_one_data_set(
        "calibration", CalibrationRequest, CalibrationUploadOptions, jobs, body, boundary
    )


@router.post(
    "/components/upload",
    response_model=PartsTable,
    responses={422: {"model": FileProblem}},
    openapi_extra=form_of(ReadingOptions),
)
async def upload_components(caller: Caller) -> Response:
    """Read a table of parts into `components` for a simulation or a calibration. Starts no job."""
    boundary = boundary_of(caller.request.headers.get("content-type", ""))
    async with spooled(caller.request.stream()) as body:
        return json_response(await caller.offload(_parts, caller.settings, body, boundary))


def _parts(settings: Settings, body: Body, boundary: bytes) -> bytes:
    file, options = file_and_options(body, boundary, ReadingOptions, settings)
    table = read_parts(file.content, options, file_limits(settings))
    return table.model_dump_json().encode()
