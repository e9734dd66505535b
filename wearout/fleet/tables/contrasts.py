"""Two questions that a part's records settle before it is fitted, each by Weibull likelihoods."""

import numpy as np
from scipy.special import xlogy

from wearout.arrays import Array
from wearout.fleet.tables.stays import FAILURE, Stays

_SHAPES = np.geomspace(0.3, 15, 80)
CLEAR_ODDS = np.log(100)
"""From this gain in log-likelihood, a part is planned in the other clock, or apart."""


def _profile(stays: Stays, clock: int, unit: float) -> tuple[Array, Array, float]:
    """At each shape, the log-likelihood at the best scale and the exposure; and the failures.

    With d failures and the exposure E = sum(time^k - entry^k), the log-likelihood is
    d ln k + (k - 1) sum(ln time of failures) + d ln(d / E) - d.
    """
    time, entry = stays.time[:, clock] / unit, stays.entry[:, clock] / unit
    failed, late = stays.end == FAILURE, entry > 0
    ages, signed = np.append(time, entry[late]), np.append(stays.count, -stays.count[late])
    powers = np.exp(np.outer(_SHAPES, np.log(np.maximum(ages, 1e-15))))
    exposure = np.maximum(powers @ signed, 1e-300)
    failures = float(stays.count[failed].sum())
    logs = (_SHAPES - 1) * (np.log(np.maximum(time[failed], 1e-300)) @ stays.count[failed])
    heights = failures * (np.log(_SHAPES / unit / exposure) - 1) + xlogy(failures, failures) + logs
    return heights, exposure, failures


def odds_for_cycles(stays: Stays, ratio: Array) -> float:
    """The log-likelihood of a life in cycles, less that of one in the first clock.

    Both must be densities in one unit, so each failure's is multiplied by its asset's `ratio` of
    cycles to that unit.
    """
    first, cycles = (_profile(stays, c, stays.time[:, c].max() or 1.0)[0].max() for c in range(2))
    failed = stays.end == FAILURE
    return float(cycles + np.log(ratio[failed]) @ stays.count[failed] - first)


def life_ratio(old: Stays, new: Stays, clock: int) -> tuple[float | None, bool]:
    """The new part's life over the old one's at one shape, and whether the two clearly differ."""
    unit = max(old.time[:, clock].max(), new.time[:, clock].max()) or 1.0
    (first, old_time, old_count), (second, new_time, new_count) = (
        _profile(each, clock, unit) for each in (old, new)
    )
    gain = (first + second).max() - _profile(Stays.joined([old, new]), clock, unit)[0].max()
    at = (first + second).argmax()
    if not (old_count and new_count):
        return None, bool(gain > CLEAR_ODDS)
    ratio = (new_time[at] / new_count / (old_time[at] / old_count)) ** (1 / _SHAPES[at])
    return (float(ratio) if 0 < ratio < np.inf else None), bool(gain > CLEAR_ODDS)
