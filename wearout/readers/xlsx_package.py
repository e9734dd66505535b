"""Measures an xlsx package before the workbook reader, which trusts it, gets to see it.

That reader lays a sheet out as a full grid and copies a shared text into each cell that uses it, so
a file of a few kilobytes can ask for more memory than there is.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable
from operator import itemgetter

from wearout.errors import InputError, LimitError
from wearout.readers.errors import FILE, FileError

_MOST_PARTS = 10_000
_BYTES_OF_A_CELL = 16
_SIGNS_OF_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError
_PREFIX = rb"<(?:\w{1,20}:)?"
_FILLED_CELL = _PREFIX + rb"c(?:\s[^<>]*)?(?<!/)>"
_PLACE = re.compile(
    _PREFIX + rb"""c\s(?:[^<>]*?\s)??r\s*=\s*["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*+(?<!/)>"""
)
_ROW = re.compile(_PREFIX + rb"row[\s>/]")
_ROW_NUMBER = re.compile(_PREFIX + rb"""row\s(?:[^<>]*?\s)??r\s*=\s*["'](\d{1,10})""")
_SHARED_TEXT = re.compile(_PREFIX + rb"si[\s>/]")
_SHARED_USE = re.compile(rb"""t\s*=\s*["']s["'][^<>]*+>\s*<[\w:]*v>\s*(\d{1,10})""")
# A table's Total Row, or a formula that sums up the cell's own column.
_TOTAL = re.compile(
    rb'<c (r="([A-Z]+)\d+")[^<>]*><f>(?:SUBTOTAL\(\d+,(?!\$?[A-Z]+\$?\d)[^<]*'
    rb"|(?:SUBTOTAL\(\d+,|SUM\(|AVERAGE\()\2\d+:\2\d+\))</f>(?:<v>[^<]*</v>|<v ?/>)?</c>"
)
_UNCALCULATED = re.compile(
    rb'<c ((?:(?:[rs]="\w+"|t="n") ?)+)><f(?:[^<>]*/>|[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def checked_package(content: bytes, most_bytes: int) -> tuple[io.BytesIO, bool]:
    """A copy that holds only what was measured, and in which no bad cell looks empty; and whether
    its days count from 1904, as on an old Mac, which matters for dates whose format was lost."""
    copy = io.BytesIO()
    try:
        if content.count(b"PK\x01\x02") > _MOST_PARTS:
            raise _too_large(f"has over {_MOST_PARTS:,} parts", most_bytes)
        with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w") as target:
            parts = {part.filename: part for part in source.infolist()}
            size = sum(part.file_size for part in parts.values())
            if size > most_bytes:
                raise _too_large(f"unpacks to {size:,} bytes", most_bytes)
            if not (books := [name for name in parts if name.lower().endswith("workbook.xml")]):
                raise FileError("The file is an archive, but not xlsx. Send an xlsx or CSV file.")
            texts = {
                name: _unpacked(source, part)
                for name, part in parts.items()
                if name.lower().endswith((".xml", ".rels"))
            }
            _require_room(texts, most_bytes)
            is_1904 = re.search(rb"""date1904\s*=\s*["'](1|true)""", texts[books[0]])
            for name in list(texts):
                target.writestr(name, _showing_faults(texts.pop(name)))
    except InputError:
        raise
    except (*_SIGNS_OF_DAMAGE, ValueError):
        raise damaged_error() from None
    copy.seek(0)
    return copy, bool(is_1904)


def damaged_error() -> FileError:
    return FileError("The workbook is damaged or cut short. Save it again as xlsx, or as CSV.")


def _too_large(what: str, most_bytes: int) -> LimitError:
    return LimitError(
        f"The workbook {what}, which is past the limit ({most_bytes:,} bytes unpacked). Send only "
        "the table, best as CSV, or raise WEAROUT_MAX_BODY_BYTES on the server.",
        FILE,
    )


def _unpacked(source: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    # Only these two can be unpacked a piece at a time, and so stopped at the declared size.
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise damaged_error()
    with source.open(part) as file:
        return file.read(part.file_size + 1)


def _require_room(texts: dict[str, bytes], most_bytes: int) -> None:
    sheets = [text for text in texts.values() if b"sheetData" in text]
    if sum(map(_grid_cells, sheets)) > most_bytes // _BYTES_OF_A_CELL:
        raise _too_large("has too many cells, or a stray one far from the rest", most_bytes)
    shared = b"".join(text for name, text in texts.items() if "sharedstrings" in name.lower())
    starts = [found.start() for found in _SHARED_TEXT.finditer(shared)]
    sizes = [stop - start for start, stop in zip(starts, [*starts[1:], len(shared)], strict=False)]
    uses = (int(use[1]) for sheet in sheets for use in _SHARED_USE.finditer(sheet))
    if sum(sizes[use] for use in uses if use < len(sizes)) > 2 * most_bytes:
        raise _too_large("repeats long texts in too many cells", most_bytes)


def _grid_cells(sheet: bytes) -> int:
    """At least as many as the rectangle around the filled cells has."""
    letters: set[bytes] = set()
    last_row = placed = 0
    for piece in _pieces(sheet):
        places = _PLACE.findall(piece)
        placed += len(places)
        letters.update(map(itemgetter(0), places))
        last_row = max([last_row, *map(int, map(itemgetter(1), places))])
    width = max(map(_column_number, letters), default=0)
    if placed < sum(len(re.findall(_FILLED_CELL, piece)) for piece in _pieces(sheet)):
        # A cell that does not give its place follows the one before.
        rows = _ROW.split(sheet)
        width += max(len(re.findall(_PREFIX + rb"c[\s>/]", row)) for row in rows)
        last_row = max([last_row, *map(int, _ROW_NUMBER.findall(sheet))]) + len(rows)
    return width * last_row


def _pieces(text: bytes) -> Iterable[bytes]:
    start = 0
    while start < len(text):
        stop = text.find(b"<", start + 2**14)
        stop = len(text) if stop < 0 else stop
        yield text[start:stop]
        start = stop


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters.upper()[::-1]))


def _showing_faults(text: bytes) -> bytes:
    """The reader takes an error such as #N/A, and a formula with no result, for an empty cell."""
    text = text.replace(b' t="e"', b' t="str"')
    if b"<f" in text:
        text = _UNCALCULATED.sub(_as_text, _TOTAL.sub(rb'<c \1 t="str"><v>Total</v></c>', text))
    # It also reserves room for as many texts as the package claims to have.
    return text.replace(b"uniqueCount", b"claimedCount") if b"sst" in text[:1000] else text


def _as_text(cell: re.Match[bytes]) -> bytes:
    return b'<c %b t="str"><v>#UNCALCULATED!</v></c>' % cell[1].replace(b't="n"', b"")
