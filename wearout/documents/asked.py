"""What the reader entered in a document's forms, and where the document is to be shown."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Literal, TypeVar, overload

from wearout.documents.blocks import Paging, Section
from wearout.documents.controls import in_page_words
from wearout.errors import InputError

Item = TypeVar("Item")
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

    def paging(self, name: str, total: int) -> Paging:
        """Only the page turns pages. A start past the end gives the last one."""
        name, size = f"{name}_from", ROWS_SHOWN[self.medium]
        text = self.get(name) if self.medium == "page" else ""
        start = int(text[:12]) if text.isdecimal() else 0
        return Paging(name, max(min(start, total - 1), 0) // size * size, size, total)

    def page(self, name: str, items: Sequence[Item]) -> tuple[Sequence[Item], Paging]:
        paging = self.paging(name, len(items))
        return items[paging.start : paging.start + paging.size], paging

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
