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

from wearout.arrays import Array, IntArray
from wearout.blas import on_one_thread
from wearout.calendar.gaussian import times
from wearout.calendar.level import Cells, weighed
from wearout.calendar.periods import dates_of, month_of
from wearout.calendar.pools import common_edges
from wearout.calendar.process import ALONE, STATE, Process
from wearout.calendar.sharing import learn_sharing, level_prior, peak_apart, peak_together, shares
from wearout.calendar.table import BANDS, Table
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
        if not (some := [(a, b) for a, b in quarters if edges[b] - edges[a] > 27][-_QUARTERS:]):
            continue
        stack, is_pool = Table.stacked(tables, edges), pooled and len(tables) > 1
        # Parts that share nothing can be forecast for every quarter at once.
        for at_once in [[quarter] for quarter in some] if is_pool else [some]:
            # A quarter that defeats the arithmetic must not cost the batch its totals.
            with suppress(np.linalg.LinAlgError, ValueError):
                found += _replayed(stack, np.array(at_once), is_pool)
    if not found:
        return None
    start, end, seen, mean, lower, upper, rule, behind = np.hstack(found)
    low, high = recent_rate_bounds(rule, behind)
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


def _replayed(stack: Table, quarters: IntArray, pooled: bool) -> list[Array]:
    """A column for each part that ran before and in a quarter. Those are ranges of periods."""
    # Without a pool, a part has no forecast until it has failed.
    so_far = (stack.exposure if pooled else stack.failures).sum(axis=1).cumsum(axis=1)
    asked, parts = so_far[:, quarters[:, 0] - 1].T.nonzero()
    (origins, ends), size = quarters[asked].T, quarters.max()
    is_past, is_known = (np.arange(size) < each[:, None, None] for each in (origins, ends))
    exposure, failures = (x[parts, :, :size] * is_known for x in (stack.exposure, stack.failures))
    if not (failures * is_past).any():
        return []
    ages, edges = stack.ages[parts], stack.edges[: size + 1]
    cells = Cells.of(ages, exposure, failures * is_past)
    ahead, cells = cells.exposure * ~is_past, replace(cells, exposure=cells.exposure * is_past)
    counts, days = _forecasts(cells, ahead, edges, pooled), edges[np.array([origins, ends])]
    bounds = np.sort(counts)[:, [round(tail * _DRAWS) - 1 for tail in _TAILS]].T
    seen = (failures * ~is_past).sum(axis=(1, 2)).round()
    rule = _recent_rate(cells, ahead, edges, days[0])
    columns = np.vstack([days, seen, counts.mean(axis=1), bounds, rule])[:, ahead.any(axis=(1, 2))]
    return [columns] if columns.size else []


def _forecasts(cells: Cells, ahead: Array, edges: Array, pooled: bool) -> Array:
    """Equally likely counts of each part's failures in the exposure `ahead`."""
    process = Process(edges)
    if pooled:
        peak = peak_together(cells, process)
        prior = learn_sharing(peak, process).prior(process)
    else:
        peak = peak_apart(cells, process, prior := level_prior(None, process))[0]
    (ages, trade, age_covariance), levels = peak.ages, peak.levels.less(prior.mean)
    # The log of the expected count is linear in the levels, near the peak.
    at_peak = peak.point[:, :BANDS]
    expected = ahead * np.exp(at_peak)[..., None] + 1e-300
    total = expected.sum(axis=(1, 2))
    weights, probes = (expected.sum(axis=axis) / total[:, None] for axis in (2, 1))
    probes -= times(trade.mT, weights)
    log_evidence, means, variances = levels.under_each(prior.covariances, probes)
    by_part = shares(log_evidence)[1] if pooled else weighed(log_evidence, ALONE)
    centre = np.log(total) + (weights * (ages - at_peak)).sum(axis=1)
    means += (centre + probes @ prior.mean[:-STATE])[:, None]
    variances += (weights * times(age_covariance, weights)).sum(axis=1, keepdims=True)
    places = (np.arange(_DRAWS) + 0.5) / _DRAWS
    ways = np.array([row[:-1].searchsorted(places) for row in by_part.cumsum(axis=1)])
    chosen = np.arange(len(ways))[:, None], ways
    rng = np.random.default_rng(0)
    logs = means[chosen] + np.sqrt(variances.clip(0))[chosen] * rng.standard_normal(ways.shape)
    # A rare draw far out in the tail must not rule the mean.
    logs = np.minimum(logs, np.sort(logs)[:, round(0.98 * _DRAWS) - 1, None])
    return rng.poisson(np.exp(np.minimum(logs, 30))).astype(float)


def _recent_rate(cells: Cells, ahead: Array, edges: Array, origins: Array) -> Array:
    """Its forecasts, and the failures that they rest on. The past counts half for each half-year,
    and one more failure is at the fleet's rate."""
    faded = 0.5 ** ((origins[:, None] - edges).clip(0) / HALF_LIFE)
    weights = np.diff(faded) / np.diff(edges) * HALF_LIFE / np.log(2)
    failures, running = (times(x, weights).sum(axis=1) for x in (cells.failures, cells.exposure))
    fleet = origins[:, None] == origins
    rates = (failures + 1) / (running + fleet @ running / (fleet @ failures))
    return np.array([rates * ahead.sum(axis=(1, 2)), failures + 1])
