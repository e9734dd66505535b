"""The released name of `plot_sets`."""

from wearout.plots.plot_sets import TITLES, Logs, NoSuchPlotError, check_choices, check_index
from wearout.plots.plot_sets import BatchPlots as BatchSubject
from wearout.plots.plot_sets import PlotSet as Subject
from wearout.plots.plot_sets import plots_of as subject

__all__ = [
    "TITLES", "BatchSubject", "Logs", "NoSuchPlotError", "Subject", "check_choices", "check_index",
    "subject",
]  # fmt: skip
