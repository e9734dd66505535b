"""Lays a report out as one HTML page, with its figures inside it."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from wearout import __version__
from wearout.plots import CONTENT_POLICY, plot_sets
from wearout.plots.batches import BatchPlots
from wearout.plots.drawing import image
from wearout.plots.recurrence import RecurrencePlots
from wearout.plots.reports.batch import batch_report
from wearout.plots.reports.blocks import Report
from wearout.plots.reports.comparison import comparison_report
from wearout.plots.reports.decisions import DecidedPlots, decided_report
from wearout.plots.reports.fit import fit_report
from wearout.plots.reports.recurrence import recurrence_report
from wearout.plots.reports.systems import calibration_report, simulation_report
from wearout.text.formatting import printable

_TEMPLATES = Environment(
    loader=PackageLoader(__package__, "."),
    autoescape=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def page(job: plot_sets.PlotSet) -> str:
    report = _report(job)
    if report.plot not in job.plots():
        report.plot = None
    for section in report.sections:
        section.plots = [name for name in section.plots if name in {*job.plots()} - {report.plot}]
        section.tables = [table for table in section.tables if table.rows]
    names = [report.plot, *(name for section in report.sections for name in section.plots)]
    figures = {name: b64encode(image(job, name, "svg")).decode() for name in names if name}
    for_phones = b64encode(image(job, report.plot, "svg", narrow=True)) if report.plot else b""
    return _TEMPLATES.get_template("report.html").render(
        report=report,
        reference=printable(job.reference or ""),
        source=job.source,
        figures=figures,
        for_phones=for_phones.decode(),
        titles=plot_sets.TITLES,
        policy=CONTENT_POLICY,
        version=__version__,
    )


def _report(job: plot_sets.PlotSet) -> Report:
    match job:
        case DecidedPlots():
            return decided_report(job)
        case plot_sets.FitPlots():
            return fit_report(job.result, job.costs)
        case plot_sets.ComparisonPlots():
            return comparison_report(job.result)
        case BatchPlots():
            return batch_report(job)
        case plot_sets.SimulationPlots():
            return simulation_report(job)
        case plot_sets.CalibrationPlots():
            return calibration_report(job)
        case RecurrencePlots():
            return recurrence_report(job.result)
    raise plot_sets.NoSuchPlotError(
        "Only a job with a result has a report. Wait for it to succeed."
    )
