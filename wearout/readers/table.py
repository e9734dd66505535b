"""From rows to columns of data. Every row that is not data is counted, and most are listed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.errors import LimitError
from wearout.readers.cells import HEAD_ROWS, SEPARATOR, Column, Row, clean, quoted, shortened
from wearout.readers.delimited import plain_cells, split_rows
from wearout.readers.errors import FILE, FileError, ask, choice, no_data_error, option_pointer
from wearout.readers.header import (
    MOST_COLUMNS,
    are_records,
    find_first_record,
    find_header,
    is_blank,
    is_units,
    lies_on_its_side,
    reason_to_skip,
)
from wearout.readers.numbers import is_number
from wearout.readers.vocabulary import words
from wearout.schemas.base import LONGEST_LABEL, Caution
from wearout.schemas.data import LONGEST_WARNING
from wearout.schemas.problem import FieldError
from wearout.schemas.upload import ReadingOptions, SkippedRow, SkipReason
from wearout.warnings import CATALOGUE

MOST_SKIPPED_SHOWN = 100
# A spreadsheet may save every one of its 2**20 rows, however few are filled.
_ROOM_FOR_BLANKS = 2**20
_ROWS_AT_ONCE = 64
# So few rows are alive at once that the garbage collector does not run.
_BLOCK_ROWS = 256
_BLOCK_CELLS, _HEAD_CELLS = 2**13, 2**20
# Enough to see a name come round again, or the survivors below the failures.
_JUDGED_ROWS, _JUDGED_CELLS = 20_000, 2**17


class Table:
    """When it is made it has the rows that it is judged by; `load` then reads the rest."""

    def __init__(
        self,
        rows: Iterator[Row],
        options: ReadingOptions,
        about: dict[str, Any],
        rest: Iterable[str] = (),
    ) -> None:
        """`rest` is any text that follows the `rows`, in pieces of whole lines."""
        self.about, self.delimiter = about, about.get("delimiter") or ""
        self.warnings: list[Caution] = []
        self.blank_rows = self.skipped_count = self.left_out = 0
        self.skipped: list[SkippedRow] = []
        self.row_numbers: IntArray = np.zeros(0, dtype=np.int64)
        self.header_row: int | None = None
        self.units: Row = []
        """The row of units below the header, if there is one."""
        self._header: Row = []
        self._asked = set(options.skip_rows)
        self._next_number = 1
        self.counts_from_1904 = False

        if options.transposed:
            rows = map(list, zip_longest(*islice(rows, MOST_COLUMNS + 1), fillvalue=""))
        rows = self._from_first_filled(rows, options.header_row or 1)
        head = next(_blocks(rows, HEAD_ROWS, _HEAD_CELLS), [])
        if options.header_row is None and lies_on_its_side(head):
            raise FileError(
                "The table lies on its side, with its headers down the first column. Set the "
                "option transposed to true; or, if it is upright, header_row."
            )
        head = head[self._read_header(head, options.header_row) :]
        numbered = enumerate(head, self._next_number)
        sample = [row for number, row in numbered if not self._why_no_record(row, number)]
        self._one_list = not self._header and _is_one_list(sample, options)
        if self.delimiter in (" ", "\t") and _have_row_names(sample, self._header):
            self._header.insert(0, "")
        width = 1 if self._one_list else len(self._header) or max(map(len, sample), default=0)
        if width > MOST_COLUMNS:
            raise FileError(f"The table has over {MOST_COLUMNS:,} columns. Remove the unused ones.")
        if not sample:
            raise no_data_error()
        self.columns = [Column(at, name) for at, name in enumerate(self._header or [""] * width)]
        self._unread = self._grids(chain(head, rows), rest)
        judged = HEAD_ROWS + min(_JUDGED_ROWS, _JUDGED_CELLS // width)
        self.is_judged_whole = self._read_on(range(width), judged)

    def _from_first_filled(self, rows: Iterator[Row], first: int) -> Iterator[Row]:
        for row in islice(rows, _ROOM_FOR_BLANKS):
            if self._next_number >= first and not is_blank(row):
                return chain([row], rows)
            self._pass_title(row)
        return iter(())

    def _pass_title(self, row: Row) -> None:
        self._skip(self._next_number, "asked" if self._next_number in self._asked else "title", row)
        self._next_number += 1

    def _read_header(self, head: Sequence[Row], given: int | None) -> int:
        """Returns the number of rows above the data."""
        if given and (self._next_number != given or not head):
            raise FileError(
                f"Row {given} is empty. Give the row of the headers, or 0 if there is none.",
                option_pointer("header_row"),
            )
        numbered = enumerate(head, self._next_number)
        shown = [[] if number in self._asked else row for number, row in numbered]
        at = find_header(shown) if given is None else 0 if given else None
        start = at if at is not None else 0 if given == 0 else find_first_record(shown)
        for row in head[:start]:
            self._pass_title(row)
        if at is None:
            return start
        self.header_row = self._next_number
        self._next_number += 1
        self._header = [shortened(cell, LONGEST_LABEL) for cell in head[at][: MOST_COLUMNS + 1]]
        below = next((row for row in shown[at + 1 :] if not is_blank(row)), [])
        self.units = below if is_units(below) else []
        return at + 1

    def column(self, wanted: str | int, option: str) -> Column:
        """The one that an option names, by its header or its position."""
        if isinstance(wanted, str):
            found = [column for column in self.columns if column.header == wanted] or [
                column for column in self.columns if words(column.header) == words(wanted) != ""
            ]
            if len(found) == 1:
                return found[0]
            if found:
                raise FileError(
                    f"Several columns are headed {quoted(wanted)}. Give a position, from 1.",
                    option_pointer(option),
                )
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(self.columns):
            return self.columns[int(wanted) - 1]
        raise FileError(
            f"The table has no column {quoted(str(wanted))}. Choose from "
            f"{', '.join(map(str, self.columns[:30]))}; or set header_row.",
            option_pointer(option),
        )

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
        self._loaded = sorted(set(wanted))
        blocks = {at: list(self.columns[at].blocks) for at in self._loaded}
        numbers, count, width = [self.row_numbers], len(self.row_numbers), len(self.columns)
        while fits := max(count, self._next_number - count - _ROOM_FOR_BLANKS) <= most_rows:
            if not (grid := next(self._unread, None)):
                break
            cells, kept = grid
            numbers.append(kept)
            count += len(kept)
            for at in blocks if cells else ():
                blocks[at].append(SEPARATOR.join(cells[at::width]))
        self.columns = [replace(c, blocks=blocks.get(c.index, c.blocks)) for c in self.columns]
        self.row_numbers = np.concatenate(numbers)
        return fits

    def leave_out(self, records: BoolArray, first_fault: str) -> None:
        if records.all():
            raise FileError(f"Every row has a bad cell. {first_fault}")
        self.skip_records(records, "asked", [self.columns[at] for at in self._loaded])
        self.columns = [c[~records] if c.index in self._loaded else c for c in self.columns]
        self.row_numbers = self.row_numbers[~records]
        self.left_out += int(records.sum())
        self.warnings = [each for each in self.warnings if each.code != "rows_with_bad_cells"]
        self.assume("rows_with_bad_cells", f"{self.left_out:,} row(s) were left out. {first_fault}")

    def skip_records(self, records: BoolArray, reason: SkipReason, shown: list[Column]) -> None:
        self.skipped_count += int(records.sum())
        for at in records.nonzero()[0][: MOST_SKIPPED_SHOWN - len(self.skipped)].tolist():
            text = _shown([column.cells[at] for column in shown])
            self.skipped.append(SkippedRow(row=self.row_numbers[at], reason=reason, text=text))

    def _grids(self, first: Iterator[Row], rest: Iterable[str]) -> Iterator[tuple[Row, IntArray]]:
        """The cells of some records, row after row, and the numbers of their rows."""
        width, is_simple = len(self.columns), not (self._asked or self._one_list)
        for piece in chain([None], rest):
            if piece and is_simple and (cells := plain_cells(piece, self.delimiter, width)):
                yield cells, self._numbered(len(cells) // width)
                continue
            rows = split_rows(piece, self.delimiter) if piece else first
            for block in _blocks(rows, _BLOCK_ROWS, _BLOCK_CELLS):
                numbers, text = self._numbered(len(block)), "\n".join(map(SEPARATOR.join, block))
                is_grid = {*map(len, block)} == {width} and text.count("\n") < len(block)
                is_plain = is_simple or not (self._one_list or self._asked & {*numbers.tolist()})
                if not (is_grid and is_plain and are_records(f"{text}\n")):
                    block, numbers = self._records_in(block, numbers)
                yield list(chain.from_iterable(block)), numbers

    def _numbered(self, rows: int) -> IntArray:
        self._next_number += rows
        return np.arange(self._next_number - rows, self._next_number)

    def _records_in(self, block: list[Row], numbers: IntArray) -> tuple[list[Row], IntArray]:
        rows, kept = [], []
        for number, row in zip(numbers.tolist(), block, strict=True):
            if reason := self._why_no_record(row, number):
                self._skip(number, reason, row)
                continue
            if self._one_list:
                records = [[cell] for cell in row if cell.strip()]
            else:
                records = [self._padded(row, number)]
            rows += records
            kept += [number] * len(records)
        return rows, np.array(kept, dtype=np.int64)

    def _why_no_record(self, row: Row, number: int) -> SkipReason | None:
        """A blank row passes for a comment, and `_skip` only counts it."""
        if number in self._asked:
            return "asked"
        if not (row and row[0][:1].isalnum()) and is_blank(row):
            return "comment"
        return "units" if row is self.units else reason_to_skip(row, self._header)

    def _padded(self, row: Row, number: int) -> Row:
        width = len(self.columns)
        if self.delimiter and len(row) > width and not is_blank(row[width:]):
            raise FileError(
                f"Row {number} has more cells than the table has columns ({width}): {_shown(row)}. "
                'Put quotes around any cell that holds the delimiter, such as "1,250", or give '
                "every column a header.",
                f"{FILE}/{number}",
            )
        text = "".join(row)
        if self.delimiter and "\n" in text and text.count(self.delimiter) >= width - 1:
            self.assume("rows_inside_a_cell", f"Row {number} has a cell of several lines.")
        return row[:width] + [""] * (width - len(row))

    def _skip(self, number: int, reason: SkipReason, row: Row) -> None:
        if is_blank(row):
            self.blank_rows += 1
            return
        self.skipped_count += 1
        if len(self.skipped) < MOST_SKIPPED_SHOWN:
            self.skipped.append(SkippedRow(row=number, reason=reason, text=_shown(row)))

    def warn(self, code: str, message: str) -> None:
        if all(warning.code != code for warning in self.warnings):
            self.warnings.append(Caution(code=code, message=message[:LONGEST_WARNING]))

    def assume(self, code: str, what: str) -> None:
        """Warns of what was taken for granted, with the catalogue's remedy."""
        self.warn(code, f"{what} If that is wrong, {CATALOGUE[code].remedy.replace('`', '')}.")

    def warn_of_spellings(self, names: Iterable[str]) -> None:
        firsts: dict[str, str] = {}
        for name in names:
            first = firsts.setdefault("".join(filter(str.isalnum, name.casefold())) or name, name)
            if first != name:
                apart = f"{quoted(first)} and {quoted(name)} were kept apart."
                return self.assume("similar_groups", apart)

    def place(self, column: Column, position: int) -> str:
        """`position` counts the records from 0."""
        return f"Row {self.row_numbers[position]}" + ("" if self._one_list else f", {column}")

    def fault(self, column: Column, position: int, complaint: str) -> FieldError:
        """`complaint` follows the cell's text, as in: "abc" is not a number."""
        cell = column.cells[position]
        subject = quoted(cell) if clean(cell) else "the empty cell"
        return FieldError(
            pointer=f"{FILE}/{self.row_numbers[position]}/{column.index + 1}",
            detail=f"{self.place(column, position)}: {subject} {complaint}",
        )

    def error(self, column: Column, position: int, complaint: str) -> FileError:
        fault = self.fault(column, position, complaint)
        return FileError(fault.detail, fault.pointer)


def _shown(row: Row) -> str:
    return shortened(" | ".join(cell for cell in row[:50] if cell.strip()), 80)


def _blocks(rows: Iterator[Row], most_rows: int, most_cells: int) -> Iterator[list[Row]]:
    block, cells, step = list[Row](), 0, 1
    # A few at a time, which is far quicker than one by one, and still bounds the memory.
    while few := list(islice(rows, min(most_rows - len(block), step))):
        block += few
        step = min(2 * step, _ROWS_AT_ONCE)
        cells += sum(map(len, few))
        if cells >= most_cells or len(block) == most_rows:
            yield block
            block, cells, step = [], 0, step if cells < most_cells else 1
    if block:
        yield block


def _is_one_list(rows: Sequence[Row], options: ReadingOptions) -> bool:
    """Times may be pasted side by side, as a report prints them."""
    if options.one_list is not None or options.columns.model_fields_set or options.status_values:
        return bool(options.one_list)
    lines = [[cell.strip() for cell in row[:MOST_COLUMNS] if cell.strip()] for row in rows]
    cells = list(chain.from_iterable(lines))
    if not lines or len(lines[0]) < 2 or "0" in cells or not all(map(is_number, cells)):
        return False
    if len(lines) == 1:
        return True
    prompt = "The file has several numbers in each row, and no header. What are they?"
    times = choice("all are failure times", one_list=True)
    raise ask("one_list", prompt, [times, choice("each row is one record", one_list=False)])


def _have_row_names(rows: Sequence[Row], header: Row) -> bool:
    """R numbers its rows in a column that has no place in the header."""
    wider = len(rows) > 2 and all(len(row) == len(header) + 1 > 1 and row[-1] for row in rows)
    return wider and all(row[0] == str(number) for number, row in enumerate(rows, 1))
