"""Figures and reports of any job.

    job = plots.plots_of(request, result)
    svg = plots.draw(job, "probability")
    html = plots.report(job)

Matplotlib is imported only once something is drawn, so that the web process stays small.
"""

from typing import Literal

from wearout.plots.plot_sets import TITLES, NoSuchPlotError, PlotSet, plots_of

__all__ = [
    "CONTENT_POLICY",
    "TITLES",
    "ImageFormat",
    "NoSuchPlotError",
    "PlotSet",
    "Subject",
    "draw",
    "plots_of",
    "report",
    "subject",
]

# The names under which these were released.
Subject = PlotSet
subject = plots_of

ImageFormat = Literal["svg", "png"]

# All that a plot or a report needs. A report states it too, so that it holds for a saved copy.
CONTENT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; "
    "form-action 'none'"
)


def draw(subject: PlotSet, name: str, image_format: ImageFormat = "svg") -> bytes:
    """One of `subject.plots()`. Raises `NoSuchPlotError` for any other name."""
    from wearout.plots.drawing import image

    return image(subject, name, image_format)


def report(subject: PlotSet) -> str:
    """One printable HTML page that needs no other file and runs no script."""
    from wearout.plots.reports.page import page

    return page(subject)
