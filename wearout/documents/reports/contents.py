"""What the report of each kind of job says, before it is laid out as a page or as text."""

from wearout.documents.plots import plot_sets
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.recurrence import RecurrenceBatchPlots, RecurrencePlots
from wearout.documents.reports.batch import batch_report
from wearout.documents.reports.blocks import Report
from wearout.documents.reports.comparison import comparison_report
from wearout.documents.reports.decisions import DecidedPlots, decided_report
from wearout.documents.reports.fit import fit_report
from wearout.documents.reports.recurrence import groups_report, recurrence_report
from wearout.documents.reports.systems import calibration_report, simulation_report


def report_of(job: plot_sets.PlotSet) -> Report:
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
        case RecurrenceBatchPlots():
            return groups_report(job.result)
    raise plot_sets.NoSuchPlotError(
        "Only a job with a result has a report. Wait for it to succeed."
    )
