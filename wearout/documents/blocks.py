"""What a document is made of. Every string is plain text, which each renderer escapes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from wearout.formatting import MISSING
from wearout.schemas.base import Caution

_NUMBER = re.compile(r"(≥ |at least |at most |over |under )?-?\d.{0,30}")


@dataclass
class KeyFigure:
    label: str
    value: str
    note: str = ""


@dataclass
class Plot:
    """One of the job's plots, with the query parameters that it depends on."""

    name: str
    query: Mapping[str, str] = field(default_factory=dict)
    title: str = ""


def plots(*names: str) -> list[Plot]:
    return [Plot(name) for name in names]


@dataclass
class Link:
    """`path` follows the job's own: `items/3` is a view of it, and `items.csv` a download."""

    label: str
    path: str


@dataclass
class Control:
    """What is entered comes back as the query parameter `name`. `value` stands until then.

    The kinds `batch` and `fit` are menus of the caller's other jobs, by id.
    """

    name: str
    label: str
    kind: Literal["number", "text", "search", "month", "date", "menu", "batch", "fit"] = "number"
    value: str = ""
    placeholder: str = ""
    required: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Form:
    """`action` names its button. Without one, each change applies at once."""

    controls: Sequence[Control]
    action: str = ""
    note: str = ""


@dataclass
class Paging:
    """The rows that a table shows of a longer list. The query parameter `name` sets `start`."""

    name: str
    start: int
    size: int
    total: int

    def rows(self) -> range:
        return range(self.start, min(self.start + self.size, self.total))


@dataclass
class Table:
    """The first column and `text_columns` hold words; the others hold numbers, and align right.

    For each row, `details` are lines that run beneath it, and `links` has the path that it opens.
    A `folded` table is closed on the page, and left out of a terminal.
    """

    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Sequence[str] = ()
    note: str = ""
    details: Sequence[Sequence[str]] = ()
    links: Sequence[str] = ()
    paging: Paging | None = None
    folded: bool = False

    def whole_note(self) -> str:
        """With what a medium that cannot turn pages has left out."""
        if (paging := self.paging) and paging.total > paging.size:
            return f"{self.note} These are the first {paging.size:,} of {paging.total:,}.".strip()
        return self.note

    def numeric(self) -> list[int]:
        headed = enumerate(self.headers)
        return [at for at, name in headed if at and name and name not in self.text_columns]


def listing(caption: str, rows: Iterable[Mapping[str, str]], note: str = "", **more: Any) -> Table:
    """From rows of cells by their headers. A column holds numbers if any cell reads as one."""
    listed = list(rows)
    headers = list(listed[0]) if listed else []
    worded = [name for name in headers if not any(_NUMBER.fullmatch(row[name]) for row in listed)]
    return Table(caption, headers, [[*row.values()] for row in listed], worded, note, **more)


def facts(
    caption: str, pairs: Iterable[tuple[str, str]], note: str = "", folded: bool = False
) -> Table:
    """Names and values, with no header. Those without a value are left out."""
    rows = [pair for pair in pairs if pair[1] != MISSING]
    return Table(caption, ["", ""], rows, note=note, folded=folded)


@dataclass
class Section:
    """`problem` says why what was entered in the `form` got no answer."""

    title: str
    tables: list[Table] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    headline: str = ""
    sentences: list[str] = field(default_factory=list)
    figures: list[KeyFigure] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    form: Form | None = None
    problem: str = ""
    links: list[Link] = field(default_factory=list)


@dataclass
class Document:
    """A result in words, for people to read. The wording may change between releases.

    The lead is the `headline`, which is the decision, with the `sentences`, the `figures`, the
    `warnings` that could change the action, and the `plot`.
    """

    kind: str
    headline: str
    sentences: list[str] = field(default_factory=list)
    figures: list[KeyFigure] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    plot: Plot | None = None
    sections: list[Section] = field(default_factory=list)
    downloads: list[Link] = field(default_factory=list)
    folded_warnings: list[Caution] = field(default_factory=list)
    reference: str = ""
    screens: list[Link] = field(default_factory=list)
