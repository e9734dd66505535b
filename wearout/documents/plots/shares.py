"""Each failure mode's share of a system's failures."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.arrays import Array
from wearout.documents.plots import canvas
from wearout.documents.plots.plot_sets import CalibrationPlots, SimulationPlots
from wearout.documents.plots.scales import number_axis
from wearout.documents.wording import warning_notes
from wearout.formatting import counted, number, titled

# As many as fit on a printed page.
MOST_ROWS = 55
_TITLE = "Shares of failures"


def _rows(names: list[str], shares: Array) -> tuple[list[str], Array, list[str]]:
    """Labels, shares by row and notes: the largest first, the smallest of very many summed."""
    order = np.argsort(-shares.max(axis=1), kind="stable")
    if len(order) <= MOST_ROWS:
        return [names[index] for index in order], shares[order], []
    order, rest = order[:MOST_ROWS], order[MOST_ROWS:]
    totals = ", ".join(f"{number(total, 3)}%" for total in shares[rest].sum(axis=0))
    which = " (history, before, after)" if shares.shape[1] > 1 else ""
    note = f"Not drawn: {counted(len(rest), 'smaller mode')}, together {totals}{which}."
    return [names[index] for index in order], shares[order], [note]


def bar_chart(
    labels: list[str], largest: float, measure: str = "Share of the system's failures (%)"
) -> tuple[Figure, Axes, Array]:
    size, most_lines = (8.5, 3 if canvas.is_narrow() else 2) if len(labels) < 25 else (8, 1)
    inches = 1.7 if canvas.is_narrow() else 2.6
    names = [canvas.name_lines(label, inches, size, most_lines) for label in labels]
    pitch = 0.14 * max(map(len, names)) + 0.05 * (most_lines > 1)
    figure = canvas.new_figure(
        max(3.2, 1.9 + min(0.3 * len(labels), 2.6), 1.9 + pitch * len(labels))
    )
    axes = figure.add_subplot()
    axes.set_xlabel(measure, loc="right" if canvas.is_narrow() else "center")
    rows, shown = np.arange(len(labels), dtype=float), ["\n".join(lines) for lines in names]
    axes.set_yticks(rows, shown, size=size, color=canvas.INK, linespacing=1.05)
    axes.set_ylim(len(labels) - 0.3, -0.7)
    axes.grid(False, axis="y")
    number_axis(
        axes.xaxis,
        0,
        (1.3 if canvas.is_narrow() else 1.12) * largest or 100,
        ticks=3 if canvas.is_narrow() else 6,
    )
    return figure, axes, rows


def simulated_shares(job: SimulationPlots) -> Figure:
    result = job.result
    labels, shares, notes = _rows(
        [part.name for part in result.components],
        np.array([[part.share or 0.0] for part in result.components]),
    )
    errors = {part.name: part.share_standard_error or 0.0 for part in result.components}
    reach = 2 * np.array([errors[name] for name in labels])
    share = shares[:, 0]
    figure, axes, rows = bar_chart(labels, (share + reach).max())
    axes.barh(rows, share, height=0.68, color=canvas.COLOURS[0], gid="share")
    if reach.any():
        label = "Two standard errors"
        axes.errorbar(share, rows, xerr=reach, fmt="none", color=canvas.INK, lw=0.9, label=label)
    for row, value, end in zip(rows, share, share + reach, strict=True):
        text = f"{value:.2f}" if value >= 0.005 or value == 0 else "< 0.01"
        axes.annotate(text, (end, row), (3, 0), textcoords="offset points", va="center", size=8)
    if not share.any():
        notes.append("No system failed.")
    notes += warning_notes(result.warnings)
    return canvas.frame(figure, titled(_TITLE, job.reference), job.caption(), notes)


def calibrated_shares(job: CalibrationPlots) -> Figure:
    result = job.result
    modes = result.components
    labels, shares, notes = _rows(
        [mode.name for mode in modes],
        np.array([[mode.historical_share, mode.share_before, mode.share_after] for mode in modes]),
    )
    figure, axes, rows = bar_chart(labels, shares.max())
    history, before, after = shares.T
    size = 6.5 if len(rows) < 25 else 4.8
    blue, orange = canvas.COLOURS[:2]
    axes.barh(rows, history, height=0.72, color="#d3d8de", label="History", gid="history")
    axes.hlines(rows, before, after, color=canvas.GREY, linewidth=0.9)
    axes.plot(
        before,
        rows,
        "o",
        ms=size,
        color=canvas.INK,
        mfc="white",
        label="Before calibration",
        gid="before",
    )
    axes.plot(after, rows, "o", ms=size, color=blue, label="After calibration", gid="after")
    stuck = np.isin(labels, result.unreachable)
    if stuck.any():
        label = "After; history out of reach"
        axes.plot(after[stuck], rows[stuck], "D", ms=size, color=orange, label=label, gid="stuck")
    subtitle = (
        f"{counted(len(modes), 'mode')}; the sum of squared errors went from "
        f"{number(result.sse_before)} to {number(result.sse_after)} points squared"
    )
    notes += warning_notes(result.warnings)
    return canvas.frame(figure, titled(_TITLE, job.reference), subtitle, notes)
