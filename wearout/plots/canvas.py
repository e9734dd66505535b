"""The look that all figures share, and how one becomes SVG or PNG."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.textpath import text_to_path

from wearout.text.formatting import printable

INK, GREY, LIGHT_GREY = "#1c2430", "#5c6673", "#b4bcc6"
# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes serve grey print.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a6a00")
DASHES: tuple[Any, ...] = ("-", "--", "-.", (0, (1, 1.2)), (0, (6, 2)), (0, (4, 1, 1, 1, 1, 1)))
ESTIMATE_STYLE: dict[str, Any] = {"marker": "o", "ls": "none", "color": INK, "ms": 5, "zorder": 3}

WIDTH, HEIGHT = 8.0, 5.0
PNG_DPI = 160
_MARGIN = 0.12
_LINE = 0.17
_KEY_WIDTH = 0.58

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


def new_figure(height: float = HEIGHT) -> Figure:
    return HouseFigure(figsize=(WIDTH, height), dpi=PNG_DPI)


def panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = new_figure(HEIGHT + 1.4 * (rows - 1))
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def columns_beside(axes: Axes) -> int:
    """How many panels share the figure's width with this one, itself included."""
    place = axes.get_subplotspec()
    return place.get_geometry()[1] if place else 1


def name_panel(axes: Axes, name: str) -> None:
    axes.set_title(shortened(name, 5.7 / columns_beside(axes), 9))


def _inches(text: str, size: float = 8.5, weight: str = "normal") -> float:
    font = FontProperties(size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72


def shortened(text: str, inches: float, size: float = 8.5, weight: str = "normal") -> str:
    """A caller's text, cut to fit a width."""
    text = printable(text)
    while len(text) > 2 and (width := _inches(text, size, weight)) > inches:
        text = printable(text, min(len(text) - 1, int(len(text) * inches / width) + 1))
    return text


def frame(figure: Figure, title: str, subtitle: str, notes: Sequence[str] = ()) -> Figure:
    """Add the heading above, and below it one legend for all panels and the notes."""
    height = figure.get_figheight()
    left, room = _MARGIN / WIDTH, WIDTH - 2 * _MARGIN
    figure.set_label(printable(title))
    heading = shortened(title, room, 12, "bold")
    figure.text(left, 1 - 0.27 / height, heading, size=12, weight="bold", gid="title")
    figure.text(left, 1 - 0.47 / height, shortened(subtitle, room), size=8.5, color=GREY)
    bottom = 0.1
    for note in reversed(notes):
        figure.text(left, bottom / height, shortened(note, room, 8), size=8, color=GREY)
        bottom += _LINE
    bottom += _add_legend(figure, bottom / height)
    area = (0.01, bottom / height, 0.975, 1 - (bottom + 0.56) / height)
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=area))
    return figure


def _add_legend(figure: Figure, bottom: float) -> float:
    """Returns its height in inches."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if not entries:
        return 0.0
    labels = [shortened(label, WIDTH / 2 - _KEY_WIDTH) for label in entries]
    widths = [_inches(label) + _KEY_WIDTH for label in labels]
    for rows in range(1, len(labels) + 1):
        columns = -(-len(labels) // rows)
        if sum(column.max() for column in np.array_split(widths, columns)) <= WIDTH:
            break
    figure.legend(
        entries.values(),
        labels,
        loc="lower center",
        bbox_to_anchor=(0.5, bottom),
        ncols=columns,
        borderpad=0,
        borderaxespad=0,
        columnspacing=1.4,
    )
    return 0.183 * rows + 0.02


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
