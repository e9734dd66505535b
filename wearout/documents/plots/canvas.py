"""The look that all figures share, and how one becomes SVG or PNG."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.textpath import text_to_path

from wearout.errors import InputError
from wearout.formatting import printable

INK, GREY, LIGHT_GREY = "#1c2430", "#5c6673", "#b4bcc6"
# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes serve grey print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a6a00")
DASHES: tuple[Any, ...] = ("-", "--", "-.", (0, (1, 1.2)), (0, (6, 2)), (0, (4, 1, 1, 1, 1, 1)))
ESTIMATE_STYLE: dict[str, Any] = {"marker": "o", "ls": "none", "color": INK, "ms": 5, "zorder": 3}

WIDTH, HEIGHT = 8.0, 5.0
# On a screen 360 pixels wide, the smallest text is then over 10 pixels high.
NARROW_WIDTH = 3.8
# Half of a page.
_BARE_WIDTH = 6.6
_PNG_PIXELS = 1280
_MARGIN = 0.12
_LINE = 0.17
_KEY_WIDTH = 0.58
_BARE_SAVING = 0.7
# The range in which records' times lie.
_YOUNGEST, _OLDEST = 1e-100, 1e100

_STYLE = {
    # A dollar sign in a caller's label is a dollar sign.
    "text.parse_math": False,
    # Real text can be searched, and a browser finds glyphs that our font lacks.
    "svg.fonttype": "none",
    "svg.hashsalt": "wearout",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.7,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "grid.color": "#e1e5ea",
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handlelength": 2.4,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.4,
}
# Matplotlib's settings are global to the process.
_STYLE_LOCK = threading.RLock()


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are built and saved inside this, whatever settings the host program has."""
    with (
        _STYLE_LOCK,
        matplotlib.style.context(["default", _STYLE]),
        warnings.catch_warnings(),
        np.errstate(all="ignore"),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield


def line_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


class HouseFigure(Figure):
    """Shows itself in a notebook, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        with house_style():
            return save(self, "png")


@dataclass(frozen=True)
class AgeLimits:
    """The range of ages that a caller asks for. An end that is None is left to the plot."""

    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        for name, age in (("age_min", self.low), ("age_max", self.high)):
            is_age = isinstance(age, Real) and (age == 0 or _YOUNGEST <= float(age) <= _OLDEST)
            if age is not None and not is_age:
                raise InputError(f"{name} must be 0 or a number from {_YOUNGEST} to {_OLDEST}.")
        if self.high is not None and self.high <= (self.low or 0.0) * (1 + 1e-9):
            raise InputError("age_max must be greater than age_min, and than 0. Raise it.")

    def __bool__(self) -> bool:
        return self.low is not None or self.high is not None

    def over(self, low: float, high: float, log: bool) -> tuple[float, float]:
        """These limits in place of a plot's own. A logarithmic axis cannot start at 0."""
        if self.high is not None:
            high = self.high
            low = low if low < high else high / 10
        if self.low is not None and (self.low or not log):
            low = self.low
            high = high if low < high else 10 * low
        return low, high


@dataclass
class Sheet:
    """A plot in the making. A drawer takes its panels and fills in its words; `framed` ends it."""

    title: str
    name: str | None = None
    """The caller's own, which follows the title."""
    subtitle: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    limits: AgeLimits = field(default_factory=AgeLimits)
    narrow: bool = False
    """For a phone."""
    bare: bool = False
    """For a place in a document, which has its own title and warnings."""

    def __post_init__(self) -> None:
        self.width = NARROW_WIDTH if self.narrow else _BARE_WIDTH if self.bare else WIDTH
        self.figure = HouseFigure(figsize=(self.width, HEIGHT), dpi=_PNG_PIXELS / self.width)

    def axes(self, x_label: str = "", y_label: str = "") -> Axes:
        return self.figure.add_subplot(xlabel=x_label, ylabel=y_label)

    def panels(self, count: int) -> list[Axes]:
        columns = 1 if self.narrow else 2 if count == 4 else min(count, 3)
        rows = -(-count // columns)
        self.figure.set_figheight(HEIGHT + 1.4 * (rows - 1))
        return [self.figure.add_subplot(rows, columns, index + 1) for index in range(count)]

    def framed(self) -> Figure:
        """With the heading above, and below one legend for all panels and then the notes."""
        figure, narrow, room = self.figure, self.narrow, self.width - 2 * _MARGIN
        figure.set_label(": ".join(filter(None, [self.title, printable(self.name or "")])))
        size = 10.5 if narrow else 12
        heading = (
            [] if self.bare else _lines(str(figure.get_label()), 1 + narrow, room, size, "bold")
        )
        below = [] if self.bare and narrow else _lines(self.subtitle, 1 + 2 * narrow, room, 8.5)
        notes = self.notes if self.bare else self.warnings + self.notes
        foot = [line for note in notes for line in _lines(note, 2 + 2 * narrow, room, 8)]
        keys, labels = self._legend(room if narrow else self.width / 2)
        columns = 1 if narrow else _legend_columns(labels, self.width)
        legend = 0.183 * -(-sum(label.count("\n") + 1 for label in labels) // columns)
        top = 0.19 + 0.2 * len(heading) + _LINE * max(len(below), 1) if heading or below else 0.02
        bottom, height = 0.1 + _LINE * len(foot), figure.get_figheight()
        if self.bare and height == HEIGHT:
            height -= _BARE_SAVING
        if narrow:  # The panels keep their height, however many lines the words take.
            height += top + bottom + legend - 1.7
        figure.set_figheight(height)

        def write(lines: list[str], first: float, pitch: float = _LINE, **style: Any) -> None:
            for index, line in enumerate(lines):
                figure.text(_MARGIN / self.width, (first - pitch * index) / height, line, **style)

        write(heading, height - 0.27, 0.2, size=size, weight="bold")
        write(below, height - 0.27 - 0.2 * len(heading), size=8.5, color=GREY)
        write(foot, bottom - _LINE, size=8, color=GREY)
        if labels:
            place: Any = "lower left" if narrow else "lower center"
            anchor = _MARGIN / self.width if narrow else 0.5, bottom / height
            figure.legend(keys, labels, loc=place, bbox_to_anchor=anchor, ncols=columns)
            bottom += legend + 0.02
        area = (0.01, bottom / height, 0.975, 1 - (bottom + top) / height)
        figure.set_layout_engine(ConstrainedLayoutEngine(rect=area))
        return figure

    def _legend(self, inches: float) -> tuple[list[Any], list[str]]:
        """Each label once, with its key."""
        keys: dict[str, Any] = {}
        for axes in self.figure.axes:
            for key, label in zip(*axes.get_legend_handles_labels(), strict=True):
                keys.setdefault(label, key)
        lines = (_lines(label, 1 + self.narrow, inches - _KEY_WIDTH, 8.5) for label in keys)
        return [*keys.values()], [*map("\n".join, lines)]


def share_of_width(axes: Any) -> float:
    """How much of a full figure's width this panel has."""
    return axes.figure.get_figwidth() / WIDTH / axes.get_gridspec().ncols


def name_panel(axes: Axes, name: str) -> None:
    axes.set_title(shortened(name, 5.7 * share_of_width(axes), 9))


def _inches(text: str, size: float = 8.5, weight: str = "regular") -> float:
    font = FontProperties(size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72


def shortened(text: str, inches: float, size: float = 8.5, weight: str = "regular") -> str:
    """A caller's text, cut to fit a width."""
    text = printable(text)
    while len(text) > 2 and (width := _inches(text, size, weight)) > inches:
        text = printable(text, min(len(text) - 1, int(len(text) * inches / width) + 1))
    return text


def name_lines(name: str, inches: float, size: float, most: int) -> list[str]:
    """Long names often differ only at their ends, so what must be cut goes from the middle."""
    name = printable(name)
    characters = max(int(len(name) * inches / max(_inches(name, size), 0.01)), 2)
    lines = textwrap.wrap(name, characters)
    if len(lines) > most:
        tail = characters // 2 if most == 1 else characters
        name = printable(name, most * characters - tail) + name[-tail:]
        lines = [name[at : at + characters] for at in range(0, len(name), characters)]
    return lines or [""]


def _lines(text: str, most: int, inches: float, size: float, weight: str = "regular") -> list[str]:
    """Broken between words. What `most` lines cannot hold is cut."""
    lines: list[str] = []
    words = printable(text).split()
    while words and len(lines) < most - 1 and _inches(" ".join(words), size, weight) > inches:
        count = 1
        while _inches(" ".join(words[: count + 1]), size, weight) <= inches:
            count += 1
        lines.append(" ".join(words[:count]))
        del words[:count]
    return [shortened(line, inches, size, weight) for line in (*lines, " ".join(words)) if line]


def _legend_columns(labels: list[str], inches: float) -> int:
    widths = [_inches(label) + _KEY_WIDTH for label in labels]
    for rows in range(1, len(labels)):
        columns = -(-len(labels) // rows)
        if sum(column.max() for column in np.array_split(widths, columns)) <= inches:
            return columns
    return 1


def say(axes: Axes, message: str) -> None:
    """Explain an empty panel."""
    axes.text(0.5, 0.5, message, transform=axes.transAxes, ha="center", color=GREY)
    axes.set(xticks=[], yticks=[])


def save(figure: Figure, image_format: str) -> bytes:
    """The same figure always gives the same bytes."""
    metadata: dict[str, str | None] = {"Software": None}
    if image_format == "svg":
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    buffer = io.BytesIO()
    figure.savefig(buffer, format=image_format, metadata=metadata)
    image = buffer.getvalue()
    # The doctype names a remote file, which strict XML readers refuse and lax ones fetch.
    return image[image.index(b"<svg") :] if image_format == "svg" else image
