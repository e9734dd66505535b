"""Numbers as people write them, also with a mark: `460+`, `>460`, `460S`, `<25`, `10-20`."""

import math
import re
from contextlib import suppress
from functools import lru_cache

import numpy as np

from wearout.arrays import Array
from wearout.readers.cells import EXACT, SEPARATOR, clean

EMPTY, BAD = math.nan, -math.inf
DECIMAL_MARKS = (".", ",")
UNMARKED, BEYOND, BEFORE, AT = range(4)
CONTRARY = "has a mark that contradicts its status. Correct one."

_LOOK_ALIKES = str.maketrans("\uff0e\uff0c\u2212\u2019\uff1a", ".,-':")
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
UNBOUNDED = {"inf", "+inf", "infinity", "\N{INFINITY}"}
_AGE = r"\d[\d.,:' \u00a0\u202f]{0,30}?"
# A letter after a space is a cell of its own.
_MARKED = re.compile(
    rf" *(?:(?P<before>(?:<=?|\u2264) ?)|>=? ?|\u2265 ?)(?P<age>{_AGE}) *"
    rf"| *(?P<survived>{_AGE})(?: ?[+*\uff0b]|(?<=\d)S) *"
    rf"| *\((?P<bracketed>{_AGE})\) *| *(?P<failed>{_AGE})(?<=\d)F *"
)
_RANGE = re.compile(rf" *(?!0\d)({_AGE}) ?(?:[-\u2013~]|to) ?(?!0\d)({_AGE}) *")
SIGNS_OF_MARKS = "+*><\u2264\u2265\uff0b(SF-\u2013~t"


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"(?!0)\d{{1,3}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = r"|(?!0)\d\d?(?:,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(
        rf"[-+]?(?:(?:\d+|{thousands}{lakhs})(?:[{mark}]\d+)?|[{mark}]\d+|\d+\.)(?:[eE][-+]?\d+)?"
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_ONLY_PLAIN = {".": re.compile(r"[0-9.\x00]*"), ",": re.compile(r"[0-9\x00]*")}
_ODD_CELL = {
    mark: re.compile(rf"\x00(?!(?:{grammar.pattern})?(?:\x00|\Z))")
    for mark, grammar in _GRAMMARS.items()
}


def read_number(cell: str, mark: str) -> float:
    """`mark` is the decimal mark. Gives EMPTY or BAD where there is no number."""
    if cell.startswith(EXACT):
        cell, mark = cell[1:], "."
    if not _GRAMMARS[mark].fullmatch(cell):
        cell = clean(cell).translate(_LOOK_ALIKES)
        if not _GRAMMARS[mark].fullmatch(cell):
            return _other_value(cell)
    return float(cell.translate(_TO_PLAIN[mark]))


def _other_value(cell: str) -> float:
    if duration := _DURATION.fullmatch(cell):
        return sum(float(part or 0) / 60**place for place, part in enumerate(duration.groups()))
    if cell.lower() in UNBOUNDED:
        return math.inf
    return BAD if cell else EMPTY


def plain_numbers(block: str, mark: str) -> Array | None:
    """All of a `Column`'s block at once; None if its cells must be read one by one."""
    if EXACT in block:
        if mark == "," and (block.count(".") != block.count(EXACT) or set(block) & set(", 'e")):
            return None
        block, mark = block.replace(EXACT, ""), "."
    if not _ONLY_PLAIN[mark].fullmatch(block):
        if _ODD_CELL[mark].search(SEPARATOR + block):
            return None
        block = block.translate(_TO_PLAIN[mark])
    cells = block.split(SEPARATOR)
    with suppress(ValueError):
        return np.fromiter(map(float, cells if all(cells) else [c or "nan" for c in cells]), float)
    return None


def split_mark(cell: str) -> tuple[str, int, str]:
    """The age, its mark, and the end of a range."""
    if marked := _MARKED.fullmatch(cell):
        mark = BEFORE if marked["before"] else AT if marked["failed"] else BEYOND
        return marked[marked.lastindex or 0], mark, ""
    if span := _RANGE.fullmatch(cell):
        return span[1], UNMARKED, span[2]
    return cell, UNMARKED, ""


@lru_cache(8192)
def is_number(cell: str) -> bool:
    """Also with a mark, as in 460+. A range is none: 10-20 may be a part number."""
    if len(cell) >= 100:
        return False
    if cell.isdecimal():
        return True
    age, _, end = split_mark(cell)
    return not end and any(math.isfinite(read_number(age, mark)) for mark in DECIMAL_MARKS)
