"""Writes an answer in the form that the output's extension asks for."""

import io
import shutil
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from wearout import plots
from wearout.documents.blocks import Document
from wearout.documents.contents import document_of
from wearout.documents.layout import WIDTH
from wearout.documents.text import as_text
from wearout.plots import PlotSet

_OFFERED = (".html", ".png", ".svg", ".json", ".csv", ".txt")
# Text under such a name would only look like a broken file.
_NOT_WRITTEN = (".pdf", ".xlsx", ".xls", ".ods", ".docx", ".jpg", ".jpeg", ".gif", ".webp", ".eps")
# Released scripts may give `wearout fit` such a name, so there it only draws a warning.
_TAKE_ANY_NAME = ("fit", "fleet", "fleet_plan", "part_plan")
_WITH_CSV = (*_TAKE_ANY_NAME, "forecast")
_WIDEST = 120


class UsageError(Exception):
    """Told in one sentence."""


@dataclass(kw_only=True)
class Answer:
    """Each form is made only if it is asked for."""

    json: Any
    plots: Callable[[], PlotSet]
    document: Callable[[], Document] | None = None
    """For the text, where that is not the document of `plots`."""
    screen: str | None = None
    """Which of a batch's documents."""
    first_plot: str | None = None
    csv: Callable[[], str] = str
    workbook: Callable[[], bytes] | None = None
    is_table: bool = False
    """Whether a file or a pipe gets the CSV, and standard error the `notes`."""
    notes: Iterable[str] = ()


@dataclass(frozen=True)
class Destination:
    path: Path | None
    as_json: bool
    plot: str | None

    @property
    def extension(self) -> str:
        return ".json" if self.as_json else self.path.suffix.lower() if self.path else ""

    def check(self, analysis: str, sources: Iterable[Path | None]) -> None:
        """Before the work, so that none is lost. An earlier result stays until there is a new."""
        if self.plot and self.extension not in (".png", ".svg"):
            raise UsageError("--plot needs a picture to write. Add -o with a .png or .svg name.")
        if self.path is None:
            return
        offered = [each for each in _OFFERED if each != ".csv" or analysis in _WITH_CSV]
        offered += [".xlsx"] * (analysis in ("fleet", "fleet_plan"))
        if self.extension in {*_NOT_WRITTEN, ".csv"} - {*offered}:
            fault = (
                f"This command writes no {self.extension} file. End the name in one of: "
                f"{', '.join(offered)}."
            )
            if analysis not in _TAKE_ANY_NAME:
                raise UsageError(fault)
            tell(f"{fault} Under this name it writes plain text.")
        existed = self.path.exists()
        if existed and any(each and each.exists() and self.path.samefile(each) for each in sources):
            raise UsageError("The output would overwrite the data. Give --output another name.")
        self.path.open("ab").close()
        if not existed:
            self.path.unlink()

    def write(self, answer: Answer) -> None:
        content = self._document(answer)
        if content is None:
            content = self._text(answer)
        elif answer.is_table:
            tell(*answer.notes)
        if self.path:
            self.path.write_bytes(content)
        else:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()

    def _document(self, answer: Answer) -> bytes | None:
        """In UTF-8 whatever the locale. None if people are to read it as text."""
        if self.extension == ".json":
            return to_json(answer.json, indent=2) + b"\n"
        if self.extension in (".html", ".htm", ".png", ".svg"):
            return self._drawn(answer.plots(), self.plot or answer.first_plot, answer.screen)
        if self.extension == ".xlsx" and answer.workbook:
            return answer.workbook()
        if self.extension == ".csv" or (answer.is_table and not self._is_terminal()):
            return answer.csv().encode()
        return None

    def _drawn(self, subject: PlotSet, name: str | None, screen: str | None) -> bytes:
        if self.extension.startswith(".htm"):
            return plots.report(subject, screen).encode()
        name = name or next(iter(subject.plots()), "savings")
        return plots.draw(subject, name, "png" if self.extension == ".png" else "svg")

    def _text(self, answer: Answer) -> bytes:
        width = min(shutil.get_terminal_size().columns, _WIDEST) if self._is_terminal() else WIDTH
        document = (
            answer.document()
            if answer.document
            else document_of(answer.plots(), answer.screen, "text")
        )
        text = as_text(document).at_width(width) + "\n"
        own = (
            None if self.path or not isinstance(sys.stdout, io.TextIOBase) else sys.stdout.encoding
        )
        return text.encode(own or "utf-8", "backslashreplace")

    def _is_terminal(self) -> bool:
        return self.path is None and sys.stdout.isatty()


def tell(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr)
