"""From a plot's name to its figure."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from wearout.documents.plots import bars, calendar, canvas, curves, orders, recurrence, system_life
from wearout.documents.plots import plot_sets as sets
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.contour import contour, regions
from wearout.documents.plots.convergence import convergence
from wearout.documents.plots.cost import cost
from wearout.documents.plots.viewing import view_of
from wearout.documents.wording import warning_notes
from wearout.errors import InputError

Drawer = Callable[[canvas.Sheet, Any], None]

# These take the job's `LifeView`, and the others the job itself.
_OF_LIFE_DATA: dict[str, Drawer] = {
    "probability": curves.probability,
    "reliability": curves.reliability,
    "density": partial(curves.rate, quantity="density"),
    "hazard": partial(curves.rate, quantity="hazard"),
    "residuals": curves.residuals,
}
_OF_ONE_KIND: dict[tuple[type[sets.PlotSet], str], Drawer] = {
    (sets.PlotSet, "convergence"): convergence,
    (sets.FitPlots, "contour"): contour,
    (sets.FitPlots, "cost"): cost,
    (sets.FitPlots, "calendar"): calendar.fit_by_date,
    (BatchPlots, "calendar"): calendar.batch_by_date,
    (BatchPlots, "alert"): calendar.alert_evidence,
    (BatchPlots, "savings"): bars.savings,
    (BatchPlots, "backorders"): orders.backorders,
    (BatchPlots, "phase_in"): orders.phase_in,
    (sets.SimulationPlots, "shares"): bars.simulated_shares,
    (sets.SimulationPlots, "reliability"): system_life.reliability,
    (sets.SimulationPlots, "density"): partial(system_life.rate, quantity="density"),
    (sets.SimulationPlots, "hazard"): partial(system_life.rate, quantity="hazard"),
    (sets.CalibrationPlots, "shares"): bars.calibrated_shares,
    (sets.CalibrationPlots, "contour"): regions,
    (sets.RecurrencePlots, "mean_cumulative"): recurrence.mean_cumulative,
    (sets.RecurrencePlots, "events"): recurrence.events,
    (sets.RecurrencePlots, "duane"): recurrence.duane,
    (sets.RecurrencePlots, "repair_quality"): recurrence.repair_quality,
    (sets.RecurrencePlots, "overhaul_cost"): recurrence.overhaul_cost,
}


def figure(
    job: sets.PlotSet, name: str, *, age_min: Any = None, age_max: Any = None, **layout: Any
) -> Figure:
    """`layout` may say that the `Sheet` is `narrow` or `bare`."""
    job.require(name)
    limits = canvas.AgeLimits(age_min, age_max)
    if limits and name not in (*_OF_LIFE_DATA, "cost"):
        raise InputError(f"The {name} plot has no range of ages to set. Leave the range out.")
    kinds = [kind for kind, plot in _OF_ONE_KIND if plot == name and isinstance(job, kind)]
    with canvas.house_style():
        sheet = canvas.Sheet(sets.TITLES[name], job.reference, limits=limits, **layout)
        sheet.warnings += warning_notes(job.warnings())
        if kinds:
            _OF_ONE_KIND[kinds[0], name](sheet, job)
        else:
            sheet.name = getattr(job, "mode", None) or job.reference
            _OF_LIFE_DATA[name](sheet, view_of(job))
        return sheet.framed()


def image(job: sets.PlotSet, name: str, image_format: str, **options: Any) -> bytes:
    if image_format not in ("svg", "png"):
        raise InputError("Unknown image format. Choose svg or png.")
    with canvas.house_style():
        return canvas.save(figure(job, name, **options), image_format)
