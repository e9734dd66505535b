"""Observed against expected failures by date, of one fit or of a batch."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearout.arrays import Array
from wearout.calendar.periods import graded_edges, overlaps
from wearout.documents.plots import canvas
from wearout.documents.plots.batches import BatchPlots
from wearout.documents.plots.plot_sets import TITLES, FitPlots
from wearout.formatting import counted, number, titled
from wearout.schemas.calendar import Calendar, CalendarPeriod, ReplayedPeriod
from wearout.schemas.plan import PERIOD_DAYS

_MOST_PARTS = 200
_LINES = ("Expected at those ages", "With the level of each period")


def fit_by_date(job: FitPlots) -> Figure:
    calendar, figure = job.result.calendar, canvas.new_figure()
    assert calendar is not None
    _draw(figure.add_subplot(), *_summed([calendar]), _LINES)
    subtitle = f"Today's rate is {number(calendar.level.estimate, 2)} times the curve's"
    return canvas.frame(figure, titled(TITLES["calendar"], job.reference), subtitle)


def batch_by_date(job: BatchPlots) -> Figure:
    fits = (item.result for item in job.items_at(job.ledger.ranked("failures")[:_MOST_PARTS]))
    calendars = [fit.calendar for fit in fits if fit and fit.calendar]
    figure, (history, replay) = canvas.panels(2)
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
    subtitle = f"Sums over {counted(len(calendars), 'dated part')}"
    subtitle += ", those with the most failures" * (len(job.ledger) > _MOST_PARTS)
    return canvas.frame(figure, titled(TITLES["calendar"], job.reference), subtitle)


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
    ticks = dates.AutoDateLocator(minticks=2, maxticks=6)
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))
    axes.set(ylabel="Failures a month", xlim=(days[0], days[-1]), ylim=(0, None))
