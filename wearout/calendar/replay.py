"""A batch's forecasts of its own past, beside those of a rule that takes each part's recent rate.

On each of several past quarter days, the age-period model is fitted to what was known then, and
forecasts each part's failures in the running that followed. Refitting every candidate life model
would cost several batches, so the age effect is the model's own: a Weibull's, free to bend.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wearout.arrays import Array
from wearout.blas import on_one_thread
from wearout.calendar.level import Cells, times, transposed, weighed
from wearout.calendar.periods import dates_of, month_of
from wearout.calendar.pools import common_edges
from wearout.calendar.process import ALONE, STATE, terms_of
from wearout.calendar.sharing import LevelPrior, learn_sharing, peak_apart, peak_together, shares
from wearout.calendar.table import Table
from wearout.models.base import quietly
from wearout.planning.away import Away
from wearout.schemas.calendar import BackTest, ReplayedPeriod

_QUARTERS, _DRAWS, _TAILS = 4, 600, (0.05, 0.95)
HALF_LIFE, _RATE_SPREAD = 182, 0.5


def interval_score(seen: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Array:
    """Of 90% bounds, on the root of the count: their width, and 20 times any miss.

    It is proper: honest bounds get the lowest (Gneiting and Raftery 2007, section 6.2).
    """
    root, low, high = np.sqrt(seen), np.sqrt(lower), np.sqrt(upper)
    return np.asarray(high - low + 20 * (np.maximum(low - root, 0) + np.maximum(root - high, 0)))


def recent_rate_bounds(mean: ArrayLike, failures: ArrayLike) -> Array:
    """The rule's 90% bounds: its rate rests on so many failures, and is free to wander by half."""
    doubt = (1 + 1 / np.asarray(failures)) * (1 + _RATE_SPREAD**2) - 1
    both = np.array([mean, mean], dtype=float).T
    return Away(both, both + (doubt * both.T**2).T).quantile(_TAILS).T.astype(float)


@on_one_thread
@quietly
def back_test(groups: Iterable[Sequence[Table]], pooled: bool) -> BackTest | None:
    """Each group holds the `coarse` tables of parts that share a pool, or a unit of time.

    None where no past quarter had a failure behind it.
    """
    found = []
    for tables in filter(None, groups):
        edges = common_edges(tables)
        quarter_days = np.flatnonzero(np.diff(month_of(edges + 1) // 3, prepend=np.inf)[:-1] > 0)
        ends = np.append(quarter_days[1:], len(edges) - 1)
        quarters = zip(quarter_days, ends, strict=False)
        # A quarter that has hardly begun would test nothing.
        for origin, end in [(a, b) for a, b in quarters if edges[b] - edges[a] > 27][-_QUARTERS:]:
            # A quarter that defeats the arithmetic must not cost the batch its totals.
            with suppress(np.linalg.LinAlgError, ValueError):
                found += _replayed(tables, np.append(edges[: origin + 1], edges[end]), pooled)
    if not found:
        return None
    start, end, seen, mean, lower, upper, rule, low, high = np.hstack(found)
    periods = []
    for day in np.unique(start):
        own = start == day
        first, last = dates_of(np.array([day, end[own].max()]))[0]
        observed, expected, recent = (round(each[own].sum(), 2) for each in (seen, mean, rule))
        periods.append(
            ReplayedPeriod(
                start=first,
                end=last,
                observed=observed,
                expected=expected,
                recent_rate_expected=recent,
            )
        )
    return BackTest(
        forecasts=len(seen),
        held=np.mean((lower <= seen) & (seen <= upper)),
        score=interval_score(seen, lower, upper).mean(),
        recent_rate_score=interval_score(seen, low, high).mean(),
        recent_rate_held=np.mean((low <= seen) & (seen <= high)),
        periods=periods,
    )


def _replayed(tables: Sequence[Table], edges: Array, pooled: bool) -> list[Array]:
    """The last period is forecast from the others. A column for each part that ran in both."""
    tables = [table.over(edges) for table in tables]
    pooled &= len(tables) > 1
    # Without a pool, a part has no forecast until it has failed.
    tables = [each for each in tables if (each.exposure if pooled else each.failures)[:, :-1].any()]
    if not any(table.failures[:, :-1].any() for table in tables):
        return []
    seen, is_past = np.array([each.failures[:, -1].sum() for each in tables]), edges[1:] < edges[-1]
    cells = Cells.of([replace(table, failures=table.failures * is_past) for table in tables])
    ahead, cells = cells.exposure[..., -1], replace(cells, exposure=cells.exposure * is_past)
    counts = _forecasts(cells, ahead, edges, pooled)
    bounds = np.sort(counts)[:, [round(tail * _DRAWS) - 1 for tail in _TAILS]].T
    days = np.repeat(edges[-2:, None], len(tables), axis=1)
    rule = _recent_rate(cells, ahead, edges)
    columns = np.vstack([days, seen.round(), counts.mean(axis=1), bounds, rule])[
        :, ahead.any(axis=1)
    ]
    return [columns] if columns.size else []


def _forecasts(cells: Cells, ahead: Array, edges: Array, pooled: bool) -> Array:
    """Equally likely counts of each part's failures in the exposure `ahead`."""
    terms = terms_of(edges)
    peak = peak_together(cells, terms) if pooled else peak_apart(cells, terms)[0]
    prior = (
        learn_sharing(peak, edges, terms).prior(edges, terms)
        if pooled
        else LevelPrior.alone(edges, terms)
    )
    # The log of the expected count is linear in the levels, near the peak.
    at_peak = peak.point[:, : ahead.shape[1]]
    by_age = ahead * np.exp(at_peak) + 1e-300
    weights = by_age / by_age.sum(axis=1, keepdims=True)
    probes = -times(transposed(peak.trade), weights)
    probes[:, -1] += 1
    log_evidence, means, variances = prior.under_each_way(peak, probes)
    by_part = shares(log_evidence)[1] if pooled else weighed(log_evidence, ALONE)
    centre = np.log(by_age.sum(axis=1)) + (weights * (peak.ages - at_peak)).sum(axis=1)
    means += (centre + probes @ prior.mean[:-STATE])[:, None]
    variances += (weights * times(peak.age_covariance, weights)).sum(axis=1, keepdims=True)
    places = (np.arange(_DRAWS) + 0.5) / _DRAWS
    ways = np.array([row[:-1].searchsorted(places) for row in by_part.cumsum(axis=1)])
    mean, variance = (np.take_along_axis(each, ways, axis=1) for each in (means, variances))
    rng = np.random.default_rng(0)
    logs = mean + np.sqrt(variance.clip(0)) * rng.standard_normal(mean.shape)
    # A rare draw far out in the tail must not rule the mean.
    logs = np.minimum(logs, np.sort(logs)[:, round(0.98 * _DRAWS) - 1, None])
    return rng.poisson(np.exp(np.minimum(logs, 30))).astype(float)


def _recent_rate(cells: Cells, ahead: Array, edges: Array) -> Array:
    """The past counts half for each half-year, and one more failure is at the fleet's rate."""
    faded = 0.5 ** ((edges[-2] - edges) / HALF_LIFE)
    weights = np.diff(faded) / np.diff(edges) * HALF_LIFE / np.log(2)
    failures, running = (each.sum(axis=1) @ weights for each in (cells.failures, cells.exposure))
    mean = (failures + 1) / (running + running.sum() / failures.sum()) * ahead.sum(axis=1)
    return np.vstack([mean, recent_rate_bounds(mean, failures + 1)])
