"""From a file to columns of data. Every row that is not data is counted, and most are listed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, starmap, zip_longest

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.errors import LimitError
from wearout.limits import DEFAULT_LIMITS, MAX_BATCH_FITS, MAX_BODY_BYTES
from wearout.readers import header
from wearout.readers.cells import HEAD_ROWS, SEPARATOR, Column, Grid, Row, quoted, shortened
from wearout.readers.errors import FILE, NO_DATA, FileError, ask, option_error
from wearout.readers.header import MOST_COLUMNS, filled, is_blank
from wearout.readers.numbers import is_number
from wearout.readers.text_files import open_text
from wearout.readers.vocabulary import unit_in, words
from wearout.readers.workbook import open_workbook
from wearout.schemas.base import LONGEST_LABEL, Caution
from wearout.schemas.data import LONGEST_WARNING
from wearout.schemas.upload import ReadingOptions, SkippedRow, SkipReason
from wearout.warnings import CATALOGUE

Block = list[Row] | Grid
Numbered = dict[int, Row]

ZIP_SIGNATURE = b"PK\x03\x04"
# Old workbooks, and new ones with a password.
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_MOST_SKIPPED_SHOWN = 100
# A spreadsheet may save every one of its 2**20 rows, however few are filled.
_ROOM_FOR_BLANKS = 2**20
_HEAD_CELLS = 2**20
# Enough to see a name come round again, or the survivors below the failures.
_JUDGED_ROWS, _JUDGED_CELLS = 20_000, 2**17


@dataclass(frozen=True)
class FileLimits:
    records: int = DEFAULT_LIMITS.max_records
    groups: int = MAX_BATCH_FITS
    unpacked_bytes: int = MAX_BODY_BYTES

    @property
    def fleet_rows(self) -> int:
        return 10 * self.records


class Table:
    """When it is made it has the rows that it is judged by; `load` then reads the rest."""

    def __init__(self, content: bytes, options: ReadingOptions, limits: FileLimits) -> None:
        if content.startswith(_COMPOUND_FILE):
            cause = "The file is an old xls workbook, or has a password."
            raise FileError(f"{cause} Save it as xlsx with no password, or as CSV.")
        blocks, self.about, assumed, self.counts_from_1904 = (
            open_workbook(content, options.sheet, limits.unpacked_bytes)
            if content.startswith(ZIP_SIGNATURE)
            else open_text(content, options)
        )
        self.delimiter = self.about.get("delimiter") or ""
        self.warnings, self.skipped = list[Caution](), list[SkippedRow]()
        self.blank_rows = self.skipped_count = self.left_out = self._last_number = 0
        self.row_numbers: IntArray = np.zeros(0, dtype=np.int64)
        self._asked = set(options.skip_rows) - {options.header_row}
        for code, what in assumed.items():
            self.assume(code, what)

        if options.transposed:
            rows = islice(chain.from_iterable(blocks), MOST_COLUMNS + 1)
            blocks = ([list(row)] for row in zip_longest(*rows, fillvalue=""))
        numbered = map(self._numbered, blocks)
        head = self._head(numbered, options.header_row or 1)
        self.header_row = _header_row(head, options.header_row)
        self._header, units = self._take_top(head, options.header_row == 0)
        if not (head := self._records_among(head.items())):
            raise FileError(NO_DATA)
        sample = list(head.values())
        self._one_list = not self._header and _is_one_list(sample, options)
        if self.delimiter in (" ", "\t") and _have_row_names(sample, self._header):
            self._header.insert(0, "")
        names = self._header or [""] * (1 if self._one_list else max(map(len, sample)))
        if len(names) > MOST_COLUMNS:
            raise FileError(f"The table has over {MOST_COLUMNS:,} columns. Remove the unused ones.")
        below = [" ".join(cells[1:]) for cells in zip_longest(names, *units, fillvalue="")]
        self.columns = [Column(i, n, unit_in(n) or unit_in(below[i])) for i, n in enumerate(names)]
        self._unread = chain([self._fitted(head)], starmap(self._records_of, numbered))
        judged = HEAD_ROWS + min(_JUDGED_ROWS, _JUDGED_CELLS // len(names))
        self.is_judged_whole = self._read_on(range(len(names)), judged)

    def _numbered(self, block: Block) -> tuple[range, Block]:
        self._last_number += len(block)
        return range(self._last_number + 1 - len(block), self._last_number + 1), block

    def _head(self, blocks: Iterator[tuple[range, Block]], first: int) -> Numbered:
        """The first rows from `first` on, but for the blank ones."""
        head: Numbered = {}
        for numbers, block in blocks:
            for number, row in zip(numbers, block, strict=True):
                if number < first or number in self._asked or is_blank(row):
                    self._skip(number, "title", row)
                else:
                    head[number] = row
            is_full = len(head) >= HEAD_ROWS or sum(map(len, head.values())) > _HEAD_CELLS
            if is_full or numbers.stop > _ROOM_FOR_BLANKS:
                break
        return head

    def _take_top(self, head: Numbered, has_no_title: bool) -> tuple[Row, list[Row]]:
        """Removes what is above the data. Returns the header, and any rows of units or types."""
        data = (n for n, row in head.items() if has_no_title or header.may_be_a_record(row))
        start = self.header_row or next(data, np.inf)
        for number in [number for number in head if number < start]:
            self._skip(number, "title", head.pop(number))
        if not self.header_row:
            return [], []
        names = [shortened(c, LONGEST_LABEL) for c in head.pop(self.header_row)[: MOST_COLUMNS + 1]]
        units: list[Row] = []
        for number, row in list(head.items()):
            if not (header.share_of_units(row) or (units and not header.may_be_a_record(row))):
                break
            units.append(row)
            self._skip(number, "units", head.pop(number))
        return names, units

    def column(self, wanted: str | int, option: str) -> Column:
        """The one that an option names, by its header or its position."""
        found = [column for column in self.columns if column.header == wanted]
        if not found and isinstance(wanted, str):
            found = [c for c in self.columns if words(c.header) == words(wanted) != ""]
        if not found and str(wanted).isdecimal():
            found = [column for column in self.columns if column.index + 1 == int(wanted)]
        if len(found) == 1:
            return found[0]
        name, listed = quoted(str(wanted)), ", ".join(map(str, self.columns[:30]))
        several = f"Several columns are headed {name}. Give a position, from 1."
        none = f"The table has no column {name}. Choose from {listed}; or set header_row."
        raise option_error(option, several if found else none)

    def name_of(self, column: Column) -> str | int:
        """How an option refers to the column."""
        alike = sum(words(other.header) == words(column.header) for other in self.columns)
        return column.header if words(column.header) and alike == 1 else column.index + 1

    def load(self, wanted: Iterable[int], most_rows: int) -> None:
        """The columns at these indices are replaced by whole ones."""
        if not self._read_on(wanted, most_rows):
            raise LimitError(
                f"The file has more rows than the limit of {most_rows:,}. Split it, write "
                "equal rows as one with a count, or raise WEAROUT_MAX_RECORDS on the server.",
                FILE,
            )

    def _read_on(self, wanted: Iterable[int], most_rows: int) -> bool:
        """Returns whether the table ended within `most_rows`."""
        self._loaded = {at: list(self.columns[at].blocks) for at in sorted(wanted)}
        numbers, count = [self.row_numbers], len(self.row_numbers)
        while fits := max(count, self._last_number - count - _ROOM_FOR_BLANKS) <= most_rows:
            if not (block := next(self._unread, None)):
                break
            numbers.append(block[0])
            count += len(block[0])
            for at, blocks in self._loaded.items() if block[1] else ():
                blocks.append(SEPARATOR.join(block[1][at :: len(self.columns)]))
        loaded = {at: replace(self.columns[at], blocks=b) for at, b in self._loaded.items()}
        self.columns = [loaded.get(column.index, column) for column in self.columns]
        self.row_numbers = np.concatenate(numbers)
        return fits

    def _records_of(self, numbers: range, block: Block) -> tuple[IntArray, Row]:
        """The numbers of their rows, and their cells."""
        is_plain = not self._one_list and not (self._asked and self._asked & {*numbers})
        if isinstance(block, Grid) and block.width == len(self.columns) and is_plain:
            return np.arange(numbers.start, numbers.stop), block.cells
        return self._fitted(self._records_among(zip(numbers, block, strict=True)))

    def _records_among(self, rows: Iterable[tuple[int, Row]]) -> Numbered:
        records = {}
        for number, row in rows:
            is_out = number in self._asked or (not (row and row[0][:1].isalnum()) and is_blank(row))
            if reason := "asked" if is_out else header.reason_to_skip(row, self._header):
                self._skip(number, reason, row)
            else:
                records[number] = row
        return records

    def _fitted(self, records: Numbered) -> tuple[IntArray, Row]:
        """To the table's width."""
        if self._one_list:
            cells = [(number, c) for number, row in records.items() for c in row if c.strip()]
            return np.array([n for n, _ in cells], np.int64), [cell for _, cell in cells]
        width = len(self.columns)
        for number, row in records.items() if self.delimiter else ():
            if len(row) > width and not is_blank(row[width:]):
                raise FileError(
                    f"Row {number} has more cells than the table has columns ({width}): "
                    f"{_shown(row)}. Put quotes around any cell that holds the delimiter, such as "
                    '"1,250", or give every column a header.',
                    f"{FILE}/{number}",
                )
            if "\n" in (text := "".join(row)) and text.count(self.delimiter) >= width - 1:
                self.assume("rows_inside_a_cell", f"Row {number} has a cell of several lines.")
        rows = (row[:width] + [""] * (width - len(row)) for row in records.values())
        return np.array(list(records), np.int64), list(chain.from_iterable(rows))

    def _skip(self, number: int, reason: SkipReason, row: Row) -> None:
        if is_blank(row):
            self.blank_rows += 1
            return
        self.skipped_count += 1
        if len(self.skipped) < _MOST_SKIPPED_SHOWN:
            reason = "asked" if number in self._asked else reason
            self.skipped.append(SkippedRow(row=number, reason=reason, text=_shown(row)))

    def list_as_skipped(self, records: BoolArray, reason: SkipReason) -> None:
        self.skipped_count += max(int(records.sum()) - _MOST_SKIPPED_SHOWN, 0)
        for at in records.nonzero()[0][:_MOST_SKIPPED_SHOWN].tolist():
            row = [self.columns[index].cells[at] or "(empty)" for index in self._loaded]
            self._skip(int(self.row_numbers[at]), reason, row)

    def leave_out(self, records: BoolArray, first_fault: str) -> None:
        if records.all():
            raise FileError(f"Every row has a bad cell. {first_fault}")
        self.list_as_skipped(records, "asked")
        self.columns = [c[~records] if c.index in self._loaded else c for c in self.columns]
        self.row_numbers = self.row_numbers[~records]
        self.left_out += int(records.sum())
        self.warnings = [each for each in self.warnings if each.code != "rows_with_bad_cells"]
        self.assume("rows_with_bad_cells", f"{self.left_out:,} row(s) were left out. {first_fault}")

    def warn(self, code: str, message: str) -> None:
        if all(warning.code != code for warning in self.warnings):
            self.warnings.append(Caution(code=code, message=message[:LONGEST_WARNING]))

    def assume(self, code: str, what: str) -> None:
        """Warns of what was taken for granted, with the catalogue's remedy."""
        self.warn(code, f"{what} If that is wrong, {CATALOGUE[code].remedy.replace('`', '')}.")

    def place(self, column: Column, position: int) -> str:
        """`position` counts the records from 0."""
        return f"Row {self.row_numbers[position]}" + ("" if self._one_list else f", {column}")

    def error(self, column: Column, position: int, complaint: str) -> FileError:
        subject = quoted(cell) if (cell := column.cells[position]) else "the empty cell"
        pointer = f"{FILE}/{self.row_numbers[position]}/{column.index + 1}"
        return FileError(f"{self.place(column, position)}: {subject} {complaint}", pointer)


def _header_row(head: Numbered, given: int | None) -> int | None:
    if given and given not in head:
        remedy = "Give the row of the headers, or 0 if there is none."
        raise option_error("header_row", f"Row {given} is empty. {remedy}")
    if given is not None:
        return given or None
    if header.lies_on_its_side(rows := list(head.values())[:HEAD_ROWS]):
        raise FileError(
            "The table lies on its side, with its headers down the first column. Set the option "
            "transposed to true; or, if it is upright, header_row."
        )
    return None if (at := header.find_header(rows)) is None else list(head)[at]


def _shown(row: Row) -> str:
    return shortened(" | ".join(filled(row[:50])), 80)


def _is_one_list(rows: Sequence[Row], options: ReadingOptions) -> bool:
    """Times may be pasted side by side, as a report prints them."""
    if options.one_list is not None or options.columns.model_fields_set or options.status_values:
        return bool(options.one_list)
    cells = [cell for row in rows for cell in filled(row)]
    if len(filled(rows[0])) < 2 or "0" in cells or not all(map(is_number, cells)):
        return False
    if len(rows) == 1:
        return True
    prompt = "The file has several numbers in each row, and no header. What are they?"
    raise ask("one_list", prompt, {True: "all are failure times", False: "each row is one record"})


def _have_row_names(rows: Sequence[Row], names: Row) -> bool:
    """R numbers its rows in a column that has no place in the header."""
    wider = len(rows) > 2 and all(len(row) == len(names) + 1 > 1 and row[-1] for row in rows)
    return wider and all(row[0] == str(number) for number, row in enumerate(rows, 1))
