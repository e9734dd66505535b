"""Axes: round and readable numbers at any magnitude, and probability paper."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.documents.plots.canvas import NARROW_WIDTH, share_of_width, shortened
from wearout.formatting import capitalised, number, per_unit, percent, scientific
from wearout.models import LifeModel
from wearout.models.papers import Paper

_ROUND_STEPS = [1, 2, 2.5, 5, 10]


class _Numbers(ticker.Formatter):
    """As few digits as show every tick exactly."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        labels = [number(value, 10) for value in values]
        assert self.axis
        low, high = self.axis.get_view_interval()
        shown = (label for label, value in zip(labels, values, strict=True) if low <= value <= high)
        # One notation to an axis.
        if any("e" in label for label in shown):
            return [scientific(value, 10) for value in values]
        return labels


def number_axis(axis: Axis, low: float, high: float, log: bool = False, ticks: int = 8) -> None:
    """Give `axis` its scale, its limits and about `ticks` round numbers."""
    name = "x" if axis is axis.axes.xaxis else "y"
    if name == "x" and cast(Any, axis.figure).get_figwidth() == NARROW_WIDTH:
        ticks = min(ticks, 4)
    if not abs(high - low) > 1e-9 * abs(high):
        low, high = padded(low, low, log)
    axis.axes.update({f"{name}scale": "log" if log else "linear", f"{name}lim": (low, high)})
    decades = np.log10(high) - np.log10(low) if log else 0.0
    if decades < 0.9:
        # Narrow ranges need long numbers.
        crowded = high - low < 1e-3 * abs(high)
        count = min(ticks, 4) if crowded else ticks
        axis.set_major_locator(ticker.MaxNLocator(count, steps=_ROUND_STEPS))
    elif decades < 0.45 * ticks:
        subs = (1, 2, 5) if ticks > 5 else (1, 3)
        axis.set_major_locator(ticker.LogLocator(subs=subs, numticks=100))
    else:
        axis.set_major_locator(ticker.LogLocator(numticks=ticks + 1))
    minor = ticker.LogLocator(subs=range(2, 10), numticks=100)
    axis.set_minor_locator(minor if 0.9 <= decades < 9 else ticker.NullLocator())
    axis.set_major_formatter(_Numbers())
    axis.set_minor_formatter(ticker.NullFormatter())


def percent_axis(axis: Axis) -> None:
    axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda fraction, _: percent(round(fraction, 14), 10))


def with_unit(quantity: str, unit: str | None, per: bool = False) -> str:
    """An axis label such as "Age (h)" or "Hazard (per h)"."""
    name = shortened(unit or "", 1.3)
    if per:
        return f"{quantity} ({per_unit(name)})"
    return f"{quantity} ({name})" if name else quantity


def parameter_label(coordinate: str, kind: type[LifeModel], unit: str | None) -> str:
    """For a parameter, or a coordinate such as `log_early_scale_0`."""
    name = re.sub(r"^log_|_\d+$", "", coordinate)
    facts = kind.parameter(name if name in kind.parameter_names else name.rpartition("_")[2])
    return with_unit(capitalised(facts.label), unit if facts.is_age else None)


def padded(low: float, high: float, log: bool, margin: float = 0.05) -> tuple[float, float]:
    """A range a little wider than the given one, and never empty."""
    if log:
        room = margin * (np.log(high) - np.log(low)) if high > low * (1 + 1e-9) else 0.7
        return low * np.exp(-room), high * np.exp(room)
    size = max(abs(low), abs(high))
    room = margin * (high - low) if high - low > 1e-9 * size else 0.1 * size or 1.0
    return low - room, high + room


def axes_around(axes: Axes, points: Array, logged: list[bool]) -> None:
    """Set limits around the points, with a logarithmic axis where they range widely."""
    for axis, values, positive in zip((axes.xaxis, axes.yaxis), points.T, logged, strict=False):
        low, high = np.nanmin(values), np.nanmax(values)
        log = bool(positive and high > 8 * low)
        count = int(8 * share_of_width(axes)) + 1 if axis is axes.xaxis else 7
        number_axis(axis, *padded(low, high, log, margin=0.08), log=log, ticks=count)


def height_on(paper: Paper, probability: ArrayLike) -> Array:
    return paper.height(np.clip(np.asarray(probability, dtype=float), 1e-300, 1 - 1e-16))


def probability_axis(axes: Axes, paper: Paper, low: float, high: float) -> None:
    """Make the y axis run from probability `low` to `high`."""
    height = partial(height_on, paper)
    axes.set_yscale("function", functions=(height, paper.failed))
    axes.set_ylim(low, high)
    bottom, top = height([low, high])
    ticks: list[float] = []
    for tick in _PROBABILITY_TICKS:
        gaps = np.abs(height(ticks) - height(tick))
        if low <= tick <= high and (gaps > (top - bottom) / 20).all():
            ticks.append(tick)
    percent_axis(axes.yaxis)
    if len(ticks) >= 3:
        axes.yaxis.set_major_locator(ticker.FixedLocator(sorted(ticks)))


# In order of precedence, where there is no room for all.
_PROBABILITY_TICKS = [
    *(0.1, 0.632, 0.5, 0.9, 0.99, 0.999, 0.9999, 0.999999),
    *(factor * 10.0**-power for factor in (1, 5, 2) for power in range(2, 20)),
    *(0.2, 0.3, 0.7, 0.95, 0.8, 0.4, 0.6, 0.03),
]
