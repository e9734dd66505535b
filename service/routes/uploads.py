"""Submitting jobs from CSV, TSV and xlsx files."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel

from service import uploads
from service.bodies import spooled
from service.caller import Caller
from service.openapi import json_body
from service.responses import json_response
from service.routes.submissions import SUBMISSION
from service.submissions import Reader
from wearout.readers.files import ZIP_SIGNATURE
from wearout.schemas.recurrence import RecurrenceUploadOptions
from wearout.schemas.recurrence_batch import RecurrenceBatchUploadOptions
from wearout.schemas.upload import (
    BatchUploadOptions,
    CalibrationUploadOptions,
    ComparisonUploadOptions,
    FileProblem,
    PartsTable,
    ReadingOptions,
    UploadOptions,
)

router = APIRouter(prefix="/v1", tags=["Submit"])

# Reading a table takes far longer for its size than parsing JSON does.
_LIGHT_BYTES = 2**14
UPLOAD = {**SUBMISSION, "responses": {**SUBMISSION["responses"], 422: {"model": FileProblem}}}
_TABLES = {
    "installed": "The units in service, with their assets and ages.",
    "utilisation": "Each asset's hours, and any cycles, by month.",
    "parts": "Each part's costs, limit, turnaround, price and stock.",
}


def form_of(options: type[BaseModel], **more_files: str) -> dict[str, Any]:
    as_json = json_body(options, {})["requestBody"]["content"]["application/json"]
    file = {"type": "string", "format": "binary", "description": "CSV, TSV or xlsx."}
    others = {name: file | {"description": what} for name, what in more_files.items()}
    form = {
        "schema": {
            "type": "object",
            "required": ["file"],
            "properties": {"file": file, "options": as_json["schema"], **others},
            "additionalProperties": False,
        },
    }
    return {"requestBody": {"required": True, "content": {"multipart/form-data": form}}}


@router.post("/fits/upload", openapi_extra=form_of(UploadOptions), **UPLOAD)
async def upload_fit(caller: Caller) -> Response:
    """Fit a life model to a file. The result's `source` says how the file was read.

    A file that can be read in more than one way gets a 422 with `questions`.
    """
    return await submit_upload(caller, partial(uploads.read_upload, "fit"))


@router.post("/batches/upload", openapi_extra=form_of(BatchUploadOptions, **_TABLES), **UPLOAD)
async def upload_batch(caller: Caller) -> Response:
    """Fit each value of `group_by`, such as each part number. A bad cell fails only its own.

    With a log of part changes as `file`, the other three files complete a fleet's plan.
    """
    return await submit_upload(caller, uploads.read_batch_upload)


@router.post("/comparisons/upload", openapi_extra=form_of(ComparisonUploadOptions), **UPLOAD)
async def upload_comparison(caller: Caller) -> Response:
    """Fit several models to a file, and rank them."""
    return await submit_upload(caller, partial(uploads.read_upload, "comparison"))


@router.post("/recurrences/upload", openapi_extra=form_of(RecurrenceUploadOptions), **UPLOAD)
async def upload_recurrence(caller: Caller) -> Response:
    """Analyse a log of failures and overhauls. The result's `source` says how it was read."""
    return await submit_upload(caller, partial(uploads.read_upload, "recurrence"))


@router.post(
    "/recurrences/batches/upload", openapi_extra=form_of(RecurrenceBatchUploadOptions), **UPLOAD
)
async def upload_recurrence_batch(caller: Caller) -> Response:
    """Analyse each value of `group_by` in a log apart. A bad cell fails only its own group."""
    return await submit_upload(caller, partial(uploads.read_upload, "recurrence_batch"))


@router.post("/calibrations/upload", openapi_extra=form_of(CalibrationUploadOptions), **UPLOAD)
async def upload_calibration(caller: Caller) -> Response:
    """Calibrate with a file of the system's records, in which each failure names its mode."""
    return await submit_upload(caller, partial(uploads.read_upload, "calibration"))


@router.post(
    "/components/upload",
    response_model=PartsTable,
    responses={422: {"model": FileProblem}},
    openapi_extra=form_of(ReadingOptions),
)
async def upload_components(caller: Caller) -> Response:
    """Read a table of parts into `components` for a simulation or a calibration. Starts no job."""
    boundary = uploads.boundary_of(caller.request.headers.get("content-type", ""))
    async with spooled(caller.request.stream()) as body:
        parts = await caller.offload(uploads.read_parts_upload, caller.settings, body, boundary)
    return json_response(parts)


async def submit_upload(caller: Caller, read: Reader) -> Response:
    boundary = uploads.boundary_of(caller.request.headers.get("content-type", ""))
    async with spooled(caller.request.stream()) as body:
        # A small workbook may unpack to any size.
        heavy = body.size > _LIGHT_BYTES or ZIP_SIGNATURE in body.read()
        return await caller.submit(read, body, boundary, heavy=heavy)
