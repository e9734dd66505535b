"""From a plot's name to its figure."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from wearout.documents.plots import (
    canvas,
    curves,
    orders,
    probability,
    regions,
    shares,
    system_life,
)
from wearout.documents.plots.age_limits import AgeLimits
from wearout.documents.plots.alerts import alert_plot
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.calendar import batch_by_date, fit_by_date
from wearout.documents.plots.contour import contour
from wearout.documents.plots.convergence import convergence
from wearout.documents.plots.cost import cost
from wearout.documents.plots.plot_sets import CalibrationPlots, FitPlots, PlotSet, SimulationPlots
from wearout.documents.plots.recurrence import FIGURES
from wearout.documents.plots.repaired import RecurrencePlots
from wearout.documents.plots.savings import savings
from wearout.documents.plots.views import LifeView
from wearout.errors import InputError

_OF_LIFE_DATA: dict[str, Callable[[LifeView], Figure]] = {
    "probability": probability.probability,
    "reliability": curves.reliability,
    "density": curves.density,
    "hazard": curves.hazard,
    "residuals": probability.residuals,
}
_OF_ONE_KIND: dict[tuple[type[PlotSet], str], Callable[[Any], Figure]] = {
    (FitPlots, "contour"): contour,
    (FitPlots, "cost"): cost,
    (FitPlots, "calendar"): fit_by_date,
    (BatchPlots, "calendar"): batch_by_date,
    (BatchPlots, "savings"): savings,
    (BatchPlots, "backorders"): orders.backorders,
    (BatchPlots, "phase_in"): orders.phase_in,
    (BatchPlots, "alert"): alert_plot,
    (SimulationPlots, "shares"): shares.simulated_shares,
    (SimulationPlots, "reliability"): system_life.reliability,
    (SimulationPlots, "density"): system_life.density,
    (SimulationPlots, "hazard"): system_life.hazard,
    (CalibrationPlots, "shares"): shares.calibrated_shares,
    (CalibrationPlots, "contour"): regions.regions,
    **{(RecurrencePlots, name): draw for name, draw in FIGURES.items()},
}


def figure(
    job: PlotSet,
    name: str,
    *,
    age_min: float | None = None,
    age_max: float | None = None,
    narrow: bool = False,
    bare: bool = False,
) -> Figure:
    """`narrow` lays it out for a phone, and `bare` leaves out its title and its warnings."""
    job.require(name)
    job = copy(job)
    job.limits = AgeLimits(age_min, age_max)
    if job.limits and name not in (*_OF_LIFE_DATA, "cost"):
        raise InputError(f"The {name} plot has no range of ages to set. Leave the range out.")
    with canvas.house_style(), canvas.laid_out(narrow, bare):
        if name == "convergence":
            return convergence(job)
        for (kind, plot), draw in _OF_ONE_KIND.items():
            if plot == name and isinstance(job, kind):
                return draw(job)
        return _OF_LIFE_DATA[name](replace(job.view(), limits=job.limits))


def image(job: PlotSet, name: str, image_format: str, **options: Any) -> bytes:
    if image_format not in ("svg", "png"):
        raise InputError("Unknown image format. Choose svg or png.")
    with canvas.house_style():
        return canvas.save(figure(job, name, **options), image_format)
