"""Lays a document out for a terminal or a notebook: its words and tables, without its plots."""

from collections.abc import Iterator
from html import escape
from typing import Self

from wearout.documents.blocks import Document, KeyFigure, Table
from wearout.documents.layout import WIDTH, table_lines, warning_notes, wrapped
from wearout.formatting import printable

_STYLES = {
    "heading": "font-weight: bold",
    "words": "",
    "warning": "border-left: 4px solid #d55e00; padding-left: .6em",
}


class Summary(str):
    """Text that a prompt shows without quotation marks, and a notebook as HTML."""

    document: Document

    @classmethod
    def of(cls, document: Document) -> Self:
        summary = cls(_laid_out(document, WIDTH))
        summary.document = document
        return summary

    def __repr__(self) -> str:
        return str(self)

    def at_width(self, width: int) -> str:
        return _laid_out(self.document, width)

    def _repr_html_(self) -> str:
        pieces = (
            _html_table(piece)
            if isinstance(piece, Table)
            else f'<p style="{_STYLES[piece[0]]}">{_escaped(piece[1])}</p>'
            for piece in _pieces(self.document)
        )
        return f"<div>{''.join(pieces)}</div>"


as_text = Summary.of


def _pieces(document: Document) -> Iterator[Table | tuple[str, str]]:
    """Tables, and paragraphs with their styles."""
    yield "heading", document.headline
    yield from [("words", " ".join(document.sentences))] * bool(document.sentences)
    yield from _figures(document.figures)
    yield from (("warning", note) for note in warning_notes(document.warnings))
    for section in document.sections:
        tables = [table for table in section.tables if not table.folded]
        words = " ".join(filter(None, [section.headline, *section.sentences]))
        if words or tables or section.figures:
            yield "heading", section.title
            yield from [("words", words)] * bool(words)
            yield from _figures(section.figures)
        yield from (("warning", note) for note in warning_notes(section.warnings))
        for table in tables:
            yield table
            yield from [("words", note) for note in [table_note(table)] if note]
    yield from (("warning", note) for note in warning_notes(document.folded_warnings))


def table_note(table: Table) -> str:
    """With what a medium that cannot turn pages has left out."""
    if (paging := table.paging) and paging.total > paging.size:
        return f"{table.note} These are the first {paging.size:,} of {paging.total:,}.".strip()
    return table.note


def _figures(figures: list[KeyFigure]) -> list[Table]:
    rows = [[each.label, each.value, each.note] for each in figures]
    return [Table("", ["", "", ""], rows)] * bool(rows)


def _laid_out(document: Document, width: int) -> str:
    paragraphs = []
    for piece in _pieces(document):
        if isinstance(piece, Table):
            lines = wrapped(piece.caption, width=width)
            lines += table_lines(_rows(piece), piece.numeric(), width)
        else:
            lines = wrapped(piece[1], "  " * (piece[0] == "warning"), width)
        paragraphs.append("\n".join(lines))
    return "\n\n".join(paragraphs)


def _rows(table: Table) -> list[list[str]]:
    return [list(row) for row in [table.headers] * any(table.headers) + [*table.rows]]


def _escaped(text: str) -> str:
    # A notebook would typeset what lies between two dollar signs, unless a tag parts them.
    return escape(printable(text)).replace("$", "<span>$</span>")


def _html_table(table: Table) -> str:
    lines, numeric = [f"<caption>{_escaped(table.caption)}</caption>"], table.numeric()
    for place, row in enumerate(_rows(table)):
        tag = "th" if place == 0 and any(table.headers) else "td"
        cells = (
            f'<{tag} style="text-align: {"right" if at in numeric else "left"}">'
            f"{_escaped(cell)}</{tag}>"
            for at, cell in enumerate(row)
        )
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return f"<table>{''.join(lines)}</table>"
