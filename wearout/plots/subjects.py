"""The released name of `plot_sets`."""

from wearout.documents.plots.plot_sets import TITLES, NoSuchPlotError
from wearout.documents.plots.plot_sets import PlotSet as Subject
from wearout.documents.plots.selection import plots_of as subject

__all__ = ["TITLES", "NoSuchPlotError", "Subject", "subject"]
