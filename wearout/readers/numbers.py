"""Numbers as people write them."""

import math
import re
from contextlib import suppress
from functools import lru_cache

import numpy as np

from wearout.arrays import Array
from wearout.readers.cells import EXACT, SEPARATOR, clean
from wearout.readers.marks import split_mark

EMPTY, BAD = math.nan, -math.inf
MARKS = (".", ",")

_LOOK_ALIKES = str.maketrans("\uff0e\uff0c\u2212\u2019\uff1a", ".,-':")
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
UNBOUNDED = {"inf", "+inf", "infinity", "\N{INFINITY}"}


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


def read_numbers(block: str, mark: str) -> Array:
    """Of the cells in a block of a `Column`."""
    if plain := _as_plain(block, mark):
        cells = plain.split(SEPARATOR)
        with suppress(ValueError):
            if all(cells):
                return np.fromiter(map(float, cells), float, len(cells))
            return np.array([float(cell) if cell else EMPTY for cell in cells])
    cells = block.split(SEPARATOR)
    values = {cell: read_number(cell, mark) for cell in set(cells)}
    return np.array([values[cell] for cell in cells])


def _as_plain(block: str, mark: str) -> str | None:
    """The whole block as `float` takes it; None if its cells must be read one by one."""
    if EXACT in block:
        if mark == "," and (block.count(".") != block.count(EXACT) or set(block) & set(", 'e")):
            return None
        block, mark = block.replace(EXACT, ""), "."
    if _ONLY_PLAIN[mark].fullmatch(block):
        return block
    if not _ODD_CELL[mark].search(SEPARATOR + block):
        return block.translate(_TO_PLAIN[mark])
    return None


@lru_cache(8192)
def is_number(cell: str) -> bool:
    """Also with a mark, as in 460+. A range is none: 10-20 may be a part number."""
    if len(cell) >= 100:
        return False
    if cell.isdecimal():
        return True
    age, _, end = split_mark(cell)
    return not end and any(math.isfinite(read_number(age, mark)) for mark in MARKS)
