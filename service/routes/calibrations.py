"""Calibrating a system whose records are in a file."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import create_model

from service.bodies import Body
from service.caller import Caller
from service.routes.uploads import UPLOAD, form_of, submit_upload
from service.uploads import read_one_data_set
from wearout.jobs.store import JobStore
from wearout.jobs.submission import Submission
from wearout.schemas.calibration import CalibrationRequest
from wearout.schemas.upload import ReadingOptions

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
        "calibration", CalibrationRequest, CalibrationUploadOptions, jobs.settings, body, boundary
    )
