"""The layers of a plot against age: models, their bounds, their components, suspensions."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.documents.plots import canvas
from wearout.documents.plots.canvas import Sheet
from wearout.documents.plots.observed import thinned
from wearout.documents.plots.scales import number_axis, with_unit
from wearout.documents.plots.views import B10, CHARACTERISTIC, LifeView, Part
from wearout.documents.wording import in_words
from wearout.formatting import age, percent
from wearout.inference.bands import Scale
from wearout.inference.life import FittedLife
from wearout.models import LifeModel

Shown = Callable[[Array], Array]
AgeRange = tuple[float, float, bool]
"""The lowest and the highest age, and whether the axis is logarithmic."""

POINT_STYLE: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 4.2,
    "markerfacecolor": "white",
    "markeredgecolor": canvas.INK,
    "markeredgewidth": 0.9,
    "zorder": 3,
}
DASHED = (0, (7, 3))
_MOST_OPEN_MARKS, _MOST_BANDS = 150, 3
_UNSEEN_STYLE: dict[str, Any] = {"color": "#c9b98a", "alpha": 0.2, "lw": 0, "zorder": 0.4}
_GUIDE_STYLE: dict[str, Any] = {"color": canvas.INK, "lw": 0.8, "ls": (0, (1, 1.6)), "zorder": 2.5}
_TICK_STYLE: dict[str, Any] = {"ms": 7, "markeredgewidth": 0.8, "label": "Suspension ages"}
# A steep component is narrower than the spacing of an even grid.
_COMPONENT_HAZARDS = np.exp(np.linspace(-7, 2.5, 48))


def point_style(count: int, colour: str = canvas.INK) -> dict[str, Any]:
    """Hundreds of open circles would merge into a rope that hides the curve."""
    small = {"markersize": 2.4, "markeredgewidth": 0.5} if count > _MOST_OPEN_MARKS else {}
    return POINT_STYLE | small | {"markeredgecolor": colour}


def alternative_style(index: int) -> dict[str, Any]:
    """Over the weighed curve, which would hide a model that agrees with it."""
    return canvas.line_style(index + 1) | {"lw": 1.0, "zorder": 4.5}


def shade_beyond(axes: Axes, last_time: float) -> None:
    """Mark the ages that no record has reached. Call it once the x limits are set."""
    low, high = axes.get_xlim()
    if high > last_time:
        label = "Older than any record"
        axes.axvspan(max(low, last_time), high, **_UNSEEN_STYLE, label=label, gid="beyond")


def _never_rising(lower: Array, upper: Array) -> tuple[Array, Array]:
    """Reliability only falls, so a lower bound holds for all earlier ages, an upper for all later.

    Fisher bounds forget that: just past a threshold they reach from 0 to 1, and before it they
    have no width.
    """
    lower, upper = np.where(lower == upper, np.nan, [lower, upper])
    raised = np.fmax.accumulate(lower[::-1])[::-1]
    return raised, np.fmin.accumulate(upper)


class AgePlot:
    """One panel with age along the bottom, and the ages at which its curves are computed."""

    def __init__(self, sheet: Sheet, view: LifeView, ages: AgeRange, label: str) -> None:
        low, high, log = ages
        self.view, self.log, self.notes = view, log, sheet.notes
        self.axes = sheet.axes(with_unit("Age", view.unit), label)
        low, high = sheet.limits.over(low, high, log)
        number_axis(self.axes.xaxis, low, high, log)
        self.ages = self._ages(low, high)
        sheet.subtitle = view.caption
        self.notes += view.notes
        if any(data.entry.min() > 0 and data.failures for data, _ in view.samples()):
            self.notes.append(
                "No unit was watched from new: the observed values start from the model's "
                "reliability at the earliest entry."
            )

    def samples(self) -> Iterator[tuple[LifeData, LifeModel, str]]:
        """Each set of records, with its model and its colour."""
        samples = self.view.samples()
        for index, (data, model) in enumerate(samples):
            yield data, model, canvas.COLOURS[index] if len(samples) > 1 else canvas.INK

    def _ages(self, low: float, high: float) -> Array:
        ages = [np.geomspace(low, high, 240) if self.log else np.linspace(low, high, 240)]
        for curve in self.view.curves:
            models = [model for _, model in curve.alternatives] or [curve.model]
            for model in (*models, *(part.alone for part in curve.parts())):
                ages.append(model.age_at(_COMPONENT_HAZARDS))
            for part in (part for model in models for part in model.components()):
                corner = part.get("threshold") or part.get("start") or 0.0
                ages.append(corner * (1 + np.append(0, np.geomspace(1e-6, 0.03, 12))))
        merged = np.unique(np.concatenate(ages))
        return merged[(merged >= low) & (merged <= high) & (merged > 0)]

    def models(self, quantity: str) -> list[Array]:
        """Draw each model's method of that name, and return the values."""
        values = [getattr(curve.model, quantity)(self.ages) for curve in self.view.curves]
        for index, (curve, drawn) in enumerate(zip(self.view.curves, values, strict=True)):
            drawn = np.where(np.isfinite(drawn), drawn, np.nan)
            style: dict[str, Any] = canvas.line_style(index) | {"zorder": 4 - index / 100}
            seen = slice(None)
            # The shading marks only what lies beyond all of several fits' records.
            if curve.data is not None and curve.data.last_time < self.view.last_time:
                seen = slice(self.ages.searchsorted(curve.data.last_time) + 1)
                faint = slice(seen.stop - 1, None)
                self.axes.plot(self.ages[faint], drawn[faint], **style, alpha=0.35, gid="faint")
            gid = f"model-{index}"
            self.axes.plot(self.ages[seen], drawn[seen], **style, label=curve.label, gid=gid)
        return values

    def band(self, quantity: str, shown: Shown = np.array) -> None:
        """Shade the models' bounds, unless they are many. Call it once the y limits are set."""
        curves = self.view.curves if len(self.view.curves) <= _MOST_BANDS else []
        for curve, colour in zip(curves, canvas.COLOURS, strict=False):
            if curve.life and curve.life.has_bounds:
                self._band(curve.life, colour, quantity, shown)

    def _band(self, life: FittedLife, colour: str, quantity: str, shown: Shown) -> None:
        scale: Scale = "reliability" if quantity == "reliability" else "log"
        bounds = life.bounds(lambda model: getattr(model, quantity)(self.ages), scale)
        if np.isnan(bounds).all():
            return
        if quantity == "reliability" and life.method == "fisher":
            bounds = _never_rising(*bounds)
        # Where the data set no limit, the band runs off the plot and has no edge.
        floor, ceiling = self.axes.get_ylim()
        top = 1.0 if scale == "reliability" else np.inf
        open_ended = (
            np.where(np.isnan(bound) & ~np.isnan(other), limit, bound)
            for bound, other, limit in zip(bounds, bounds[::-1], (0.0, top), strict=True)
        )
        lower, upper = (np.clip(shown(bound), floor, ceiling) for bound in open_ended)
        label = f"{percent(life.confidence)} {in_words(str(life.method))} bounds, pointwise"
        self.axes.fill_between(
            self.ages, lower, upper, color=colour, alpha=0.13, lw=0, label=label, gid="band"
        )
        for name, bound in zip(("lower", "upper"), bounds, strict=True):
            edge = np.where(np.isfinite(bound), shown(bound), np.nan)
            self.axes.plot(self.ages, edge, color=colour, lw=0.5, alpha=0.55, gid=f"{name}-bound")

    def parts(self, quantity: str) -> None:
        """Draw that method of a lone curve's alternatives, and of its components."""
        curve, *others = self.view.curves
        if others:
            return
        for index, (label, model) in enumerate(curve.alternatives):
            values, gid = getattr(model, quantity)(self.ages), f"alternative-{index}"
            self.axes.plot(self.ages, values, **alternative_style(index), label=label, gid=gid)
        for index, part in enumerate(curve.parts() if hasattr(Part, quantity) else ()):
            values, gid = getattr(part, quantity)(self.ages), f"component-{index}"
            style = canvas.line_style(index + 1 + len(curve.alternatives))
            self.axes.plot(self.ages, values, **style, lw=1.2, label=part.label, gid=gid)

    def suspensions(self) -> None:
        """Ticks along the bottom edge."""
        low, high = self.axes.get_xlim()
        for row, (data, _, colour) in enumerate(self.samples()):
            time = data.time[data.suspended]
            time = time[(time >= low) & (time <= high)]
            if len(time):
                time = time[thinned(np.log(time) if self.log else time, np.zeros(len(time)))]
                style: Any = {**_TICK_STYLE, "c": canvas.GREY if colour == canvas.INK else colour}
                edge, heights = self.axes.get_xaxis_transform(), 0 * time + 0.018 + 0.03 * row
                self.axes.plot(time, heights, "|", **style, transform=edge, gid="suspensions")

    def landmarks(self, surviving: bool = False) -> None:
        """Guides from 10% and 63.2% failed to a lone curve, and down to their ages."""
        (left, right), (floor, ceiling) = self.axes.get_xlim(), self.axes.get_ylim()
        is_lone = len(self.view.curves) == 1
        ages = self.view.curves[0].landmarks
        for fraction, name, gid in ((B10, "B10", "b10"), (CHARACTERISTIC, "B63.2", "b63")):
            level = 1 - fraction if surviving else fraction
            if not floor < level < ceiling:
                continue
            x, y = [left, right], [level, level]
            if is_lone and fraction in ages:
                at_least = "" if self.view.data.failures else "at least "
                name += f": {at_least}{self._age(ages[fraction])}"
                if left <= ages[fraction] <= right:
                    x, y = [left, ages[fraction], ages[fraction]], [level, level, floor]
            self.axes.plot(x, y, **_GUIDE_STYLE, gid=gid)
            self._name_guide(name, x[1], level, surviving)

    def _name_guide(self, name: str, end: float, level: float, surviving: bool) -> None:
        """Along a long guide, or past the end of a short one: where the curve does not run."""
        left, right = self.axes.get_xlim()
        place = np.log if self.log else np.asarray
        is_short = place(end) - place(left) < 0.35 * (place(right) - place(left))
        # Several falling curves crowd the left edge.
        at_right = surviving and end == right
        is_above = surviving == (is_short or at_right)
        self.axes.annotate(
            name,
            (end if is_short or at_right else left, level),
            (-4 if at_right else 5, 3 if is_above else -3),
            textcoords="offset points",
            ha="right" if at_right else "left",
            va="bottom" if is_above else "top",
            size=8.5,
            bbox={"boxstyle": "square,pad=0.1", "fc": "white", "lw": 0, "alpha": 0.75},
            zorder=5,
        ).set_in_layout(False)

    def _age(self, value: float) -> str:
        return age(value, canvas.shortened(self.view.unit or "", 0.6))

    def unseen_ages(self) -> None:
        low, high = self.axes.get_xlim()
        shade_beyond(self.axes, self.view.last_time)
        if (entry := min(data.entry.min() for data, _ in self.view.samples())) > low:
            label = "Before any unit was watched"
            style: dict[str, Any] = _UNSEEN_STYLE | {"color": canvas.LIGHT_GREY}
            self.axes.axvspan(low, min(entry, high), **style, label=label, gid="unwatched")

    def note_thinning(self, shown: int, of: int) -> None:
        if shown < of:
            self.notes.append(f"{shown:,} of {of:,} points are drawn; the rest lie under them.")

    def finish(self) -> None:
        """Mark the replacement ages, and shade the ages that nobody saw."""
        (low, high), curves = self.axes.get_xlim(), self.view.curves
        for index, curve in enumerate(curves):
            if (best := curve.replacement_age) and low <= best <= high:
                place = f"{index + 1}. " if len(curves) > 1 else ""
                colour = canvas.COLOURS[index] if place else canvas.INK
                label = f"{place}Replace at {self._age(best)}"
                self.axes.axvline(best, c=colour, lw=1.1, ls=DASHED, label=label, gid="replacement")
        self.unseen_ages()
