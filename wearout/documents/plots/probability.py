"""Failures at their plotting positions: on probability paper, and less the model."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.documents.plots import canvas
from wearout.documents.plots.curves import age_range
from wearout.documents.plots.layers import AgePlot, point_style
from wearout.documents.plots.observed import failure_points, thinned
from wearout.documents.plots.scales import height_on, number_axis, padded, probability_axis
from wearout.documents.plots.views import LifeView
from wearout.formatting import capitalised
from wearout.models.papers import WEIBULL_PAPER, Paper

_CERTAIN = 1 - 1e-12
_OFF_PAPER: dict[str, Any] = {"marker": "^", "markersize": 6, "clip_on": False}
_RULE_NAMES = {"bernard": "median ranks", "empirical": "ranks j/m"}


def probability(view: LifeView) -> Figure:
    papers = {curve.model.paper for curve in view.curves}
    paper = papers.pop() if len(papers) == 1 else WEIBULL_PAPER
    points = [failure_points(data, view.rule, model) for data, model in view.samples()]
    time, position = map(np.concatenate, zip(*points, strict=True))
    plot = AgePlot(
        view, *_paper_ages(view, time, paper.log_time), paper.log_time, "Fraction failed"
    )
    ends = np.array(plot.axes.get_xlim())
    inside = (position > 0) & (position < _CERTAIN) & (time >= ends[0]) & (time <= ends[1])
    reached = np.append(view.ages_to_reach(), [*filter(None, (view.limits.low, view.limits.high))])
    reached = view.model.cdf(reached[(reached >= ends[0]) & (reached <= ends[1])])
    fractions = np.append(position[inside], np.clip(reached, 1e-7, 0.999))
    low, high = _probability_range(paper, fractions, view.model.cdf(ends))
    probability_axis(plot.axes, paper, low, high)

    for (x, y), (data, _, colour) in zip(points, plot.samples(), strict=True):
        if len(certain := x[y >= _CERTAIN]):
            style = point_style(1, colour) | _OFF_PAPER
            if ends[0] <= certain[0] <= ends[1]:
                label = "At 100%, off the paper"
                plot.axes.plot(certain[:1], [high], **style, label=label, gid="off-paper")
        x, y = (each[(y > 0) & (y < _CERTAIN)] for each in (x, y))
        if len(x):
            kept = thinned(np.log(x) if paper.log_time else x, height_on(paper, y))
            marks, label = point_style(len(kept), colour), _points_label(view, data)
            plot.axes.plot(x[kept], y[kept], **marks, label=label, gid="failures")
            plot.note_thinning(len(kept), len(x))
    plot.suspensions()
    plot.models("cdf")
    plot.band("reliability", "reliability", shown=lambda reliability: 1 - reliability)
    plot.parts("cdf")
    plot.landmarks()
    if len(view.curves) == 1 and view.curves[0].parts():
        plot.notes.append("Each component or risk is drawn as if it were the only one.")
    return plot.finish(f"{capitalised(paper.name)} probability plot")


def _points_label(view: LifeView, data: LifeData) -> str:
    if data.has_intervals:
        return "Observed at inspections (Turnbull)"
    return f"Failures at {_RULE_NAMES[view.rule]}"


def _paper_ages(view: LifeView, time: Array, log: bool) -> tuple[float, float]:
    first = time.min() if len(time) else view.data.time_end.min()
    ages = np.append(view.ages_to_reach(), [first, view.last_time])
    low, high = padded(ages.min(), ages.max(), log, margin=0.07)
    return max(low, 0.0), high


def _probability_range(paper: Paper, observed: Array, modelled: Array) -> tuple[float, float]:
    """These fractions with room around them; the ends of the curve too, where they are few."""
    if len(observed) < 3:
        observed = np.append(observed, np.clip(modelled, 1e-4, 0.99))
    bottom, top = height_on(paper, [observed.min(), observed.max()])
    room = max(0.1 * (top - bottom), 0.5)
    low, high = paper.failed(np.array([bottom - room, top + room]))
    # The paper is so compressed at the top that the same room would span many nines.
    return low, min(high, max(0.999, 1 - (1 - observed.max()) / 5))


def residuals(view: LifeView) -> Figure:
    points = [failure_points(data, view.rule, model) for data, model in view.samples()]
    low, high, log = age_range(view, np.empty(0))
    plot = AgePlot(view, low, high, log, "Observed less fitted fraction failed (points)")
    axes, largest = plot.axes, 0.0
    for index, curve in enumerate(view.curves):
        time, position = points[index % len(points)]
        # An averaged fit's curve at a million ages would take gigabytes, and look no different.
        knots = np.unique(time[thinned(np.log(time), position)])
        fitted = np.interp(np.log(time), np.log(knots), curve.model.cdf(knots)) if len(time) else 0
        residual = 100 * (position - fitted)
        kept = thinned(np.log(time) if log else time, residual)
        x, y = time[kept], residual[kept]
        gid = f"residuals-{index}"
        if len(view.curves) > 1:
            style = canvas.line_style(index)
            axes.plot(x, y, **style, lw=1.1, marker=".", ms=3.5, label=curve.label, gid=gid)
        else:
            if len(x) <= 300:
                axes.vlines(x, 0, y, color=canvas.LIGHT_GREY, linewidth=0.7)
            axes.plot(x, y, **point_style(len(x)), label=_points_label(view, view.data), gid=gid)
            worst = np.abs(residual).argmax()
            label = f"Largest: {residual[worst]:+.3g} percentage points"
            colour = canvas.COLOURS[1]
            axes.plot(time[worst], residual[worst], "o", color=colour, zorder=4, label=label)
            plot.note_thinning(len(kept), len(time))
        largest = max(largest, np.abs(residual).max(initial=0.0))
    axes.axhline(0, color=canvas.INK, linewidth=0.9)
    reach = 1.15 * largest if largest > 1e-9 else 1.0
    number_axis(axes.yaxis, -reach, reach)
    plot.notes.append(
        "Above zero, more had failed than the model says. Neighbouring residuals move together, "
        "so runs are usual."
    )
    return plot.finish("Residuals", with_decision=False)
