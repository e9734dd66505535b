"""From a multipart body to a checked `Submission`. All of this may run in another process."""

import codecs
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from python_multipart import FormParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, parse_options_header

from service.bodies import Body, parse_text
from service.submissions import batch_submission, submission_with_prior
from wearout.errors import InputError, WearoutError
from wearout.fleet.files import read_batch
from wearout.fleet.tables.exports import OTHER_TABLES, TableFile
from wearout.jobs.settings import Settings
from wearout.jobs.store import JobStore
from wearout.jobs.submission import Submission
from wearout.readers import FileLimits, read_parts
from wearout.readers.requests import UPLOAD_OPTIONS, read_request
from wearout.schemas.batch import BatchRequest
from wearout.schemas.kinds import KINDS
from wearout.schemas.upload import BatchUploadOptions, PartsTable, ReadingOptions
from wearout.schemas.validation import Schema, json_pointer, parse

# A browser sends an unused input as a file with no name, and Java's client must send some file.
_LEFT_OUT = (None, TableFile(None, b""), TableFile("none", b""))
# The body is limited as a whole, and is in memory already.
_IN_MEMORY = {"MAX_MEMORY_FILE_SIZE": math.inf, "MAX_FIELD_SIZE": math.inf}
_HOW_TO_SEND = (
    "Send multipart/form-data with the field file and, if needed, JSON in the field options, as "
    "curl -F file=@data.csv does."
)


class BrokenUploadError(WearoutError):
    code = "bad-request"
    title = "The upload is malformed"
    status = 400


def boundary_of(headers: Mapping[str, str]) -> bytes:
    media_type, parameters = parse_options_header(headers.get("content-type", ""))
    if media_type.lower() != b"multipart/form-data" or not parameters.get(b"boundary"):
        raise InputError(f"The body is not a form. {_HOW_TO_SEND}", "/header/Content-Type")
    return parameters[b"boundary"]


def read_upload(jobs: JobStore, kind: str, body: Body, boundary: bytes) -> Submission:
    if kind == "batch":
        return _read_batch(jobs, _Form(body, boundary, *OTHER_TABLES))
    file, options = _Form(body, boundary).file_and_options(UPLOAD_OPTIONS[kind], jobs.settings)
    read, source = read_request(kind, file.content, options, file.filename, _limits(jobs.settings))
    with _pointing_into_form():
        request = parse(KINDS[kind].request, read)
        return submission_with_prior(kind, request, jobs, source)


def _read_batch(jobs: JobStore, form: "_Form") -> Submission:
    file, options = form.file_and_options(BatchUploadOptions, jobs.settings)
    tables = {it: form.parts[it] for it in OTHER_TABLES if form.parts.get(it) not in _LEFT_OUT}
    batch = read_batch(file.content, options, file.filename, _limits(jobs.settings), tables)
    head = BatchRequest.model_construct(
        reference=options.reference,
        pooling=options.is_pooled(),
        period=batch.period,
        back_test=options.back_test,
        utilisation=batch.utilisation,
        fits=[],
    )
    with _pointing_into_form():
        return batch_submission(jobs, head, batch.defaults, batch.items, batch.source)


def read_parts_upload(jobs: JobStore, body: Body, boundary: bytes) -> PartsTable:
    file, options = _Form(body, boundary).file_and_options(ReadingOptions, jobs.settings)
    return read_parts(file.content, options, _limits(jobs.settings))


def _limits(settings: Settings) -> FileLimits:
    return FileLimits(settings.max_records, settings.max_batch_fits, settings.max_body_bytes)


@contextmanager
def _pointing_into_form() -> Iterator[None]:
    """A fit's `data` came from the file, and its other fields from the options."""
    try:
        yield
    except WearoutError as error:
        for field in error.errors:
            from_file = f"{field.pointer}/".startswith(
                ("/data/", "/systems/", "/fits/", "/groups/")
            )
            field.pointer = "/file" if from_file else "/options" + field.pointer
        raise


class _Form:
    """Starlette's own parser would run on the event loop, and keep files that no other process
    can open."""

    def __init__(self, body: Body, boundary: bytes, *more_files: str) -> None:
        self._fields = ("file", "options", *more_files)
        self.parts: dict[str, TableFile] = {}
        self._ended = False
        callbacks = (self._on_field, self._on_file, self._on_end)
        try:
            parser = FormParser("multipart/form-data", *callbacks, boundary, config=_IN_MEMORY)
            parser.write(body.read())
        except FormParserError:
            self._ended = False
        if not self._ended:
            raise BrokenUploadError(f"The form is malformed or cut short. {_HOW_TO_SEND}")

    def file_and_options(
        self, schema: type[Schema], settings: Settings
    ) -> tuple[TableFile, Schema]:
        if "file" not in self.parts:
            raise InputError(f"The form has no file. {_HOW_TO_SEND}", "/file")
        given = self.parts["options"].content if "options" in self.parts else b""
        text = given.removeprefix(codecs.BOM_UTF8).strip() or b"{}"
        with _pointing_into_form():
            return self.parts["file"], parse_text(schema, text, settings)

    def _on_field(self, field: Field) -> None:
        self._add(field.field_name, TableFile(None, field.value or b""))

    def _on_file(self, file: File) -> None:
        file.file_object.seek(0)
        filename = (file.file_name or b"").decode(errors="replace")
        self._add(file.field_name, TableFile(filename or None, file.file_object.read()))

    def _add(self, field_name: bytes | None, part: TableFile) -> None:
        name = (field_name or b"").decode(errors="replace")
        if name not in self._fields or name in self.parts:
            raise InputError(
                f"The form has a field that is unknown or given twice. {_HOW_TO_SEND}",
                json_pointer([name]),
            )
        self.parts[name] = part

    def _on_end(self) -> None:
        self._ended = True
