"""Lays a document out for a terminal: its words and tables, without its plots."""

from typing import Self

from wearout.documents.blocks import Document, Section
from wearout.documents.layout import WIDTH, table_lines, warning_notes, wrapped
from wearout.schemas.base import Caution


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
        from wearout.documents.report import for_a_notebook

        return for_a_notebook(self.document)


as_text = Summary.of


def _laid_out(document: Document, width: int) -> str:
    def words(*sentences: str, indent: str = "") -> list[str]:
        return wrapped(" ".join(sentences), indent, width)

    def warned(warnings: list[Caution]) -> list[list[str]]:
        return [words(note, indent="  ") for note in warning_notes(warnings)]

    def lead(title: str, said: list[str], part: Document | Section) -> list[list[str]]:
        figures = [[each.label, each.value, each.note] for each in part.figures]
        lines = list(table_lines(figures, [], width)) if figures else []
        return [words(title), words(*said), lines, *warned(part.warnings)]

    paragraphs = lead(document.headline, document.sentences, document)
    for section in document.sections:
        tables = [table for table in section.tables if not table.folded]
        if tables or section.headline or section.sentences or section.figures:
            paragraphs += lead(section.title, [section.headline, *section.sentences], section)
        for table in tables:
            rows = [list(row) for row in [table.headers] * any(table.headers) + [*table.rows]]
            paragraphs.append([*words(table.caption), *table_lines(rows, table.numeric, width)])
            pairs = zip(table.rows, table.details, strict=False)
            paragraphs += [words(f"{row[0]}:", *more, indent="  ") for row, more in pairs if more]
            paragraphs.append(words(table.whole_note()))
    paragraphs += warned(document.folded_warnings)
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
