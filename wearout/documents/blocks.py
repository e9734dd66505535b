"""What a document is made of. Every string is plain text, which each renderer escapes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from wearout.formatting import MISSING
from wearout.schemas.base import Caution

_NUMBER = re.compile(r"(≥ |at least |at most |over |under )?-?\d")
_LONGEST_NUMBER = 40

Row = dict[str, Any]
"""Cells by their headers. It may also have the path that it opens, and lines to run beneath it."""
LINK, DETAILS = "#link", "#details"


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


@dataclass
class Table:
    """The `numeric` columns align right. A `folded` one is closed, and left out of a terminal."""

    caption: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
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


def listing(rows: Iterable[Row], caption: str = "", note: str = "", **more: Any) -> Table:
    """A column with nothing in it is left out."""
    listed = list(rows)
    columns = {name: [row[name] for row in listed] for first in listed[:1] for name in first}
    links, details = columns.pop(LINK, ()), columns.pop(DETAILS, ())
    columns = {name: cells for name, cells in columns.items() if {*cells} - {MISSING, ""}}
    numeric = [
        at
        for at, cells in enumerate(columns.values())
        if at and any(map(_NUMBER.match, cells)) and max(map(len, cells)) <= _LONGEST_NUMBER
    ]
    cells = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(caption, [*columns], cells, numeric, note, details, links, **more)


def named_values(values: Mapping[str, str], caption: str = "", note: str = "") -> Table:
    """Names and values, with no header. Those without a value are left out."""
    rows = [pair for pair in values.items() if pair[1] != MISSING]
    return Table(caption, ["", ""], rows, note=note)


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
