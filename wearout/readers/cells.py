"""Cells are text, whatever file they came from. A column keeps its own compactly."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, islice
from typing import Any

import numpy as np

from wearout.arrays import BoolArray, IntArray

Row = list[str]

# Starts a number that a workbook stored as one, so that its decimal mark is not in doubt.
EXACT = "\x01"
SEPARATOR = "\x00"
_BLOCK_CHARACTERS = 2**14
_MOST_CELLS_REMEMBERED = 2**17
_INSIDE_A_NUMBER = re.compile(r"(?<=\d)\x00+(?=\.?\d)|(?<=\d\.)\x00+(?=\d)")
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060"
    "\u2066-\u2069\ufeff]"
)


def clean(cell: str) -> str:
    """What a person sees in the cell, on one line."""
    if cell.isascii() and cell.isprintable():
        return " ".join(cell.split()) if " " in cell else cell
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())


def without_padding(text: str) -> str:
    """NULs pad fixed-width cells. Inside a number one is damage, which must make a bad cell."""
    if SEPARATOR not in text:
        return text
    return _INSIDE_A_NUMBER.sub("\N{REPLACEMENT CHARACTER}", text).replace(SEPARATOR, "")


def shortened(cell: str, longest: int = 40) -> str:
    text = clean(cell[: 10 * longest])
    return text if len(text) <= longest else text[: longest - 1] + "\N{HORIZONTAL ELLIPSIS}"


def quoted(cell: str) -> str:
    return f'"{shortened(cell)}"'


class _Remembered(dict[str, int]):
    def __init__(self, work: Callable[[str], int]) -> None:
        self._work = work

    def __missing__(self, cell: str) -> int:
        return self.setdefault(cell, self._work(cell))


@dataclass(eq=False)
class Column:
    index: int
    header: str
    sample: list[str]
    """Its cells in the first rows of data, cleaned, but for the empty ones."""
    first_rows: Sequence[Row] = ()
    """The table's first some thousand records, by which its columns are judged."""
    notes: dict[str, Any] = field(default_factory=dict)
    """What has been worked out from them."""
    _blocks: list[str] = field(default_factory=list)

    @cached_property
    def _known(self) -> dict[object, tuple[list[str], IntArray]]:
        return {}

    @cached_property
    def cells(self) -> list[str]:
        at = self.index
        return [row[at].strip() if at < len(row) else "" for row in self.first_rows]

    @property
    def name(self) -> str:
        return self.header or f"column {self.index + 1}"

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({quoted(self.header)})" if self.header else "")

    def extend(self, cells: Sequence[str]) -> None:
        # One string for thousands of cells takes a tenth of the memory of as many strings.
        if self._blocks and len(self._blocks[-1]) < _BLOCK_CHARACTERS:
            self._blocks[-1] += SEPARATOR + SEPARATOR.join(cells)
        else:
            self._blocks.append(SEPARATOR.join(cells))

    def changed(self, change: Callable[[str], str]) -> "Column":
        """A copy, with each block of cells passed through `change`."""
        return replace(self, _blocks=list(map(change, self._blocks)))

    def head(self) -> "Column":
        """A copy that is loaded with its first rows."""
        return replace(self, _blocks=[SEPARATOR.join(self.cells)])

    def blocks(self) -> Iterator[str]:
        return iter(self._blocks)

    def cell(self, position: int) -> str:
        for block in self._blocks:
            size = block.count(SEPARATOR) + 1
            if position < size:
                return block.split(SEPARATOR, position + 1)[position]
            position -= size
        raise IndexError(position)

    def texts(self, longest: int | None = None) -> np.ndarray:
        """Each cell as a person sees it, or None. Quick also where no two are alike."""
        text = SEPARATOR.join(self._blocks)
        cells: list[Any] = text.split(SEPARATOR)
        too_long = longest is not None and max(map(len, cells)) > longest
        padded = f" {text} ".replace(SEPARATOR, " ")
        if "  " in padded or not padded.isprintable() or not text.isascii() or too_long:
            cells = [clean(cell)[:longest] or None for cell in cells]
        return np.array(cells, dtype=object)

    def keep(self, rows: BoolArray) -> None:
        cells = SEPARATOR.join(self._blocks).split(SEPARATOR)
        self._blocks, kept = [], compress(cells, rows.tolist())
        self._known.clear()
        while block := list(islice(kept, 2048)):
            self.extend(block)

    @property
    def labels(self) -> tuple[list[str], IntArray]:
        return self.keys(clean)

    def keys(
        self, key: Callable[[str], str], most: int | None = None
    ) -> tuple[list[str], IntArray]:
        """As `categories`, worked out once."""
        if key not in self._known:
            self._known[key] = self.categories(key, most)
        return self._known[key]

    def categories(
        self, key: Callable[[str], str] = clean, most: int | None = None
    ) -> tuple[list[str], IntArray]:
        """The different keys as they first appear, and each cell's index among them.

        Gives up soon after there are more than `most`.
        """
        keys: dict[str, int] = {}
        known = _Remembered(lambda cell: keys.setdefault(key(cell), len(keys)))
        codes = []
        for block in self._blocks:
            cells = block.split(SEPARATOR)
            if len(known) > _MOST_CELLS_REMEMBERED:
                known.clear()
            codes.append(np.fromiter(map(known.__getitem__, cells), np.int64, len(cells)))
            if most is not None and len(keys) > most:
                break
        return list(keys), np.concatenate(codes)


def in_any_case(labels: list[str], codes: IntArray) -> tuple[list[str], IntArray]:
    """What is typed as P-1 and as p-1 is one thing, under its first spelling."""
    firsts: dict[str, int] = {}
    keys = (unicodedata.normalize("NFKC", name).casefold() for name in labels)
    merged = np.array([firsts.setdefault(key, at) for at, key in enumerate(keys)])
    return labels, merged[codes]
