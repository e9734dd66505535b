"""Lays a report out as one HTML page, with its figures inside it."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from wearout.documents import CONTENT_POLICY
from wearout.documents.plots import plot_sets
from wearout.documents.plots.drawing import image
from wearout.documents.reports.contents import report_of
from wearout.formatting import printable
from wearout.version import __version__

# With more lines of about this length, the first page takes smaller type to keep its plot.
_ROOMY_LINES, _LINE = 17, 90
_TEMPLATES = Environment(
    loader=PackageLoader(__package__, "."),
    autoescape=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def page(job: plot_sets.PlotSet) -> str:
    report = report_of(job)
    if report.plot not in job.plots():
        report.plot = None
    for section in report.sections:
        section.plots = [name for name in section.plots if name in {*job.plots()} - {report.plot}]
        section.tables = [table for table in section.tables if table.rows]
    names = [report.plot, *(name for section in report.sections for name in section.plots)]
    figures = {name: b64encode(image(job, name, "svg")).decode() for name in names if name}
    for_phones = b64encode(image(job, report.plot, "svg", narrow=True)) if report.plot else b""
    front = [*report.decision, *report.summary, *(each.message for each in report.warnings)]
    return _TEMPLATES.get_template("report.html").render(
        report=report,
        crowded=sum(len(each) + _LINE // 2 for each in front) > _ROOMY_LINES * _LINE,
        reference=printable(job.reference or ""),
        source=job.source,
        figures=figures,
        for_phones=for_phones.decode(),
        titles=plot_sets.TITLES,
        policy=CONTENT_POLICY,
        version=__version__,
    )
