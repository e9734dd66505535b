"""Numbers as people write them, also with a mark or a unit: `460+`, `<25`, `10-20`, `3230 h`."""

import math
import re
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np

from wearout.arrays import Array
from wearout.readers.cells import EXACT, SEPARATOR, Column, clean, is_stated
from wearout.readers.vocabulary import unit_named

EMPTY, BAD = math.nan, -math.inf
UNMARKED, BEYOND, BEFORE, AT = range(4)
UNBOUNDED = {"inf", "+inf", "infinity", "\N{INFINITY}"}
SIGNS_OF_MARKS = "+*><\u2264\u2265\uff0b(SF-\u2013~t"

_LOOK_ALIKES = str.maketrans("\uff0e\uff0c\u2212\u2019\uff1a", ".,-':")
DURATION = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_AGE = r"\d[\d.,:' \u00a0\u202f]{0,30}?"
# A letter after a space is a cell of its own.
_MARKED = re.compile(
    rf" *(?:(?P<before>(?:<=?|\u2264) ?)|>=? ?|\u2265 ?)(?P<age>{_AGE}) *"
    rf"| *(?P<survived>{_AGE})(?: ?[+*\uff0b]|(?<=\d)S) *"
    rf"| *\((?P<bracketed>{_AGE})\) *| *(?P<failed>{_AGE})(?<=\d)F *"
)
_RANGE = re.compile(rf" *(?!0\d)({_AGE}) ?(?:[-\u2013~]|to) ?(?!0\d)({_AGE}) *")
# 12D is a seat, and no number of days.
_WITH_UNIT = re.compile(r"(.{0,40}\d\+?)(?![A-Z]$) ?([^\W\d_]+(?: [^\W\d_]+)?)\.?([+*)]?)")


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    thousands = rf"(?!0)\d{{1,3}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = r"|(?!0)\d\d?(?:,\d\d)+,\d{3}" if other == "," else ""
    return re.compile(
        rf"[-+]?(?:(?:\d+|{thousands}{lakhs})(?:[{mark}]\d+)?|[{mark}]\d+|\d+\.)(?:[eE][-+]?\d+)?"
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_ONLY_PLAIN = {".": re.compile(r"[0-9.\x00]*"), ",": re.compile(r"[0-9\x00]*")}
_ODD_CELL = {m: re.compile(rf"\x00(?!(?:{g.pattern})?(?:\x00|\Z))") for m, g in _GRAMMARS.items()}


def read_number(cell: str, mark: str) -> float:
    """`mark` is the decimal mark. Gives EMPTY or BAD where there is no number."""
    text, mark = clean(cell).translate(_LOOK_ALIKES), "." if cell.startswith(EXACT) else mark
    if _GRAMMARS[mark].fullmatch(text):
        return float(text.translate(_TO_PLAIN[mark]))
    if duration := DURATION.fullmatch(text):
        return sum(float(part or 0) / 60**place for place, part in enumerate(duration.groups()))
    if text.lower() in UNBOUNDED:
        return math.inf
    return BAD if is_stated(text) else EMPTY


def read_numbers(column: Column, mark: str) -> Array:
    """As `read_number` gives them, but a block at a time where its cells allow it."""
    one_by_one = cache(lambda cell: read_number(cell, mark))

    def read(block: str) -> Array:
        plain = block.replace(EXACT, "") if mark == "." else block
        is_plain = _ONLY_PLAIN[mark].fullmatch(plain)
        if is_plain or not _ODD_CELL[mark].search(SEPARATOR + plain):
            cells = (plain if is_plain else plain.translate(_TO_PLAIN[mark])).split(SEPARATOR)
            with suppress(ValueError):
                return np.array(cells if all(cells) else [cell or "nan" for cell in cells], float)
        return np.array(list(map(one_by_one, block.split(SEPARATOR))))

    return np.concatenate(list(map(read, column.blocks)))


def split_mark(cell: str) -> tuple[str, int, str]:
    """The age, its mark, and the end of a range."""
    if marked := _MARKED.fullmatch(cell):
        mark = BEFORE if marked["before"] else AT if marked["failed"] else BEYOND
        return marked[marked.lastindex or 0], mark, ""
    if span := _RANGE.fullmatch(cell):
        return span[1], UNMARKED, span[2]
    return cell, UNMARKED, ""


def split_unit(cell: str) -> tuple[str, str | None]:
    """The rest of a cell such as "6,000 FH", and the unit that it names."""
    found = _WITH_UNIT.fullmatch(clean(cell))
    unit = found and unit_named(found[2])
    return (found[1] + found[3], unit) if found and unit else (cell, None)


@lru_cache(8192)
def is_number(cell: str) -> bool:
    """Also with a mark, as in 460+. A range is none: 10-20 may be a part number."""
    if len(cell) >= 100:
        return False
    age, _, end = split_mark(cell)
    return not end and any(math.isfinite(read_number(age, mark)) for mark in _GRAMMARS)
