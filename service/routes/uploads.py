"""Submitting jobs from CSV, TSV and xlsx files."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel

from service import uploads
from service.caller import Caller
from service.openapi import json_body
from service.routes.submissions import SUBMISSION
from wearout.readers.requests import UPLOAD_OPTIONS
from wearout.readers.table import ZIP_SIGNATURE
from wearout.schemas.kinds import KINDS
from wearout.schemas.upload import BatchUploadOptions, FileProblem, PartsTable, ReadingOptions

router = APIRouter(tags=["Submit"])

# Reading a table takes far longer for its size than parsing JSON does.
_LIGHT_BYTES = 2**14
_UPLOAD = {**SUBMISSION, "responses": {**SUBMISSION["responses"], 422: {"model": FileProblem}}}
_SUMMARIES = {
    "fit": "Fit a life model to a file. The result's `source` says how the file was read.\n\n"
    "A file that can be read in more than one way gets a 422 with `questions`.",
    "batch": "Fit each value of `group_by`, such as each part number. A bad cell fails only its "
    "own.\n\nWith a log of part changes as `file`, the other three files complete a fleet's plan.",
    "comparison": "Fit several models to a file, and rank them.",
    "recurrence": "Analyse a log of failures and overhauls. The result's `source` says how it was "
    "read.",
    "recurrence_batch": "Analyse each value of `group_by` in a log apart. A bad cell fails only "
    "its own group.",
    "calibration": "Calibrate with a file of the system's records, in which each failure names "
    "its mode.",
}
_TABLES = {
    "installed": "The units in service, with their assets and ages.",
    "utilisation": "Each asset's hours, and any cycles, by month.",
    "parts": "Each part's costs, limit, turnaround, price and stock.",
}


def _form_of(options: type[BaseModel], **more_files: str) -> dict[str, Any]:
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


def _add_route(kind: str, form: dict[str, Any]) -> None:
    async def upload(caller: Caller) -> Response:
        boundary = uploads.boundary_of(caller.request.headers)
        async with caller.body() as body:
            # A small workbook may unpack to any size.
            heavy = body.size > _LIGHT_BYTES or ZIP_SIGNATURE in body.read()
            return await caller.submit(uploads.read_upload, kind, body, boundary, heavy=heavy)

    about: Any = {"name": f"upload_{kind}", "description": _SUMMARIES[kind], "openapi_extra": form}
    router.post(f"{KINDS[kind].path}/upload", **about, **_UPLOAD)(upload)


_add_route("batch", _form_of(BatchUploadOptions, **_TABLES))
for name, schema in UPLOAD_OPTIONS.items():
    _add_route(name, _form_of(schema))


@router.post(
    "/v1/components/upload",
    response_model=PartsTable,
    responses={422: {"model": FileProblem}},
    openapi_extra=_form_of(ReadingOptions),
)
async def upload_components(caller: Caller) -> Response:
    """Read a table of parts into `components` for a simulation or a calibration. Starts no job."""
    boundary = uploads.boundary_of(caller.request.headers)
    async with caller.body() as body:
        return await caller.answer(uploads.read_parts_upload, body, boundary)
