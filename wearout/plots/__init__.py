"""Figures and reports of any job.

    subject = plots.subject(request, result)
    svg = plots.draw(subject, "probability")
    html = plots.report(subject)

Matplotlib is imported only once something is drawn, so that the web process stays small.
"""

from typing import Literal

from wearout.plots.subjects import TITLES, NoSuchPlotError, Subject, subject

__all__ = [
    "CONTENT_POLICY",
    "TITLES",
    "ImageFormat",
    "NoSuchPlotError",
    "Subject",
    "draw",
    "report",
    "subject",
]

ImageFormat = Literal["svg", "png"]

# All that a plot or a report needs. A report states it too, so that it holds for a saved copy.
CONTENT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; "
    "form-action 'none'"
)


def draw(subject: Subject, name: str, image_format: ImageFormat = "svg") -> bytes:
    """One of `subject.plots()`. Raises `NoSuchPlotError` for any other name."""
    from wearout.plots.drawing import image

    return image(subject, name, image_format)


def report(subject: Subject) -> str:
    """One printable HTML page that needs no other file and runs no script."""
    from wearout.plots.reports.page import page

    return page(subject)
