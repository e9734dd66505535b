"""What the report of each kind of job says, before it is laid out as a page or as text."""

from wearout.plots import plot_sets
from wearout.plots.batches import BatchPlots
from wearout.plots.recurrence import RecurrenceBatchPlots, RecurrencePlots
from wearout.plots.reports.batch import batch_report
from wearout.plots.reports.blocks import Report
from wearout.plots.reports.comparison import comparison_report
from wearout.plots.reports.decisions import DecidedPlots, decided_report
from wearout.plots.reports.fit import fit_report
from wearout.plots.reports.recurrence import groups_report, recurrence_report
from wearout.plots.reports.systems import calibration_report, simulation_report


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
