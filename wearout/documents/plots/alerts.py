"""An alert's evidence: observed and expected removals by month, and their CUSUM."""

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from wearout.documents.kinds.review import alert_title
from wearout.documents.plots import canvas
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.plot_sets import NoSuchPlotError
from wearout.formatting import counted, number, span
from wearout.review.alerts import NOUNS


def alert_plot(job: BatchPlots) -> Figure:
    alerts, place = job.review().alerts, int(job.asked.get("alert")[:9])
    if place >= len(alerts):
        raise NoSuchPlotError(f"The review has {counted(len(alerts), 'alert')}, numbered from 0.")
    alert = alerts[place]
    edges = np.datetime64(alert.months[0].month) + np.arange(len(alert.months) + 1)
    observed, expected, cusum = np.array(
        [(m.observed, m.expected, m.cusum) for m in alert.months]
    ).T
    days, is_since = edges.astype("datetime64[D]"), edges[:-1] >= np.datetime64(alert.since, "M")
    figure = canvas.new_figure()
    top, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    for months, colour, label in (
        (~is_since, canvas.LIGHT_GREY, "Observed before"),
        (is_since, canvas.COLOURS[1], f"Observed since {alert.since:%B %Y}"),
    ):
        if observed[months].any():
            top.stairs(observed * months, days, fill=True, color=colour, label=label)
    top.stairs(
        expected, days, baseline=None, color=canvas.INK, lw=1.4, label="Expected at these ages"
    )
    top.set_ylabel(f"{NOUNS[alert.counted].capitalize()}s")
    top.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    below.plot(days, np.append(0, cusum), color=canvas.COLOURS[0], label="CUSUM for a doubling")
    below.set(ylabel="CUSUM", ylim=(0, None), xlim=(days[0], days[-1]))
    below.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
    below.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    where = f"Only {alert.concentration.label}: " if alert.is_local and alert.concentration else ""
    bounds = span(alert.ratio_bounds, lambda value: number(value, 2))
    subtitle = f"{where}{number(alert.ratio, 2)} times as many as expected (90% bounds {bounds})"
    return canvas.frame(figure, alert_title(alert), subtitle)
