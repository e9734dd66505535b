"""Whether a pool's failure rates move with more than age, as far as ages alone can tell.

Units are bought in lots and age together. So a surge on one date leaves a bump at one age, which no
smooth life curve has. Such a pool's forecasts allow for a level that is not the curve's.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import digamma, zeta

from wearout.arrays import Array
from wearout.data.life_data import LifeData

_FEWEST_BANDS, _MOST_BANDS, _FAILURES_A_BAND = 5, 16, 3
# Spreads in log hazard, about a Weibull's. The smooth ones are wide enough for a bathtub or a
# threshold: those of a line in log age, of bends, and of a steep rise at the oldest ages.
_LINE, _BENDS, _RISE, _BUMPS = 2.0, 3.0, 4.0, 0.15
# In the root of the age over the oldest.
_BEND_REACH = 0.3
# In logs. One odd part must not speak for a large pool, and the odds are 4 to 1 on a steady one.
_MOST_OF_A_PART, _NEEDED = 8.0, math.log(4)
# The bumps show little of the level's size, since a life curve absorbs its slow changes. This is
# the spread of its log that scored best on four real fleets.
_LEVEL_SPREAD = 0.6


def level_spread(log_factors: Iterable[float]) -> float | None:
    """From each part's `bumpiness`. None for a pool that seems steady."""
    total = math.fsum(min(each, _MOST_OF_A_PART) for each in log_factors)
    return _LEVEL_SPREAD if total > _NEEDED else None


def bumpiness(data: LifeData, shape: float) -> float:
    """The log of the Bayes factor for a hazard with bumps, against a smooth one. 0 says nothing.

    The ages are cut into bands of about equally many failures. With k of them in an exposure E,
    the log of the hazard is about normal, with the mean digamma(k) - ln E and variance trigamma(k).
    """
    bands = min(int(data.failures // _FAILURES_A_BAND), _MOST_BANDS)
    if bands < _FEWEST_BANDS or data.has_intervals:
        return 0.0
    ages, passed = data.time[data.failed], data.count[data.failed].cumsum()
    # A band ends halfway between two ages, so rounded ones are never parted from their ties.
    lasts = ages[passed.searchsorted(np.arange(1, bands) / bands * passed[-1])]
    ends = np.unique(ages.searchsorted(lasts, "right"))
    ends = ends[ends < len(ages)]
    edges = np.concatenate([[0.0], (ages[ends - 1] + ages[ends]) / 2, [data.last_time]])
    failures = np.diff(np.concatenate([[0.0], passed[ends - 1], passed[-1:]]))
    exposure = _exposure(data, edges, shape)
    if len(failures) < _FEWEST_BANDS or not (exposure.min() > 0 and failures.min() >= 1):
        return 0.0
    logs = digamma(failures) - np.log(exposure / exposure.sum() * data.failures)
    middles = ages[passed.searchsorted(failures.cumsum() - failures / 2)] / data.last_time
    # No one age stands for a wide band, such as one that spans a stretch without failures.
    blur = _BENDS * (np.diff(np.sqrt(edges / data.last_time)) / _BEND_REACH) ** 3
    smooth = _smooth_covariance(middles) + np.diag(zeta(2, failures) + blur**2)
    both = np.array([smooth, smooth + _BUMPS**2 * np.eye(len(logs))])
    misfits = np.linalg.slogdet(both)[1] + np.linalg.solve(both, logs) @ logs
    return float(misfits[0] - misfits[1]) / 2


def _exposure(data: LifeData, edges: Array, shape: float) -> Array:
    """Between these ages, on the clock of a Weibull of this shape."""
    ages, count = np.append(data.time, data.entry), np.append(data.count, -data.count)
    band, size = edges[1:-1].searchsorted(ages), len(edges) - 1
    clock = (edges / data.last_time) ** shape
    within = np.bincount(band, count * ((ages / data.last_time) ** shape - clock[band]), size)
    # Entries count against exits, so this is how many ran on past each band.
    return np.asarray(within - np.bincount(band, count, size).cumsum() * np.diff(clock))


def bend_correlation(roots: Array) -> Array:
    """Of a log hazard's bends at these roots of the age over the oldest, along the last axis.

    Matérn's of order 3/2, (1 + d) exp(-d): Rasmussen and Williams (2006), section 4.2.
    """
    apart = np.abs(roots[..., :, None] - roots[..., None, :]) / _BEND_REACH
    return np.asarray((1 + apart) * np.exp(-apart))


def _smooth_covariance(ages: Array) -> Array:
    logs = np.log(ages)
    logs -= logs.mean()
    line, bends = 1 + logs[:, None] * logs, bend_correlation(np.sqrt(ages))
    return np.asarray(_LINE**2 * line + _BENDS**2 * bends + (_RISE * ages[:, None] * ages) ** 2)
