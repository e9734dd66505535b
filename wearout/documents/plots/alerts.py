"""An alert's evidence: observed and expected removals by month, with their CUSUM or summed."""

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
    months = np.datetime64(alert.months[0].month) + np.arange(len(alert.months) + 1)
    days = months.astype("datetime64[D]")
    observed, expected = np.array([(each.observed, each.expected) for each in alert.months]).T
    figure = canvas.new_figure(3.8 if alert.serial else canvas.HEIGHT)
    if alert.serial:
        top = figure.add_subplot()
        observed, expected = observed.cumsum(), expected.cumsum()
    else:
        top, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        sums = [0, *(each.cusum for each in alert.months)]
        below.plot(days, sums, color=canvas.COLOURS[0], label="CUSUM for a doubling")
        below.set(ylabel="CUSUM", ylim=(0, None))
    is_since = months[:-1] >= np.datetime64(alert.since, "M")
    for shown, colour, label in (
        (~is_since, canvas.LIGHT_GREY, "Observed before"),
        (is_since, canvas.COLOURS[1], f"Observed since {alert.since:%B %Y}"),
    ):
        if observed[shown].any():
            top.stairs(observed * shown, days, fill=True, color=colour, label=label)
    top.stairs(
        expected, days, baseline=None, color=canvas.INK, lw=1.4, label="Expected at these ages"
    )
    top.set_ylabel(f"{NOUNS[alert.counted].capitalize()}s" + " so far" * bool(alert.serial))
    top.set_xlim(days[0], days[-1])
    top.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    top.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
    top.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    where = f"Only {alert.concentration.label}: " if alert.is_local and alert.concentration else ""
    bounds = span(alert.ratio_bounds, lambda value: number(value, 2))
    subtitle = f"{where}{number(alert.ratio, 2)} times as many as expected (90% bounds {bounds})"
    return canvas.frame(figure, alert_title(alert), subtitle)
