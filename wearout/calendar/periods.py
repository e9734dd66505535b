"""Calendar periods, given by their edges.

Days are counted as `date.toordinal` counts them. Period j holds the days after edges[j], up to and
including edges[j + 1]. So an edge between two months is the last day of the earlier one.
"""

from datetime import date
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array, IntArray

_EPOCH = date(1970, 1, 1).toordinal()
_MOST_YEARLY_PERIODS = 10


def month_of(days: ArrayLike) -> IntArray:
    """Counted from January 1970."""
    since = np.asarray(days).astype(np.int64) - _EPOCH
    return since.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def day_before(months: IntArray) -> Array:
    """The edge at which each of these months begins."""
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(float) + _EPOCH - 1


def graded_edges(first_day: float, today: float) -> Array:
    """Months for the last year, quarters for five years before, and then years, or several.

    A forecast needs the recent past in detail, and the work grows with the cube of the periods.
    """
    return np.array([first_day - 1, *_inner_edges(*month_of([first_day, today]).tolist()), today])


@lru_cache(256)
def _inner_edges(first: int, last: int) -> list[float]:
    months_from = (last - 11) // 3 * 3
    quarters_from = (last - 60) // 12 * 12
    years = 12 * max(-((first - quarters_from) // (12 * _MOST_YEARLY_PERIODS)), 1)
    starts = np.concatenate(
        [
            np.arange(quarters_from - years, first, -years)[::-1],
            np.arange(quarters_from, months_from, 3),
            np.arange(months_from, last + 1),
        ]
    )
    return list(day_before(starts[starts > first]).tolist())


def on_the_grid(edges: Array, days: Array) -> Array:
    """Where failures were dated only to the month, quarter or year, periods span whole such steps.

    Shorter ones would show a surge on every such day, and a lull between.
    """
    # Counted from the day after, the last days of months are alike too.
    months = month_of(days + 1)
    if len(set((days - day_before(months)).tolist())) > 1 or len(set(months.tolist())) < 3:
        return edges
    step = int(np.gcd.reduce(np.append(np.diff(months), 12)))
    snapped = months[0] + np.round((month_of(edges + 1) - months[0]) / step).astype(int) * step
    inner = np.unique(day_before(snapped) + days[0] - day_before(months[0:1]))
    return np.concatenate(
        [edges[:1], inner[(inner > edges[0] + 1) & (inner < edges[-1] - 15 * step)], edges[-1:]]
    )


def period_of(days: Array, edges: Array) -> IntArray:
    """-1 before the first period, and the number of periods after the last."""
    return edges.searchsorted(days) - 1


def overlaps(edges: Array, others: Array) -> Array:
    """The share of each period of `edges`, a row, that lies in each period of `others`."""
    return np.diff(((others - edges[:-1, None]) / np.diff(edges)[:, None]).clip(0, 1))


def dates_of(edges: Array) -> list[tuple[date, date]]:
    """The first and last day of each period."""
    days = edges.astype(int).tolist()
    return [
        (date.fromordinal(before + 1), date.fromordinal(last)) for before, last in pairwise(days)
    ]
