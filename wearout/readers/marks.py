"""How people mark survivors and open ends: `460+`, `>460`, `460S`, `<25`, `NA`, `10-20`."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearout.arrays import IntArray
from wearout.readers.cells import SEPARATOR, Column

UNMARKED, BEYOND, BEFORE, AT = range(4)
CONTRARY = "has a mark that contradicts its status. Correct one."

_NO_VALUE = (
    r"n/?a|n\.a\.|nan|null|none|-inf|\\n|[*.\u2013\u2014]|--?"
    # In place of the date of a removal that has not come.
    r"|(?:still )?(?:running|in service)|ongoing"
    r"|0000-00-00(?: 00:00:00)?|00[./]00[./]0000|9999-12-31|31[./]12[./]9999|12/31/9999"
)
_IS_NO_VALUE = re.compile(_NO_VALUE, re.IGNORECASE)
_NO_VALUE_CELL = re.compile(rf"(?<![^\x00]) *(?:{_NO_VALUE}) *(?![^\x00])", re.IGNORECASE)
_SIGNS_OF_NO_VALUE: tuple[str, ...] = ("n", "N", "*", "--", "\u2013", "\u2014", "-\x00", ".\x00")
_SIGNS_OF_NO_VALUE += ("00-00-", "00.00.", "00/00/", "9999-", ".12.9", "/9999")
_AGE = r"\d[\d.,:' \u00a0\u202f]{0,30}?"
# A letter after a space is a cell of its own.
_MARKED = re.compile(
    rf" *(?:(?P<before>(?:<=?|\u2264) ?)|>=? ?|\u2265 ?)(?P<age>{_AGE}) *"
    rf"| *(?P<survived>{_AGE})(?: ?[+*\uff0b]|(?<=\d)S) *"
    rf"| *\((?P<bracketed>{_AGE})\) *| *(?P<failed>{_AGE})(?<=\d)F *"
)
_SIGNS_OF_MARKS = "+*><\u2264\u2265\uff0b(SF"
_RANGE = re.compile(rf" *(?!0\d)({_AGE}) ?(?:[-\u2013~]|to) ?(?!0\d)({_AGE}) *")


class Unmarked(NamedTuple):
    ages: Column
    marks: IntArray
    ends: Column | None
    """Of the cells that are ranges, whose starts are in `ages`."""


def is_no_value(cell: str) -> bool:
    return bool(_IS_NO_VALUE.fullmatch(cell))


def split_mark(cell: str) -> tuple[str, int, str]:
    """The age, its mark, and the end of a range."""
    if marked := _MARKED.fullmatch(cell):
        mark = BEFORE if marked["before"] else AT if marked["failed"] else BEYOND
        return marked[marked.lastindex or 0], mark, ""
    if span := _RANGE.fullmatch(cell):
        return span[1], UNMARKED, span[2]
    return cell, UNMARKED, ""


def _emptied(block: str) -> str:
    signs = block.endswith(("-", ".")) or any(sign in block for sign in _SIGNS_OF_NO_VALUE)
    return _NO_VALUE_CELL.sub("", block) if signs else block


def with_blanks(column: Column) -> Column:
    """A copy in which `NA` and its like are empty cells."""
    sample = [cell for cell in column.sample if not is_no_value(cell)]
    return replace(column, sample=sample, _blocks=list(map(_emptied, column.blocks())))


def unmarked(column: Column) -> Unmarked | None:
    """None if no cell has a mark or is a range."""
    signs = (*_SIGNS_OF_MARKS, "-", "\u2013", "~", "t")
    if not any(sign in block for block in column.blocks() for sign in signs):
        return None
    sample = [split_mark(cell)[0] for cell in column.sample]
    ages, ends = (replace(column, sample=sample, _blocks=[]) for _ in range(2))
    marks, ranged = [], False
    for block in column.blocks():
        cells = block.split(SEPARATOR)
        known = {cell: split_mark(cell) for cell in set(cells)}
        starts, signed, stops = zip(*map(known.__getitem__, cells), strict=True)
        ages.extend(starts)
        ends.extend(stops)
        marks.append(np.array(signed))
        ranged = ranged or any(stops)
    found = np.concatenate(marks)
    return Unmarked(ages, found, ends if ranged else None) if ranged or found.any() else None
