"""The plots of a life against age, each over what the data alone say."""

from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.documents.plots import canvas, scales
from wearout.documents.plots.canvas import Sheet
from wearout.documents.plots.layers import AgePlot, AgeRange, point_style
from wearout.documents.plots.observed import Staircase, failure_points, thinned
from wearout.documents.plots.scales import height_on, number_axis, padded, with_unit
from wearout.documents.plots.views import LifeView
from wearout.formatting import capitalised
from wearout.models.papers import WEIBULL_PAPER, Paper

_CERTAIN = 1 - 1e-12
_OFF_PAPER: dict[str, Any] = {"marker": "^", "markersize": 6, "clip_on": False}
_BINS: dict[str, Any] = {"fc": "#e3e6ea", "ec": canvas.LIGHT_GREY, "lw": 0.7, "alpha": 0.8}
_RULE_NAMES = {"bernard": "median ranks", "empirical": "ranks j/m"}


def _age_range(sheet: Sheet, view: LifeView, reached: Array) -> AgeRange:
    """The data and the ages to be `reached`; on a log axis if the failures would crowd at zero."""
    last = sheet.limits.high or reached.max(initial=view.last_time)
    samples = [data for data, _ in view.samples() if data.failures]
    if not samples:
        return 0.0, max(1.5 * view.last_time, 1.08 * last), False
    failing = np.concatenate([np.r_[d.time[d.failed], d.time_end[d.interval]] for d in samples])
    if np.median(failing) < last / 12 and sheet.limits.low != 0:
        first = reached.min(initial=min(data.first_failure for data in samples))
        return *padded(first, last, log=True), True
    start = reached.min(initial=min(failing.min(), *(data.time.min() for data in samples)))
    if 0.7 * last < start < last:
        return *padded(start, last, log=False, margin=0.25), False
    return 0.0, 1.08 * last, False


def reliability(sheet: Sheet, view: LifeView) -> None:
    ages = _age_range(sheet, view, view.ages_to_reach())
    plot = AgePlot(sheet, view, ages, "Reliability (fraction surviving)")
    lowest, (left, right) = 1.0, plot.axes.get_xlim()
    for data, model, colour in plot.samples():
        observed = Staircase.of(data, model)
        time = np.maximum(observed.time, left)
        kept = thinned(np.log(time) if plot.log else time, observed.failed)
        time, surviving = time[kept], 1 - observed.failed[kept]
        named: dict[str, Any] = {"label": observed.name, "gid": "observed"}
        if observed.from_inspections:
            plot.axes.plot(time[1:], surviving[1:], **point_style(len(time), colour) | named)
        else:
            steps: dict[str, Any] = {"where": "post", "color": colour, "lw": 1.0}
            plot.axes.step(time, surviving, **steps | named)
        lowest = surviving[time <= right].min(initial=lowest)
    plot.suspensions()
    modelled = plot.models("reliability")

    # Where few have failed, the whole scale would show a flat line.
    fall = 1 - min(lowest, *(values.min() for values in modelled))
    fall = min(1.0, 1.6 * fall) if fall > 1e-13 else 1.0
    plot.axes.set_ylim(max(1 - fall, 0.0), 1 + 0.02 * fall)
    scales.percent_axis(plot.axes.yaxis)
    plot.band("reliability")
    plot.parts("reliability")
    plot.landmarks(surviving=True)
    plot.finish()


def rate(sheet: Sheet, view: LifeView, quantity: str) -> None:
    """The `density` or the `hazard`."""
    ages = _age_range(sheet, view, view.ages_to_reach())
    plot = AgePlot(sheet, view, ages, with_unit(sheet.title, view.unit, per=True))
    # A comparison's lesser models may leave the plot; fits of other records may not.
    modelled = np.array(plot.models(quantity)[: len(view.samples())])

    # A shape below 1 sends the curve to infinity at the start, and a steep one past the data.
    low, high = plot.axes.get_xlim()
    start = low if plot.log else low + 0.015 * (high - low)
    end = max(view.ages_to_reach().max(initial=view.last_time), 2 * start - low)
    end = end if view.data.failures and not sheet.limits else high
    in_span = (plot.ages >= start) & (plot.ages <= end)
    observed = np.empty(0)
    if view.data.failures and len(view.samples()) == 1:
        staircase = Staircase.of(view.data, view.model)
        edges, densities, hazards = staircase.histogram(view.data.failures, plot.log)
        observed = np.nan_to_num(hazards if quantity == "hazard" else densities, posinf=0.0)
    bottom, top, log = _rate_range(modelled[:, in_span], observed, plot.log, quantity == "hazard")
    if log:
        reported = getattr(view.model, quantity)(view.ages_to_reach())
        bottom = bottom if sheet.limits else (reported[reported > 1e-200] / 1.3).min(initial=bottom)
    number_axis(plot.axes.yaxis, bottom, top, log, ticks=7)
    if len(observed):
        bins = np.maximum(observed, bottom), np.maximum(edges, low)
        style: Any = dict(_BINS, label="Observed, averaged over bins", gid="observed")
        plot.axes.stairs(*bins, baseline=bottom, fill=True, zorder=0.9, **style)
    plot.band(quantity)
    plot.parts(quantity)
    plot.finish()


def _rate_range(
    modelled: Array, observed: Array, log_age: bool, may_soar: bool
) -> tuple[float, float, bool]:
    """Lowest and highest rate to show, and whether on a logarithmic axis."""
    modelled = modelled[np.isfinite(modelled) & (modelled > 0)]
    rates = np.append(modelled, observed[observed > 0])
    if not len(rates):
        return 0.0, 1.0, False
    typical = observed[observed > 0] if observed.any() else rates
    if log_age or (may_soar and rates.max() > 25 * np.median(typical)):
        low, high = padded(max(rates.min(), typical.min() / 30), rates.max(), log=True)
        return min(low, high / 10), high, True
    return 0.0, 1.25 * rates.max(), False


def probability(sheet: Sheet, view: LifeView) -> None:
    papers = {curve.model.paper for curve in view.curves}
    paper = papers.pop() if len(papers) == 1 else WEIBULL_PAPER
    points = [failure_points(data, view.rule, model) for data, model in view.samples()]
    time, position = map(np.concatenate, zip(*points, strict=True))
    sheet.title = f"{capitalised(paper.name)} probability plot"
    first = time.min() if len(time) else view.data.time_end.min()
    ages = np.append(view.ages_to_reach(), [first, view.last_time])
    youngest, oldest = padded(ages.min(), ages.max(), paper.log_time, margin=0.07)
    plot = AgePlot(sheet, view, (max(youngest, 0.0), oldest, paper.log_time), "Fraction failed")
    ends = np.array(plot.axes.get_xlim())
    inside = (position > 0) & (position < _CERTAIN) & (time >= ends[0]) & (time <= ends[1])
    reached = np.append(
        view.ages_to_reach(), [*filter(None, (sheet.limits.low, sheet.limits.high))]
    )
    reached = view.model.cdf(reached[(reached >= ends[0]) & (reached <= ends[1])])
    fractions = np.append(position[inside], np.clip(reached, 1e-7, 0.999))
    low, high = _probability_range(paper, fractions, view.model.cdf(ends))
    scales.probability_axis(plot.axes, paper, low, high)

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
    plot.band("reliability", shown=lambda reliability: 1 - reliability)
    plot.parts("cdf")
    plot.landmarks()
    if len(view.curves) == 1 and view.curves[0].parts():
        plot.notes.append("Each component or risk is drawn as if it were the only one.")
    plot.finish()


def _points_label(view: LifeView, data: LifeData) -> str:
    if data.has_intervals:
        return "Observed at inspections (Turnbull)"
    return f"Failures at {_RULE_NAMES[view.rule]}"


def _probability_range(paper: Paper, observed: Array, modelled: Array) -> tuple[float, float]:
    """These fractions with room around them; the ends of the curve too, where they are few."""
    if len(observed) < 3:
        observed = np.append(observed, np.clip(modelled, 1e-4, 0.99))
    bottom, top = height_on(paper, [observed.min(), observed.max()])
    room = max(0.1 * (top - bottom), 0.5)
    low, high = paper.failed(np.array([bottom - room, top + room]))
    # The paper is so compressed at the top that the same room would span many nines.
    return low, min(high, max(0.999, 1 - (1 - observed.max()) / 5))


def residuals(sheet: Sheet, view: LifeView) -> None:
    points = [failure_points(data, view.rule, model) for data, model in view.samples()]
    ages = _age_range(sheet, view, np.empty(0))
    plot = AgePlot(sheet, view, ages, "Observed less fitted fraction failed (points)")
    axes, largest = plot.axes, 0.0
    for index, curve in enumerate(view.curves):
        time, position = points[index % len(points)]
        # An averaged fit's curve at a million ages would take gigabytes, and look no different.
        knots = np.unique(time[thinned(np.log(time), position)])
        fitted = np.interp(np.log(time), np.log(knots), curve.model.cdf(knots)) if len(time) else 0
        residual = 100 * (position - fitted)
        kept = thinned(np.log(time) if plot.log else time, residual)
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
    plot.unseen_ages()
