"""The sheets of an xlsx workbook, as rows of text."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import cache
from itertools import islice
from typing import Any

import python_calamine as calamine

from wearout.readers.cells import EXACT, HEAD_ROWS, Row, quoted, without_padding
from wearout.readers.errors import FileError, ask, choice, no_data_error, option_pointer
from wearout.readers.header import find_header, holds_value, is_blank, roles_named
from wearout.readers.xlsx_package import checked_package, damaged_error

_AGE_ROLES = {"time", "failures", "end", "time_end", "date", "removed"}
_MOST_MERGED_CELLS = 2**21


class Workbook:
    def __init__(self, content: bytes, most_bytes: int) -> None:
        with _reading():
            package, self.counts_from_1904 = checked_package(content, most_bytes)
            self._book = calamine.CalamineWorkbook.from_filelike(package)
        sheets = self._book.sheets_metadata
        self._sheets = [sheet for sheet in sheets if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        self._sheet = cache(self._book.get_sheet_by_name)
        self.unread: list[str] = []
        """Sheets that were passed over though they hold numbers."""

    def choose(self, wanted: str | int | None) -> str:
        names = [sheet.name for sheet in self._sheets]
        if wanted is not None:
            return _named(wanted, names)
        visible = [s.name for s in self._sheets if s.visible == calamine.SheetVisibleEnum.Visible]
        heads = {name: self._head(name) for name in visible}
        filled = [name for name, head in heads.items() if any(map(holds_value, head))]
        if not filled:
            raise no_data_error()
        # A cover sheet has a number or two, such as its date, and no header that names a time.
        tables = [name for name in filled if _is_table(heads[name])] or filled
        if len(tables) > 1:
            choices = [choice(quoted(name), sheet=name) for name in tables]
            raise ask("sheet", "Several sheets hold data. Which one is to be read?", choices)
        self.unread = [name for name in filled if name != tables[0]]
        return tables[0]

    def _head(self, name: str) -> list[Row]:
        return list(islice((row for row in self.rows(name) if not is_blank(row)), HEAD_ROWS))

    def rows(self, name: str) -> Iterator[Row]:
        with _reading():
            if (sheet := self._sheet(name)).start is None:
                return
            margin, merged = [""] * sheet.start[1], _merged_downwards(sheet)
            above: Row = []
            for index, values in enumerate(sheet.iter_rows()):
                row = [*margin, *map(_text, values)]
                # A part number merged over several rows belongs to each of them.
                if index not in merged:
                    above = row
                elif not is_blank(row):
                    for column in (column for column in merged[index] if column < len(row)):
                        row[column] = above[column]
                    above = row
                yield row


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in the reader's Rust code is no Exception, and cannot be imported.
        if isinstance(error, calamine.CalamineError) or type(error).__name__ == "PanicException":
            raise damaged_error() from None
        raise


def _named(wanted: str | int, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == str(wanted).strip().casefold() and isinstance(wanted, str):
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise FileError(
        f"The workbook has no sheet {quoted(str(wanted))}. Choose one of: "
        f"{', '.join(map(quoted, names[:50]))}.",
        option_pointer("sheet"),
    )


def _is_table(head: list[Row]) -> bool:
    at = find_header(head)
    names_an_age = at is not None and bool(roles_named(head[at]) & _AGE_ROLES)
    return names_an_age or sum(map(holds_value, head)) > 4


def _merged_downwards(sheet: calamine.CalamineSheet) -> dict[int, list[int]]:
    """By row, the columns whose cell continues the one above."""
    merged: dict[int, list[int]] = {}
    room = _MOST_MERGED_CELLS
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        rows = range(top + 1, min(bottom, (sheet.end or (0, 0))[0]) + 1)
        if (room := room - len(rows)) < 0:
            raise damaged_error()
        for row in rows:
            merged.setdefault(row, []).append(left)
    return merged


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else EXACT + repr(value)
    if isinstance(value, str):
        return without_padding(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return value.isoformat() if isinstance(value, date | time) else str(value)
