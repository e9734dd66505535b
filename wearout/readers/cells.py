"""Cells are text, whatever file they came from. A column keeps its own compactly."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain, compress, count, islice
from typing import Any, NamedTuple

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.readers.runs import rows_by

Row = list[str]

# Starts a number that a workbook stored as one, so that its decimal mark is not in doubt.
EXACT = "\x01"
SEPARATOR = "\x00"
HEAD_ROWS = 200
_INSIDE_A_NUMBER = re.compile(r"(?<=\d)\x00+(?=\.?\d)|(?<=\d\.)\x00+(?=\d)")
_NO_VALUE = re.compile(
    r"n/?a|n\.a\.|na[nt]|null|none|-inf|\\n|[*.\u2013\u2014]|--?"
    # In place of the date of a removal that has not come.
    r"|(?:still )?(?:running|in service)|ongoing"
    r"|0000-00-00(?: 00:00:00)?|00[./]00[./]0000|9999-12-31|31[./]12[./]9999|12/31/9999",
    re.IGNORECASE,
)
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060"
    "\u2066-\u2069\ufeff]"
)


def clean(cell: str) -> str:
    """What a person sees in the cell, on one line."""
    if cell.isascii() and cell.isprintable():
        return " ".join(cell.split()) if " " in cell else cell
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())


def _are_clean(cells: Sequence[str]) -> bool:
    """`clean` would change none. Far quicker than asking one by one."""
    text = f"|{'|'.join(cells)}|".replace(SEPARATOR, "|")
    return text.isascii() and text.isprintable() and not any(s in text for s in ("  ", " |", "| "))


def without_padding(text: str) -> str:
    """NULs pad fixed-width cells. Inside a number one is damage, which must make a bad cell."""
    if SEPARATOR not in text:
        return text
    return _INSIDE_A_NUMBER.sub("\N{REPLACEMENT CHARACTER}", text).replace(SEPARATOR, "")


def is_stated(cell: str) -> bool:
    """A clean cell is neither empty, nor `NA` or the like."""
    return bool(cell) and not _NO_VALUE.fullmatch(cell)


def shortened(cell: str, longest: int = 40) -> str:
    text = clean(cell[: 10 * longest])
    return text if len(text) <= longest else text[: longest - 1] + "\N{HORIZONTAL ELLIPSIS}"


def quoted(cell: str) -> str:
    return f'"{shortened(cell)}"'


@dataclass
class Grid:
    """Rows of one width that are surely records. A list for each would take far longer."""

    cells: Row
    width: int

    def __len__(self) -> int:
        return len(self.cells) // self.width

    def __iter__(self) -> Iterator[Row]:
        return (self.cells[at : at + self.width] for at in range(0, len(self.cells), self.width))


class Source(NamedTuple):
    """A file that has been opened."""

    blocks: Iterator[list[Row] | Grid]
    """Its rows, some at a time."""
    about: dict[str, Any]
    """Fields of `FileReading`."""
    assumed: dict[str, str]
    """By the code of its warning."""
    counts_from_1904: bool = False
    """As an old Mac's workbook does. That matters for dates whose format was lost."""


class Labels(NamedTuple):
    """A column's different cells as they first appear, and each row's index among them."""

    names: list[str]
    codes: IntArray

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Labels":
        known = defaultdict[str, int](count().__next__)
        codes = np.fromiter(map(known.__getitem__, cells), np.int64)
        return cls(list(known), codes)

    def at(self, row: int) -> str:
        return self.names[self.codes[row]]

    def rows(self) -> dict[str, IntArray]:
        return {self.names[code]: rows for code, rows in rows_by(self.codes).items()}

    def each(self, work: Callable[[str], Any], dtype: type | None = None) -> np.ndarray:
        """What `work` gives for each row, worked out once for each name."""
        return np.array(list(map(work, self.names)), dtype)[self.codes]

    def merged(self, key: Callable[[str], str]) -> "Labels":
        keys, codes = Labels.of(map(key, self.names))
        return Labels(keys, codes[self.codes])

    def in_any_case(self) -> "Labels":
        """What is typed as P-1 and as p-1 is one thing, under its first spelling."""
        firsts: dict[str, str] = {}
        return self.merged(
            lambda name: firsts.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
        )

    def filled_down(self) -> "Labels":
        named = np.arange(len(self.codes)) * self.each(bool)
        return Labels(self.names, self.codes[np.maximum.accumulate(named)])


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    header: str
    unit: str | None = None
    """As its header, or a row of units below that, names it."""
    blocks: Sequence[str] = ()
    """One string for hundreds of cells takes a tenth of the memory of as many strings."""

    @property
    def name(self) -> str:
        return self.header or f"column {self.index + 1}"

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({quoted(self.header)})" if self.header else "")

    def __getitem__(self, rows: BoolArray) -> "Column":
        return replace(self, blocks=[SEPARATOR.join(compress(self, rows.tolist()))])

    def __iter__(self) -> "chain[str]":
        return chain.from_iterable(block.split(SEPARATOR) for block in self.blocks)

    def holds_any(self, signs: str) -> bool:
        return any(sign in block for block in self.blocks for sign in signs)

    def changed(self, change: Callable[[str], str]) -> "Column":
        return replace(self, blocks=[SEPARATOR.join(map(cache(change), self))])

    @cached_property
    def cells(self) -> list[str]:
        """As a person sees them."""
        return list(self if _are_clean(self.blocks) else map(clean, self))

    @cached_property
    def sample(self) -> list[str]:
        """Its cells in the first rows, but for the empty ones."""
        return list(filter(None, map(clean, islice(self, HEAD_ROWS))))

    @cached_property
    def labels(self) -> Labels:
        found = Labels.of(self)
        return found if _are_clean(found.names) else found.merged(clean)
