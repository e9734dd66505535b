"""The layers of a plot against age: models, their bounds, their components, suspensions."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.arrays import Array
from wearout.inference.bands import Scale, bounds_of
from wearout.plots import canvas
from wearout.plots.observed import thinned
from wearout.plots.scales import number_axis, with_unit
from wearout.plots.views import LifeView
from wearout.text.formatting import percent
from wearout.text.wording import BOUNDS_NAMES

POINT_STYLE: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 4.2,
    "markerfacecolor": "white",
    "markeredgecolor": canvas.INK,
    "markeredgewidth": 0.9,
    "zorder": 3,
}
_MOST_OPEN_MARKS = 150
# A steep component is narrower than the spacing of an even grid.
_COMPONENT_HAZARDS = np.exp(np.linspace(-7, 2.5, 48))


def point_style(count: int) -> dict[str, Any]:
    """Hundreds of open circles would merge into a rope that hides the curve."""
    if count <= _MOST_OPEN_MARKS:
        return POINT_STYLE
    return POINT_STYLE | {"markersize": 2.4, "markeredgewidth": 0.5}


def _never_rising(lower: Array, upper: Array) -> tuple[Array, Array]:
    """Reliability only falls, so a lower bound holds for all earlier ages, an upper for all later.

    Fisher bounds forget that: just past a threshold they reach from 0 to 1.
    """
    raised = np.fmax.accumulate(lower[::-1])[::-1]
    return raised, np.fmin.accumulate(upper)


class AgePlot:
    """One panel with age along the bottom, and the ages at which its curves are computed."""

    def __init__(self, view: LifeView, low: float, high: float, log: bool, label: str) -> None:
        self.view, self.log = view, log
        self.figure = canvas.new_figure()
        self.axes: Axes = self.figure.add_subplot(xlabel=with_unit("Age", view.unit), ylabel=label)
        number_axis(self.axes.xaxis, low, high, log)
        self.ages = self._ages(low, high)
        self.notes = list(view.notes)
        if view.data.entry.min() > 0 and view.data.failures:
            self.notes.append(
                "No unit was watched from new: the observed values start from the model's "
                "reliability at the earliest entry."
            )

    def _ages(self, low: float, high: float) -> Array:
        ages = [np.geomspace(low, high, 240) if self.log else np.linspace(low, high, 240)]
        for curve in self.view.curves:
            for model in (curve.model, *(part.alone for part in curve.parts())):
                ages.append(model.age_at(_COMPONENT_HAZARDS))
            for part in curve.model.components():
                corner = part.get("threshold") or part.get("start") or 0.0
                ages.append(corner * (1 + np.append(0, np.geomspace(1e-6, 0.03, 12))))
        merged = np.unique(np.concatenate(ages))
        return merged[(merged >= low) & (merged <= high) & (merged > 0)]

    def models(self, quantity: str) -> list[Array]:
        """Draw each model's method of that name, and return the values."""
        values = [getattr(curve.model, quantity)(self.ages) for curve in self.view.curves]
        for index, (curve, drawn) in enumerate(zip(self.view.curves, values, strict=True)):
            self.axes.plot(
                self.ages,
                np.where(np.isfinite(drawn), drawn, np.nan),
                **canvas.line_style(index),
                label=curve.label,
                gid=f"model-{index}",
                zorder=4 - index / 100,
            )
        return values

    def band(self, quantity: str, scale: Scale, shown: Callable[[Array], Array] = np.array) -> None:
        """Shade the first model's bounds. Call it once the y limits are set."""
        curve = self.view.curves[0]
        if curve.uncertainty is None or curve.uncertainty.method == "lower_bound":
            return
        bounds = bounds_of(
            curve.model, curve.uncertainty, lambda m: getattr(m, quantity)(self.ages), scale
        )
        if np.isnan(bounds).all():
            return
        if quantity == "reliability" and curve.uncertainty.method == "fisher":
            bounds = _never_rising(*bounds)
        # Where the data set no limit, the band runs off the plot and has no edge.
        floor, ceiling = self.axes.get_ylim()
        top = 1.0 if scale == "reliability" else np.inf
        open_ended = (
            np.where(np.isnan(bound) & ~np.isnan(other), limit, bound)
            for bound, other, limit in zip(bounds, bounds[::-1], (0.0, top), strict=True)
        )
        lower, upper = (np.clip(shown(bound), floor, ceiling) for bound in open_ended)
        colour, method = canvas.COLOURS[0], BOUNDS_NAMES[curve.uncertainty.method]
        self.axes.fill_between(
            self.ages,
            lower,
            upper,
            color=colour,
            alpha=0.13,
            linewidth=0,
            label=f"{percent(curve.uncertainty.confidence)} {method} bounds, pointwise",
            gid="band",
        )
        for name, bound in zip(("lower", "upper"), bounds, strict=True):
            edge = np.where(np.isfinite(bound), shown(bound), np.nan)
            self.axes.plot(self.ages, edge, color=colour, lw=0.5, alpha=0.55, gid=f"{name}-bound")

    def parts(self, quantity: str, suffix: str = "") -> None:
        """Draw that method of each component of a lone model."""
        for index, (label, values) in enumerate(self._part_values(quantity)):
            style = canvas.line_style(index + 1)
            gid = f"component-{index}"
            self.axes.plot(self.ages, values, **style, lw=1.2, label=label + suffix, gid=gid)

    def _part_values(self, quantity: str) -> Iterator[tuple[str, Array]]:
        if len(self.view.curves) == 1:
            for part in self.view.curves[0].parts():
                yield part.label, getattr(part, quantity)(self.ages)

    def suspensions(self) -> None:
        """Ticks along the bottom edge."""
        data = self.view.data
        time = data.time[data.suspended]
        low, high = self.axes.get_xlim()
        time = time[(time >= low) & (time <= high)]
        if len(time):
            time = time[thinned(np.log(time) if self.log else time, np.zeros(len(time)))]
            self.axes.plot(
                time,
                np.full(len(time), 0.018),
                "|",
                color=canvas.GREY,
                markersize=7,
                markeredgewidth=0.8,
                transform=self.axes.get_xaxis_transform(),
                label="Suspension ages",
                gid="suspensions",
            )

    def note_thinning(self, shown: int, of: int) -> None:
        if shown < of:
            self.notes.append(f"{shown:,} of {of:,} points are drawn; the rest lie under them.")

    def finish(self, title: str) -> Figure:
        return canvas.frame(self.figure, self.view.titled(title), self.view.caption, self.notes)
