"""What the reader entered in a document's forms, and where the document is to be shown."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypeVar, overload

from wearout.documents.blocks import Paging, Row, Section, Table, listing
from wearout.documents.controls import in_page_words
from wearout.errors import InputError

T = TypeVar("T")
Medium = Literal["page", "report", "text"]
# A report's rows take about 60 printed pages.
ROWS_SHOWN = {"page": 50, "report": 1000, "text": 40}


class Asked:
    """With `names_controls`, which the page implies, messages name its controls."""

    def __init__(
        self,
        values: Mapping[str, str] | None = None,
        medium: Medium = "report",
        names_controls: bool = False,
    ) -> None:
        self.values = {name: text for name, text in (values or {}).items() if text.strip()}
        self.medium, self.names_controls = medium, names_controls or medium == "page"

    def get(self, name: str, default: str = "") -> str:
        return self.values.get(name, default)

    @overload
    def number(self, name: str) -> float | None: ...
    @overload
    def number(self, name: str, default: float) -> float: ...
    def number(self, name: str, default: float | None = None) -> float | None:
        """A whole number comes as an `int`, which is all that a field for a count takes."""
        if name not in self.values:
            return default
        try:
            value = float(self.values[name])
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"/{name}: This is not a number. Enter one, such as 12.5.", f"/{name}")
        return int(value) if value.is_integer() and abs(value) < 2**53 else value

    def of(self, *names: str) -> dict[str, str]:
        """Those of `names` that were entered."""
        return {name: self.values[name] for name in names if name in self.values}

    def told(self, message: str) -> str:
        """A message that was written for the API, in the words of the medium."""
        return in_page_words(message) if self.names_controls else message

    def page(self, name: str, items: Sequence[T]) -> tuple[Sequence[T], Paging]:
        """Only the page turns pages. A start past the end gives the last one."""
        name, size = f"{name}_from", ROWS_SHOWN[self.medium]
        text = self.get(name) if self.medium == "page" else ""
        start = max(min(int(text[:12]) if text.isdecimal() else 0, len(items) - 1), 0)
        start -= start % size
        return items[start : start + size], Paging(name, start, size, len(items))

    def table(self, name: str, items: Sequence[T], row: Callable[[T], Row], **more: Any) -> Table:
        """A `listing` of one page of them."""
        shown, paging = self.page(name, items)
        return listing(map(row, shown), paging=paging, **more)

    @contextmanager
    def answering(self, section: Section) -> Iterator[None]:
        """On the page, a fault is told beside the section's form, whose entries count no more."""
        try:
            yield
        except InputError as error:
            if self.medium != "page":
                raise
            controls = section.form.controls if section.form else ()
            section.problem = in_page_words(error.detail, {c.name: c.label for c in controls})
            for control in controls:
                self.values.pop(control.name, None)
