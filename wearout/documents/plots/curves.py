"""Reliability, density and hazard against age, over what the data alone say of them."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wearout.arrays import Array
from wearout.documents.plots import canvas
from wearout.documents.plots.layers import AgePlot, point_style
from wearout.documents.plots.observed import Staircase, thinned
from wearout.documents.plots.scales import number_axis, padded, percent_axis, with_unit
from wearout.documents.plots.views import LifeView


def age_range(view: LifeView, reached: Array | None = None) -> tuple[float, float, bool]:
    """Lowest and highest age, and whether a linear axis would crush the failures against zero.

    They span the data and the ages to be `reached`, by default those that the result reports.
    """
    reached = view.ages_to_reach() if reached is None else reached
    last = view.limits.high or reached.max(initial=view.last_time)
    samples = [data for data, _ in view.samples() if data.failures]
    if not samples:
        return 0.0, max(1.5 * view.last_time, 1.08 * last), False
    failing = np.concatenate([np.r_[d.time[d.failed], d.time_end[d.interval]] for d in samples])
    if np.median(failing) < last / 12 and view.limits.low != 0:
        first = reached.min(initial=min(data.first_failure for data in samples))
        return *padded(first, last, log=True), True
    start = reached.min(initial=min(failing.min(), *(data.time.min() for data in samples)))
    if 0.7 * last < start < last:
        return *padded(start, last, log=False, margin=0.25), False
    return 0.0, 1.08 * last, False


def reliability(view: LifeView) -> Figure:
    plot = AgePlot(view, *age_range(view), "Reliability (fraction surviving)")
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
    percent_axis(plot.axes.yaxis)
    plot.band("reliability", "reliability")
    plot.parts("reliability")
    plot.landmarks(surviving=True)
    return plot.finish("Reliability")


def density(view: LifeView) -> Figure:
    return _rate_plot(view, "density")


def hazard(view: LifeView) -> Figure:
    return _rate_plot(view, "hazard")


def _rate_plot(view: LifeView, quantity: str) -> Figure:
    title = "Hazard rate" if quantity == "hazard" else "Probability density"
    plot = AgePlot(view, *age_range(view), with_unit(title, view.unit, per=True))
    # A comparison's lesser models may leave the plot; fits of other records may not.
    modelled = np.array(plot.models(quantity)[: len(view.samples())])

    # A shape below 1 sends the curve to infinity at the start, and a steep one past the data.
    low, high = plot.axes.get_xlim()
    start = low if plot.log else low + 0.015 * (high - low)
    end = max(view.ages_to_reach().max(initial=view.last_time), 2 * start - low)
    end = end if view.data.failures and not view.limits else high
    in_span = (plot.ages >= start) & (plot.ages <= end)
    observed = np.empty(0)
    if view.data.failures and len(view.samples()) == 1:
        staircase = Staircase.of(view.data, view.model)
        edges, densities, hazards = staircase.histogram(view.data.failures, plot.log)
        observed = np.nan_to_num(hazards if quantity == "hazard" else densities, posinf=0.0)
    bottom, top, log = _rate_range(modelled[:, in_span], observed, plot.log, quantity == "hazard")
    if log:
        reported = getattr(view.model, quantity)(view.ages_to_reach())
        bottom = bottom if view.limits else (reported[reported > 1e-200] / 1.3).min(initial=bottom)
    number_axis(plot.axes.yaxis, bottom, top, log, ticks=7)
    if len(observed):
        plot.axes.stairs(
            np.maximum(observed, bottom),
            np.maximum(edges, low),
            baseline=bottom,
            fill=True,
            facecolor="#e3e6ea",
            edgecolor=canvas.LIGHT_GREY,
            linewidth=0.7,
            alpha=0.8,
            label="Observed, averaged over bins",
            gid="observed",
            zorder=0.9,
        )
    plot.band(quantity, "log")
    plot.parts(quantity)
    return plot.finish(title)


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
