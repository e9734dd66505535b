"""From a plot's name to its figure."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from wearout.errors import InputError
from wearout.plots import canvas, curves, probability, regions, shares, system_life
from wearout.plots.contour import contour
from wearout.plots.convergence import convergence
from wearout.plots.cost import cost
from wearout.plots.subjects import CalibrationSubject, FitSubject, SimulationSubject, Subject
from wearout.plots.views import LifeView

_OF_LIFE_DATA: dict[str, Callable[[LifeView], Figure]] = {
    "probability": probability.probability,
    "reliability": curves.reliability,
    "density": curves.density,
    "hazard": curves.hazard,
    "residuals": probability.residuals,
}
_OF_ONE_KIND: dict[tuple[type[Subject], str], Callable[[Any], Figure]] = {
    (FitSubject, "contour"): contour,
    (FitSubject, "cost"): cost,
    (SimulationSubject, "shares"): shares.simulated_shares,
    (SimulationSubject, "reliability"): system_life.reliability,
    (SimulationSubject, "density"): system_life.density,
    (SimulationSubject, "hazard"): system_life.hazard,
    (CalibrationSubject, "shares"): shares.calibrated_shares,
    (CalibrationSubject, "contour"): regions.regions,
}


def figure(subject: Subject, name: str) -> Figure:
    subject.require(name)
    with canvas.house_style():
        if name == "convergence":
            return convergence(subject)
        if (type(subject), name) in _OF_ONE_KIND:
            return _OF_ONE_KIND[type(subject), name](subject)
        return _OF_LIFE_DATA[name](subject.view())


def image(subject: Subject, name: str, image_format: str) -> bytes:
    if image_format not in ("svg", "png"):
        raise InputError("Unknown image format. Choose svg or png.")
    with canvas.house_style():
        return canvas.save(figure(subject, name), image_format)
