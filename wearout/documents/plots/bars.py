"""Ranked bars: each mode's share of a system's failures, and each part's saving in a fleet."""

import numpy as np
from matplotlib.axes import Axes

from wearout.arrays import Array
from wearout.documents.fleet import a_period, is_doubtful, money
from wearout.documents.plots import canvas
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.canvas import Sheet
from wearout.documents.plots.plot_sets import CalibrationPlots, SimulationPlots
from wearout.documents.plots.scales import number_axis
from wearout.formatting import counted, number, percent
from wearout.review.history import part_name

# As many as fit on a printed page, and beside a lead.
MOST_ROWS, _MOST_SAVINGS = 55, 15
_SHARE = "Share of the system's failures (%)"


def _chart(sheet: Sheet, labels: list[str], largest: float, measure: str) -> tuple[Axes, Array]:
    """The panel, and the place of each row."""
    narrow, count = sheet.narrow, len(labels)
    size, most_lines = (8.5, 3 if narrow else 2) if count < 25 else (8, 1)
    names = [canvas.name_lines(label, 1.7 if narrow else 2.6, size, most_lines) for label in labels]
    pitch = 0.14 * max(map(len, names)) + 0.05 * (most_lines > 1)
    sheet.figure.set_figheight(max(3.2, 1.9 + min(0.3 * count, 2.6), 1.9 + pitch * count))
    axes = sheet.axes()
    axes.set_xlabel(measure, loc="right" if narrow else "center")
    rows, shown = np.arange(count, dtype=float), ["\n".join(lines) for lines in names]
    axes.set_yticks(rows, shown, size=size, color=canvas.INK, linespacing=1.05)
    axes.set_ylim(count - 0.3, -0.7)
    axes.grid(False, axis="y")
    room, ticks = (1.3, 3) if narrow else (1.12, 6)
    number_axis(axes.xaxis, 0, room * largest or 100, ticks=ticks)
    return axes, rows


def _write_values(axes: Axes, texts: list[str], ends: Array) -> None:
    for row, (text, end) in enumerate(zip(texts, ends, strict=True)):
        axes.annotate(text, (end, row), (3, 0), textcoords="offset points", va="center", size=8)


def _largest(sheet: Sheet, names: list[str], shares: Array) -> tuple[list[str], Array]:
    """Names and shares by row, the largest first. A note sums the smallest of very many."""
    order, rest = np.split(np.argsort(-shares.max(axis=1), kind="stable"), [MOST_ROWS])
    if len(rest):
        totals = ", ".join(f"{number(total, 3)}%" for total in shares[rest].sum(axis=0))
        totals += " (history, before, after)" * (shares.shape[1] > 1)
        sheet.notes.append(f"Not drawn: {counted(len(rest), 'smaller mode')}, together {totals}.")
    return [names[index] for index in order], shares[order]


def simulated_shares(sheet: Sheet, job: SimulationPlots) -> None:
    parts = job.result.components
    errors = {part.name: part.share_standard_error or 0.0 for part in parts}
    shares = np.array([[part.share or 0.0] for part in parts])
    labels, shares = _largest(sheet, [part.name for part in parts], shares)
    share, reach = shares[:, 0], 2 * np.array([errors[name] for name in labels])
    axes, rows = _chart(sheet, labels, (share + reach).max(), _SHARE)
    axes.barh(rows, share, height=0.68, color=canvas.COLOURS[0], gid="share")
    if reach.any():
        label = "Two standard errors"
        axes.errorbar(share, rows, xerr=reach, fmt="none", color=canvas.INK, lw=0.9, label=label)
    texts = ["< 0.01" if 0 < value < 0.005 else f"{value:.2f}" for value in share]
    _write_values(axes, texts, share + reach)
    sheet.subtitle = job.caption()
    sheet.notes += ["No system failed."] * (not share.any())


def calibrated_shares(sheet: Sheet, job: CalibrationPlots) -> None:
    result, modes = job.result, job.result.components
    stages = [[mode.historical_share, mode.share_before, mode.share_after] for mode in modes]
    labels, shares = _largest(sheet, [mode.name for mode in modes], np.array(stages))
    axes, rows = _chart(sheet, labels, shares.max(), _SHARE)
    history, before, after = shares.T
    size, (blue, orange) = 6.5 if len(rows) < 25 else 4.8, canvas.COLOURS[:2]
    axes.barh(rows, history, height=0.72, color="#d3d8de", label="History", gid="history")
    axes.hlines(rows, before, after, color=canvas.GREY, linewidth=0.9)
    label = "Before calibration"
    axes.plot(before, rows, "o", ms=size, color=canvas.INK, mfc="white", label=label, gid="before")
    axes.plot(after, rows, "o", ms=size, color=blue, label="After calibration", gid="after")
    if (stuck := np.isin(labels, result.unreachable)).any():
        label = "After; history out of reach"
        axes.plot(after[stuck], rows[stuck], "D", ms=size, color=orange, label=label, gid="stuck")
    sheet.subtitle = (
        f"{counted(len(modes), 'mode')}; the sum of squared errors went from "
        f"{number(result.sse_before)} to {number(round(result.sse_after, 6))} points squared"
    )


def savings(sheet: Sheet, job: BatchPlots) -> None:
    ledger, saved = job.ledger, job.ledger.figure("saving_over_current")
    gainers = ledger.ranked("saving_over_current")[: int((saved > 0).sum())]
    (shown, rest), whole = np.split(gainers, [_MOST_SAVINGS]), saved[gainers].sum()
    labels, per = [part_name(at, ledger.references[at]) for at in shown], a_period(job.batch.period)
    axes, rows = _chart(sheet, labels, 1.08 * saved[shown[0]], f"Expected saving over today, {per}")
    axes.barh(rows, saved[shown], height=0.68, color=canvas.COLOURS[0], gid="saving")
    _write_values(axes, [*map(money, saved[shown])], saved[shown])
    most = int(np.searchsorted(saved[gainers].cumsum(), 0.8 * whole)) + 1
    sheet.subtitle = (
        f"{percent(saved[gainers[:most]].sum() / whole, 2)} of the {money(whole)} {per} comes from "
        f"{most:,} of the {counted(len(ledger), 'part')}"
    )
    if len(rest):
        smaller = counted(len(rest), "smaller saving")
        sheet.notes.append(f"Not drawn: {smaller}, together {money(saved[rest].sum())}.")
    if (losses := saved[saved < 0]).size:
        sheet.notes.append(
            f"Not counted: the plans of {counted(losses.size, 'part')} cost {money(-losses.sum())} "
            "more than today's practice seems to."
        )
    if warned := is_doubtful(ledger)[shown].sum():
        note = f"Warnings: {warned} of the parts drawn carry one that could change the action."
        sheet.warnings.append(note)
