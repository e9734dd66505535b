"""From a file's bytes to its table."""

from dataclasses import dataclass

from wearout.limits import DEFAULT_LIMITS, MAX_BATCH_FITS, MAX_BODY_BYTES
from wearout.readers.cells import quoted
from wearout.readers.decoding import decode
from wearout.readers.delimited import (
    NO_DELIMITER,
    find_delimiter,
    split_off_plain_text,
    split_rows,
    tidy,
)
from wearout.readers.errors import FileError, option_pointer
from wearout.readers.table import Table
from wearout.readers.workbook import Workbook
from wearout.schemas.upload import ReadingOptions

ZIP_SIGNATURE = b"PK\x03\x04"
# Old workbooks, and new ones with a password.
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class FileLimits:
    records: int = DEFAULT_LIMITS.max_records
    groups: int = MAX_BATCH_FITS
    unpacked_bytes: int = MAX_BODY_BYTES

    @property
    def fleet_rows(self) -> int:
        return 10 * self.records


def open_table(content: bytes, options: ReadingOptions, limits: FileLimits) -> Table:
    if content.startswith(_COMPOUND_FILE):
        raise FileError(
            "The file is an old xls workbook, or has a password. Save it as xlsx with no "
            "password, or as CSV."
        )
    if content.startswith(ZIP_SIGNATURE):
        book = Workbook(content, limits.unpacked_bytes)
        sheet = book.choose(options.sheet)
        table = Table(book.rows(sheet), options, {"format": "xlsx", "sheet": sheet})
        table.counts_from_1904 = book.counts_from_1904
        if book.unread:
            what = f"Only {quoted(sheet)} was read, not {quoted(book.unread[0])}."
            table.assume("other_sheets", what)
        return table
    if options.sheet is not None:
        raise FileError(
            "The file is text, and has no sheets. Leave the option out.", option_pointer("sheet")
        )
    text, encoding, guessed = decode(content, options.encoding)
    text = tidy(text)
    delimiter = find_delimiter(text, options)
    shown = None if delimiter == NO_DELIMITER else delimiter
    about = {"format": "csv", "encoding": encoding, "delimiter": shown}
    text, rest = (text, ()) if options.transposed else split_off_plain_text(text, delimiter)
    table = Table(split_rows(text, delimiter), options, about, rest)
    if guessed:
        table.assume("encoding_guessed", f"The file is not UTF-8, and was read as {encoding}.")
    return table
