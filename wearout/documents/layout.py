"""Paragraphs and tables for a terminal or a notebook. No line breaks inside a word."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from wearout.formatting import printable
from wearout.schemas.base import Caution

WIDTH = 88
_GAP = "  "

Rows = list[list[str]]
"""A table, with its headers first."""


def warning_notes(warnings: Iterable[Caution]) -> list[str]:
    return list(dict.fromkeys(f"Warning ({each.code}): {each.message}" for each in warnings))


def wrapped(text: str, indent: str = "", width: int = WIDTH) -> list[str]:
    """A word that is longer than a line runs past its end."""
    return textwrap.wrap(
        printable(text),
        max(width, 1),
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def table_lines(rows: Rows, numbers: Sequence[int], width: int = WIDTH) -> Iterator[str]:
    """Cells wrap to fit. The columns that still do not fit follow as a table of their own."""
    columns = [[printable(cell) for cell in column] for column in zip(*rows, strict=True)]
    # A range of numbers stays on one line; a header need not.
    least = [
        max(len(piece) for piece in ["", *header.split(), *_pieces(cells, at in numbers)])
        for at, (header, *cells) in enumerate(columns)
    ]
    pages: list[list[int]] = [[0]]
    for at in range(1, len(columns)):
        if len(pages[-1]) > 1 and _span([least[each] for each in (*pages[-1], at)]) > width:
            pages.append([0])
        pages[-1].append(at)
    for page in pages:
        widths = {at: max(map(len, columns[at])) for at in page}
        while _span([*widths.values()]) > width:
            loosest = max(page, key=lambda at: widths[at] - least[at])
            if widths[loosest] == least[loosest]:
                break
            widths[loosest] -= 1
        yield from [""] * (page is not pages[0])
        for row in zip(*(columns[at] for at in page), strict=True):
            cells = (wrapped(cell, width=widths[at]) for at, cell in zip(page, row, strict=True))
            for line in zip_longest(*cells, fillvalue=""):
                padded = (
                    piece.rjust(widths[at]) if at in numbers else piece.ljust(widths[at])
                    for at, piece in zip(page, line, strict=True)
                )
                yield (_GAP + _GAP.join(padded)).rstrip()


def _pieces(cells: list[str], whole: bool) -> list[str]:
    return cells if whole else " ".join(cells).split()


def _span(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * len(widths)
