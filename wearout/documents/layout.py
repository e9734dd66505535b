"""Paragraphs and tables for a terminal or a notebook. No line breaks inside a word."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import zip_longest

from wearout.formatting import printable
from wearout.schemas.base import Caution

WIDTH = 88
_GAP = "  "

Rows = list[list[str]]
"""A table, with its headers first."""
Table = tuple[Rows, Sequence[int]]
"""With the columns that align right."""


class Summary(str):
    """Text that a prompt shows without quotation marks, and a notebook as HTML."""

    heading: str
    notes: list[str]
    text: str
    tables: Sequence[Table]

    def __repr__(self) -> str:
        return str(self)

    def at_width(self, width: int) -> str:
        return _laid_out(self.heading, self.notes, self.text, self.tables, width)

    def _repr_html_(self) -> str:
        warned = '<p style="border-left: 4px solid #d55e00; padding-left: .6em">{}</p>'
        return "".join(
            [
                f"<div><p><strong>{_escaped(self.heading)}</strong></p>",
                *(warned.format(_escaped(note)) for note in self.notes),
                f"<p>{_escaped(self.text)}</p>",
                *(_html_table(*table) for table in self.tables),
                "</div>",
            ]
        )


def summary_of(heading: str, warnings: Iterable[Caution], text: str, *tables: Table) -> Summary:
    notes = warning_notes(warnings)
    summary = Summary(_laid_out(heading, notes, text, tables, WIDTH))
    summary.heading, summary.notes, summary.text, summary.tables = heading, notes, text, tables
    return summary


def warning_notes(warnings: Iterable[Caution]) -> list[str]:
    return list(dict.fromkeys(f"Warning ({each.code}): {each.message}" for each in warnings))


def _laid_out(
    heading: str, notes: list[str], text: str, tables: Sequence[Table], width: int
) -> str:
    paragraphs = [
        wrapped(heading, width=width),
        [line for note in notes for line in wrapped(note, _GAP, width)],
        wrapped(text, width=width),
        *(list(table_lines(*table, width)) for table in tables),
    ]
    return "\n\n".join(filter(None, map("\n".join, paragraphs)))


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


def _escaped(text: str) -> str:
    # A notebook would typeset what lies between two dollar signs, unless a tag parts them.
    return escape(printable(text)).replace("$", "<span>$</span>")


def _html_table(rows: Rows, numbers: Sequence[int]) -> str:
    lines = (_html_row(row, "td" if at else "th", numbers) for at, row in enumerate(rows))
    return f"<table>{''.join(lines)}</table>"


def _html_row(row: list[str], tag: str, numbers: Sequence[int]) -> str:
    sides = ("right" if at in numbers else "left" for at in range(len(row)))
    cells = (
        f'<{tag} style="text-align: {side}">{_escaped(cell)}</{tag}>'
        for side, cell in zip(sides, row, strict=True)
    )
    return f"<tr>{''.join(cells)}</tr>"
