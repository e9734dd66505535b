"""Observed against expected failures by date: of one fit, of a batch, and behind an alert."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from wearout.arrays import Array
from wearout.calendar.periods import graded_edges, overlaps
from wearout.documents.kinds.review import alert_title
from wearout.documents.plots import canvas
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.canvas import Sheet
from wearout.documents.plots.plot_sets import FitPlots, NoSuchPlotError
from wearout.formatting import counted, number, span
from wearout.review.alerts import NOUNS
from wearout.schemas.calendar import Calendar, CalendarPeriod, ReplayedPeriod
from wearout.schemas.plan import PERIOD_DAYS

_MOST_PARTS = 200
_LINES = ("Expected at those ages", "With the level of each period")


def fit_by_date(sheet: Sheet, job: FitPlots) -> None:
    calendar = job.result.calendar
    assert calendar is not None
    _draw(sheet.axes(), *_summed([calendar]), _LINES)
    sheet.subtitle = f"Today's rate is {number(calendar.level.estimate, 2)} times the curve's"


def batch_by_date(sheet: Sheet, job: BatchPlots) -> None:
    fits = (item.result for item in job.batch.items(job.ledger.ranked("failures")[:_MOST_PARTS]))
    calendars = [fit.calendar for fit in fits if fit and fit.calendar]
    history, replay = sheet.panels(2)
    assert job.back_test is not None
    if calendars:
        _draw(history, *_summed(calendars), _LINES)
    else:
        canvas.say(history, "No dated part has a model.")
    periods = job.back_test.periods
    rows = [(each.observed, each.expected, each.recent_rate_expected) for each in periods]
    edges = np.unique([_days(each) for each in periods])
    counts = np.zeros((len(edges) - 1, 3))
    for each, row in zip(periods, rows, strict=True):
        counts += overlaps(np.array(_days(each)), edges).T * row
    _draw(replay, edges, counts.T, ("Forecast beforehand", "By the recent-rate rule"), 2)
    canvas.name_panel(history, "The records, beside the fitted curves")
    canvas.name_panel(replay, "The replay")
    sheet.subtitle = f"Sums over {counted(len(calendars), 'dated part')}"
    sheet.subtitle += ", those with the most failures" * (len(job.ledger) > _MOST_PARTS)


def _days(period: CalendarPeriod | ReplayedPeriod) -> tuple[float, float]:
    return period.start.toordinal() - 1.0, float(period.end.toordinal())


def _summed(calendars: Sequence[Calendar]) -> tuple[Array, Array]:
    """The edges of periods that span them all, and the three curves' counts in each."""
    own = [np.unique([_days(period) for period in each.periods]) for each in calendars]
    edges = graded_edges(min(each[0] for each in own) + 1, max(each[-1] for each in own))
    counts = np.zeros((3, len(edges) - 1))
    for calendar, days in zip(calendars, own, strict=True):
        rows = [(p.observed, p.expected, p.expected * p.level) for p in calendar.periods]
        counts += np.transpose(rows) @ overlaps(days, edges)
    return edges, counts


def _draw(axes: Axes, edges: Array, counts: Array, labels: Sequence[str], style: int = 0) -> None:
    """By the month, since the periods differ in length."""
    observed, *lines = counts / np.diff(edges) * PERIOD_DAYS["month"]
    days = edges + 1 - date(1970, 1, 1).toordinal()
    axes.stairs(
        observed, days, fill=True, color=canvas.LIGHT_GREY, label="Observed", gid="observed"
    )
    for index, (line, label) in enumerate(zip(lines, labels, strict=True), style):
        axes.stairs(line, days, baseline=None, label=label, lw=1.8, **canvas.line_style(index))
    _date_axes(axes, days, "Failures a month")


def _date_axes(axes: Axes, days: Array, label: str) -> None:
    ticks = dates.AutoDateLocator(minticks=2, maxticks=7)
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))
    axes.set(ylabel=label, xlim=(days[0], days[-1]), ylim=(0, None))


def alert_evidence(sheet: Sheet, job: BatchPlots) -> None:
    """A part's removals by month over their CUSUM, or a rogue unit's summed."""
    alerts, place = job.review().alerts, int(job.asked.get("alert")[:9])
    if place >= len(alerts):
        raise NoSuchPlotError(f"The review has {counted(len(alerts), 'alert')}, numbered from 0.")
    alert = alerts[place]
    months = np.datetime64(alert.months[0].month) + np.arange(len(alert.months) + 1)
    days = months.astype("datetime64[D]")
    observed, expected = np.array([(each.observed, each.expected) for each in alert.months]).T
    if alert.serial:
        sheet.figure.set_figheight(3.8)
        top = sheet.axes()
        observed, expected = observed.cumsum(), expected.cumsum()
    else:
        top, below = sheet.figure.subplots(2, sharex=True, height_ratios=(3, 1))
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
    noun = f"{NOUNS[alert.counted].capitalize()}s" + " so far" * bool(alert.serial)
    _date_axes(top, days, noun)
    top.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    where = f"Only {alert.concentration.label}: " if alert.is_local and alert.concentration else ""
    bounds = span(alert.ratio_bounds, lambda value: number(value, 2))
    ratio = f"{number(alert.ratio, 2)} times as many as expected (90% bounds {bounds})"
    sheet.title, sheet.name, sheet.subtitle = alert_title(alert), None, where + ratio
