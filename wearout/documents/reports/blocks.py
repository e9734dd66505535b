"""What a report is made of. Every string here is plain text, which the template escapes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from wearout.formatting import MISSING
from wearout.schemas.base import Caution


@dataclass
class Table:
    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[str] = ()
    """Beside the first. The others hold numbers, and align right."""
    note: str = ""
    details: Sequence[Sequence[str]] = ()
    """For each row, lines that are too long for a column and so run beneath it."""

    def columns(self) -> list[int]:
        """Those that hold anything."""
        return [i for i in range(len(self.headers)) if any(row[i] != MISSING for row in self.rows)]


def facts(caption: str, pairs: Iterable[tuple[str, str]], note: str = "") -> Table:
    """Names and values, with no header. Those without a value are left out."""
    return Table(caption, ["", ""], [pair for pair in pairs if pair[1] != MISSING], note=note)


@dataclass
class Section:
    title: str
    tables: list[Table] = field(default_factory=list)
    plots: list[str] = field(default_factory=list)


@dataclass
class Report:
    kind: str
    summary: list[str]
    """The answer in plain words."""
    warnings: list[Caution]
    sections: list[Section]
    plot: str | None = None
    """The one on the first page, which stands alone."""
    decision: list[str] = field(default_factory=list)
    """What to do, ahead of all else. The first sentence is the headline."""
