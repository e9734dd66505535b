"""The sheet of an xlsx workbook that holds a table, as rows of text.

Calamine reads it, and trusts it: it lays a sheet out as a full grid and copies a shared text into
each cell that uses it. So a small file could ask for all the memory, and is measured first.
"""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import cache
from itertools import chain, filterfalse, islice
from typing import Any

import python_calamine as calamine

from wearout.errors import InputError, LimitError
from wearout.readers.cells import EXACT, HEAD_ROWS, Grid, Row, Source, quoted, without_padding
from wearout.readers.errors import FILE, NO_DATA, FileError, ask, option_error
from wearout.readers.header import are_records, find_header, holds_value, is_blank, roles_named

_AGE_ROLES = {"time", "failures", "end", "time_end", "date", "removed"}
_MOST_PARTS, _MOST_MERGED_CELLS, _BYTES_OF_A_CELL, _BLOCK_CELLS = 10_000, 2**21, 16, 2**13
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError
_PREFIX = rb"<(?:\w{1,20}:)?"
_PLACE = rb"""\s(?:[^<>]*?\s)??r\s*=\s*["']"""
# With the letters and the number of its place, if it gives one.
_FILLED_CELL = re.compile(
    _PREFIX + rb"c(?:" + _PLACE + rb"""([A-Za-z]{1,7})(\d{1,10})["']|(?=[\s>]))[^<>]*+(?<!/)>"""
)
_SHARED_USE = re.compile(rb"""t\s*=\s*["']s["'][^<>]*+>\s*<[\w:]*v>\s*(\d{1,10})""")
# A table's Total Row, or a formula that sums up the cell's own column.
_TOTAL = re.compile(
    rb'<c (r="([A-Z]+)\d+")[^<>]*><f>(?:SUBTOTAL\(\d+,(?!\$?[A-Z]+\$?\d)[^<]*'
    rb"|(?:SUBTOTAL\(\d+,|SUM\(|AVERAGE\()\2\d+:\2\d+\))</f>(?:<v>[^<]*</v>|<v ?/>)?</c>"
)
_UNCALCULATED = re.compile(
    rb'<c (?:(r="\w+") ?|s="\w+" ?|t="n" ?)+><f(?:[^<>]*/>|[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def open_workbook(content: bytes, wanted: str | int | None, most_bytes: int) -> Source:
    with _reading():
        package, counts_from_1904 = _measured(content, most_bytes)
        book = calamine.CalamineWorkbook.from_filelike(package)
        sheet = cache(book.get_sheet_by_name)
        listed = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        if wanted is None:
            visible = [s.name for s in listed if s.visible == calamine.SheetVisibleEnum.Visible]
            name, *unread = _with_the_table_first(visible, sheet)
        else:
            name, unread = _named(wanted, [each.name for each in listed]), []
        notes = [f"Only {quoted(name)} was read, not {quoted(other)}." for other in unread]
        assumed = {"other_sheets": notes[0]} if notes else {}
        about = {"format": "xlsx", "sheet": name}
        return Source(_blocks(sheet(name)), about, assumed, counts_from_1904)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust code is no Exception, and cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        is_damage = is_panic or isinstance(error, (calamine.CalamineError, *_DAMAGE))
        if is_damage and not isinstance(error, InputError):
            detail = "The workbook is damaged or cut short. Save it again as xlsx, or as CSV."
            raise FileError(detail) from None
        raise


def _with_the_table_first(names: list[str], sheet: Callable[[str], Any]) -> list[str]:
    """The sheets that hold numbers."""
    heads = {n: list(islice(filterfalse(is_blank, _rows(sheet(n))), HEAD_ROWS)) for n in names}
    if not (names := [name for name in names if any(map(holds_value, heads[name]))]):
        raise FileError(NO_DATA)
    table, *others = [name for name in names if _is_table(heads[name])] or names
    if others:
        choices = {name: quoted(name) for name in (table, *others)}
        raise ask("sheet", "Several sheets hold data. Which one is to be read?", choices)
    return sorted(names, key=table.__ne__)


def _is_table(head: list[Row]) -> bool:
    """A cover sheet has a number or two, such as its date, and no header that names a time."""
    at = find_header(head)
    names_an_age = at is not None and bool(roles_named(head[at]) & _AGE_ROLES)
    return names_an_age or sum(map(holds_value, head)) > 4


def _named(wanted: str | int, names: list[str]) -> str:
    for name in names if isinstance(wanted, str) else ():
        if name.strip().casefold() == str(wanted).strip().casefold():
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    cause = f"The workbook has no sheet {quoted(str(wanted))}."
    raise option_error("sheet", f"{cause} Choose one of: {', '.join(map(quoted, names[:50]))}.")


def _blocks(sheet: calamine.CalamineSheet) -> Iterator[list[Row] | Grid]:
    with _reading():
        rows = _rows(sheet)
        while block := list(islice(rows, 1 + _BLOCK_CELLS // (sheet.total_width + 16))):
            is_plain = are_records("\n".join(map("".join, block)) + "\n")
            yield Grid(list(chain.from_iterable(block)), len(block[0])) if is_plain else block


def _rows(sheet: calamine.CalamineSheet) -> Iterator[Row]:
    if sheet.start is None or sheet.end is None:
        return iter(())
    margin, ranges = [""] * sheet.start[1], sheet.merged_cell_ranges
    rows = ([*margin, *map(_text, values)] for values in sheet.iter_rows())
    return _unmerged(rows, ranges, sheet.end) if ranges else rows


def _unmerged(rows: Iterator[Row], ranges: Any, end: tuple[int, int]) -> Iterator[Row]:
    """A part number merged over several rows belongs to each of them."""
    merged, room, above = defaultdict(list), _MOST_MERGED_CELLS, [""] * (end[1] + 1)
    for (top, left), (bottom, _) in ranges:
        if (room := room - len(below := range(top + 1, min(bottom, end[0]) + 1))) < 0:
            raise OverflowError
        for index in below if left <= end[1] else ():
            merged[index].append(left)
    for index, row in enumerate(rows):
        if index not in merged or not is_blank(row):
            for column in merged.get(index, ()):
                row[column] = above[column]
            above = row
        yield row


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else EXACT + repr(value)
    if isinstance(value, str):
        return without_padding(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _measured(content: bytes, most_bytes: int) -> tuple[io.BytesIO, bool]:
    """A copy that holds only what was measured; and whether its days count from 1904."""

    def refuse(is_too_large: bool, what: str) -> None:
        if is_too_large:
            raise LimitError(
                f"The workbook {what}, which is past the limit ({most_bytes:,} bytes unpacked). "
                "Send only the table, best as CSV, or raise WEAROUT_MAX_BODY_BYTES on the server.",
                FILE,
            )

    refuse(content.count(b"PK\x01\x02") > _MOST_PARTS, f"has over {_MOST_PARTS:,} parts")
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        parts = {part.filename: part for part in source.infolist()}
        size = sum(part.file_size for part in parts.values())
        refuse(size > most_bytes, f"unpacks to {size:,} bytes")
        if not (books := [name for name in parts if name.lower().endswith("workbook.xml")]):
            raise FileError("The file is an archive, but not xlsx. Send an xlsx or CSV file.")
        names = (name for name in parts if name.lower().endswith((".xml", ".rels")))
        texts = {name: _unpacked(source, parts[name]) for name in names}
    sheets = [text for text in texts.values() if b"sheetData" in text]
    too_many = sum(map(_grid_cells, sheets)) > most_bytes // _BYTES_OF_A_CELL
    refuse(too_many, "has too many cells, or a stray one far from the rest")
    shared = b"".join(text for name, text in texts.items() if "sharedstrings" in name.lower())
    sizes = list(map(len, re.split(_PREFIX + rb"si[\s>/]", shared)[1:]))
    uses = (int(use[1]) for sheet in sheets if sizes for use in _SHARED_USE.finditer(sheet))
    copied = sum(sizes[use] for use in uses if use < len(sizes))
    refuse(copied > 2 * most_bytes, "repeats long texts in too many cells")
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
        for name, text in texts.items():
            target.writestr(name, _showing_faults(text))
    copy.seek(0)
    return copy, bool(re.search(rb"""date1904\s*=\s*["'](1|true)""", texts[books[0]]))


def _unpacked(source: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    # Only these two can be unpacked a piece at a time, and so stopped at the declared size.
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    with source.open(part) as file:
        return file.read(part.file_size + 1)


def _grid_cells(sheet: bytes) -> int:
    """At least as many as the rectangle around the filled cells has."""
    letters, last_row, start = set[bytes](), 0, 0
    while start < len(sheet):
        stop = sheet.find(b">", start + 2**14) + 1 or len(sheet)
        if places := _FILLED_CELL.findall(sheet, start, stop):
            columns, numbers = zip(*places, strict=True)
            letters.update(columns)
            last_row = max(last_row, *map(int, filter(None, numbers)), 0)
        start = stop
    width = max(map(_column_number, letters), default=0)
    if b"" in letters:
        # A cell that does not give its place follows the one before.
        rows = re.split(_PREFIX + rb"row[\s>/]", sheet)
        width += max(len(re.findall(_PREFIX + rb"c[\s>/]", row)) for row in rows)
        stated = re.findall(_PREFIX + b"row" + _PLACE + rb"(\d{1,10})", sheet)
        last_row = max([last_row, *map(int, stated)]) + len(rows)
    return width * last_row


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(letters.upper()[::-1]))


def _showing_faults(text: bytes) -> bytes:
    """Calamine takes an error such as #N/A, and a formula with no result, for an empty cell."""
    text = text.replace(b' t="e"', b' t="str"')
    if b"<f" in text:
        text = _TOTAL.sub(rb'<c \1 t="str"><v>Total</v></c>', text)
        text = _UNCALCULATED.sub(rb'<c \1 t="str"><v>#UNCALCULATED!</v></c>', text)
    # It also reserves room for as many texts as the package claims to have.
    return text.replace(b"uniqueCount", b"claimedCount") if b"sst" in text[:1000] else text
