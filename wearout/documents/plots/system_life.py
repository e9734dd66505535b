"""A series system's life from now, with each part at its age."""

import numpy as np

from wearout.arrays import Array
from wearout.documents.plots import canvas
from wearout.documents.plots.canvas import Sheet
from wearout.documents.plots.layers import POINT_STYLE
from wearout.documents.plots.plot_sets import SimulationPlots
from wearout.documents.plots.scales import number_axis, percent_axis, with_unit
from wearout.formatting import printable
from wearout.systems.parts import parts_of
from wearout.systems.series import SeriesSystem

_MODES_SHOWN = 4
_MOST_HALVINGS, _LARGEST_STEP = 16, 0.005
_SYSTEM = "System, from its parts' models"


class _System:
    """A panel with the time from now along the bottom, and the system's reliability there."""

    def __init__(self, sheet: Sheet, job: SimulationPlots, label: str) -> None:
        self.parts = parts_of(job.request)
        self._series = SeriesSystem(self.parts)
        even, self.log = self._times()
        ends = sheet.limits.over(even[0] if self.log else 0.0, even[-1], self.log)
        if sheet.limits:
            spaced = np.geomspace if self.log else np.linspace
            even = spaced(ends[0] or 1e-6 * ends[1], ends[1], len(even))
        self.time, self.surviving = self._refined(even)
        self.axes = sheet.axes(with_unit("Time from now", job.result.unit), label)
        number_axis(self.axes.xaxis, *ends, self.log)
        sheet.title, sheet.subtitle = f"System {sheet.title.lower()}", job.caption()

    def reliability(self, time: Array) -> Array:
        return np.exp(-self._series.total_hazard(time))

    def _times(self) -> tuple[Array, bool]:
        """Times that span the failures, and whether they need a logarithmic axis."""
        time = np.geomspace(1e-110, 1e110, 221)
        for _ in range(2):
            failed = 1 - self.reliability(time)
            marks = failed.searchsorted(np.array([0.01, 0.5, 0.997]) * failed[-1])
            first, median, last = time[np.clip(marks + np.array([-1, 0, 0]), 0, len(time) - 1)]
            time = np.geomspace(first, max(last, 2 * first), 200)
        if median < last / 40:
            return time, True
        return np.linspace(1e-6 * last, 1.05 * last, 321), False

    def _refined(self, time: Array) -> tuple[Array, Array]:
        """More times where failures crowd, since a narrow peak falls between even steps."""
        surviving = self.reliability(time)
        for _ in range(_MOST_HALVINGS):
            (steep,) = np.nonzero(-np.diff(surviving) > _LARGEST_STEP * np.ptp(surviving) + 1e-12)
            if not len(steep):
                break
            middles = 0.5 * (time[steep] + time[steep + 1])
            time = np.insert(time, steep + 1, middles)
            surviving = np.insert(surviving, steep + 1, self.reliability(middles))
        return time, surviving


def reliability(sheet: Sheet, job: SimulationPlots) -> None:
    system = _System(sheet, job, "Reliability (fraction surviving)")
    axes = system.axes
    axes.plot(system.time, system.surviving, **canvas.line_style(0), label=_SYSTEM, gid="system")
    if job.result.method == "monte_carlo":
        points = np.array([(at.time, at.reliability) for at in job.result.reliability])
        axes.plot(*points.reshape(-1, 2).T, **POINT_STYLE, label="Monte Carlo", gid="observed")
    axes.set_ylim(0, 1.02)
    percent_axis(axes.yaxis)


def rate(sheet: Sheet, job: SimulationPlots, quantity: str) -> None:
    """The `density` or the `hazard`: the system's, and the leading modes' parts of it."""
    system = _System(sheet, job, with_unit(sheet.title, job.result.unit, per=True))
    axes, factor = system.axes, system.surviving if quantity == "density" else 1.0
    rates = np.array([model.hazard(age + system.time) * factor for model, age in system.parts])
    rates[~np.isfinite(rates)] = np.nan
    total = rates.sum(axis=0)
    axes.plot(system.time, total, **canvas.line_style(0), label=_SYSTEM, gid="system", zorder=3)
    modes = job.result.components
    leading = sorted(range(len(modes)), key=lambda index: -(modes[index].share or 0.0))
    for place, index in enumerate(leading[:_MODES_SHOWN] if len(modes) > 1 else [], 1):
        label = f"{place}. {printable(modes[index].name, 28)}"
        style = canvas.line_style(place)
        axes.plot(system.time, rates[index], **style, lw=1.2, label=label, gid=f"mode-{index}")
    number_axis(axes.yaxis, *_rate_range(system, total), system.log, ticks=7)


def _rate_range(system: _System, rates: Array) -> tuple[float, float]:
    failing, rates = -np.gradient(system.surviving)[rates > 0], rates[rates > 0]
    if not len(rates):
        return 0.1 * system.log, 1.0
    if system.log:
        return max(rates.min(), 1e-12 * rates.max()) / 10, 1.15 * rates.max()
    # A shape below 1 is infinite where it starts: scale to the rates at which most systems fail.
    order = rates.argsort()
    usual = rates[order][(failing[order].cumsum() >= 0.9 * failing.sum()).argmax()]
    return 0.0, min(1.15 * rates.max(), 3 * usual)
