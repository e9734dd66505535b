"""Lays a report out as one HTML page, with its figures inside it."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from wearout import __version__
from wearout.plots import CONTENT_POLICY, subjects
from wearout.plots.drawing import image
from wearout.plots.reports.batch import batch_report
from wearout.plots.reports.blocks import Report
from wearout.plots.reports.comparison import comparison_report
from wearout.plots.reports.fit import fit_report
from wearout.plots.reports.systems import calibration_report, simulation_report
from wearout.plots.text import printable

_TEMPLATES = Environment(
    loader=PackageLoader(__package__, "."),
    autoescape=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def page(subject: subjects.Subject) -> str:
    report = _report(subject)
    for section in report.sections:
        section.plots = [name for name in section.plots if name in subject.plots()]
        section.tables = [table for table in section.tables if table.rows]
    figures = {
        name: b64encode(image(subject, name, "svg")).decode()
        for section in report.sections
        for name in section.plots
    }
    return _TEMPLATES.get_template("report.html").render(
        report=report,
        reference=printable(subject.reference or ""),
        source=subject.source,
        figures=figures,
        titles=subjects.TITLES,
        policy=CONTENT_POLICY,
        version=__version__,
    )


def _report(subject: subjects.Subject) -> Report:
    match subject:
        case subjects.FitSubject():
            return fit_report(subject.result)
        case subjects.ComparisonSubject():
            return comparison_report(subject.result)
        case subjects.BatchSubject():
            return batch_report(subject.items)
        case subjects.SimulationSubject():
            return simulation_report(subject)
        case subjects.CalibrationSubject():
            return calibration_report(subject)
    raise subjects.NoSuchPlotError("Only a job with a result has a report. Wait for it to succeed.")
