"""Figures and reports of any job.

    job = plots.plots_of(request, result)
    svg = plots.draw(job, "probability")
    html = plots.report(job)

Matplotlib is imported only once something is drawn, so that the web process stays small.
"""

from collections.abc import Iterable
from typing import Any, Literal

from wearout.documents import CONTENT_POLICY
from wearout.documents.contents import document_of
from wearout.documents.plots.plot_sets import TITLES, NoSuchPlotError, OverlayPlots, PlotSet
from wearout.documents.plots.selection import plots_of

__all__ = [
    "CONTENT_POLICY",
    "TITLES",
    "ImageFormat",
    "NoSuchPlotError",
    "PlotSet",
    "Subject",
    "draw",
    "overlay",
    "plots_of",
    "report",
    "subject",
]

# The names under which these were released.
Subject = PlotSet
subject = plots_of

ImageFormat = Literal["svg", "png"]


def draw(subject: PlotSet, name: str, image_format: ImageFormat = "svg", **options: Any) -> bytes:
    """One of `subject.plots()`. Raises `NoSuchPlotError` for any other name.

    The options `age_min` and `age_max` set the range of ages, and `narrow` lays it out for a phone.
    """
    from wearout.documents.plots.drawing import image

    return image(subject, name, image_format, **options)


def overlay(fits: Iterable[Any]) -> PlotSet:
    """Several fits on each plot. Each is what `plots_of` gives for one."""
    return OverlayPlots(fits=list(fits))


def report(subject: PlotSet, screen: str | None = None) -> str:
    """One printable HTML page that needs no other file and runs no script."""
    from wearout.documents.report import as_html

    return as_html(document_of(subject, screen, "report"), subject)
