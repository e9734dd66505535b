"""Where a fleet's money is: the parts whose change of limit saves the most."""

import numpy as np
from matplotlib.figure import Figure

from wearout.documents.fleet import a_period, money
from wearout.documents.plots import canvas
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.plot_sets import TITLES
from wearout.documents.plots.shares import bar_chart
from wearout.documents.ranking import grave_names
from wearout.formatting import counted, percent, titled

_MOST_BARS = 15


def savings(job: BatchPlots) -> Figure:
    ledger, saved = job.ledger, job.ledger.figure("saving_over_current")
    gainers = ledger.ranked("saving_over_current")[: int((saved > 0).sum())]
    shown, rest, whole = gainers[:_MOST_BARS], gainers[_MOST_BARS:], saved[gainers].sum()
    labels = [ledger.references[at] or f"item {at}" for at in shown]
    per = a_period(job.period)
    figure, axes, rows = bar_chart(
        labels, 1.08 * saved[shown[0]], f"Expected saving over today, {per}"
    )
    axes.barh(rows, saved[shown], height=0.68, color=canvas.COLOURS[0], gid="saving")
    for row, value in zip(rows, saved[shown], strict=True):
        axes.annotate(
            money(value), (value, row), (3, 0), textcoords="offset points", va="center", size=8
        )
    most = int(np.searchsorted(saved[gainers].cumsum(), 0.8 * whole)) + 1
    subtitle = (
        f"{percent(saved[gainers[:most]].sum() / whole, 2)} of the {money(whole)} {per} comes from "
        f"{most:,} of the {counted(len(ledger), 'part')}"
    )
    notes = []
    if len(rest):
        smaller = counted(len(rest), "smaller saving")
        notes.append(f"Not drawn: {smaller}, together {money(saved[rest].sum())}.")
    if (losses := saved[saved < 0]).size:
        notes.append(
            f"Not counted: the plans of {counted(losses.size, 'part')} cost {money(-losses.sum())} "
            "more than today's practice seems to."
        )
    codes = (ledger.traits[ledger.trait_of[at]].warnings.split() for at in shown)
    if warned := sum(bool(grave_names(each)) for each in codes):
        notes.append(
            f"Warnings: {warned} of the parts drawn carry one that could change the action."
        )
    return canvas.frame(figure, titled(TITLES["savings"], job.reference), subtitle, notes)
