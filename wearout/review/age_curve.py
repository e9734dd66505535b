"""A part's removal rate by age, and how it stepped with the date, as a Poisson regression.

The review cannot use the part's fitted life: that has seen the months in question, has no
no-fault-founds, and may be of a family that the caller chose. So the log of the rate is a Weibull's
straight line in log age, plus a penalised spline that can bend into wear-out.
"""

from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.calendar.exposure import AgeBands, Pieces

_BANDS = np.linspace(0, 1, 49) ** 1.5
_MIDDLES = (_BANDS[1:] + _BANDS[:-1]) / 2
_KNOTS = np.linspace(0, 1, 6, endpoint=False)
_TERMS = np.column_stack(
    [np.ones(len(_MIDDLES)), np.log(2 * _MIDDLES), np.maximum(_MIDDLES[:, None] - _KNOTS, 0)]
)
# Standard deviations of the normal priors: the level, the slope, each bend, and the log of a step.
_SPREADS = np.array([30, 10, *[6.0] * len(_KNOTS), 3])
# A row for each band before a step, and then for each band after it.
_DESIGN = np.column_stack([np.vstack([_TERMS, _TERMS]), np.repeat([0, 1], len(_TERMS))])
_PRODUCTS = (_DESIGN[:, :, None] * _DESIGN[:, None, :]).reshape(len(_DESIGN), -1)
_PRECISION = np.diag(_SPREADS**-2.0)
_MOST_ITERATIONS, _TOLERANCE = 60, 0.005


def age_bands(pieces: Pieces) -> AgeBands:
    """The bands that every table here has."""
    # A few mistyped ages must not squeeze all others into one band.
    usual = np.quantile(pieces.age_to[pieces.age_to > 0], 0.995, method="higher")
    return AgeBands(pieces, _BANDS * min(pieces.age_to.max(), 1.25 * usual))


class Steps(NamedTuple):
    """An entry for each month in which the rate may have stepped."""

    onset: IntArray
    score: Array
    """The signed root of twice the log-likelihood ratio: standard normal if nothing changed."""
    rates: Array
    """By band, at the level before the step."""
    error: Array
    """Of the log of the step."""
    steady: Array
    """The rates by band with no step."""


def steady_rates(events: Array, exposure: Array) -> Array:
    """By band, if the date does not matter."""
    level, point, _ = _steady(events, exposure)
    return level * np.exp(_TERMS @ point[0, :-1])


def steps(events: Array, exposure: Array, onsets: IntArray) -> Steps:
    """Fits the curve anew with each step, so that whatever age can explain is laid to age."""
    level, start, steady = _steady(events, exposure)
    seen, run = (_split(table, onsets) for table in (events, level * exposure))
    points, peaks, curvature = _peaks(seen, run, start.repeat(len(onsets), 0))
    score = np.sign(points[:, -1]) * np.sqrt(2 * np.maximum(peaks - steady, 0))
    # The last entry of a Cholesky factor is the root of the last coordinate's own precision.
    error = 1 / np.linalg.cholesky(curvature)[:, -1, -1]
    return Steps(
        onsets,
        score,
        level * np.exp(points[:, :-1] @ _TERMS.T),
        error,
        level * np.exp(_TERMS @ start[0, :-1]),
    )


def _split(table: Array, onsets: IntArray) -> Array:
    is_before = np.arange(len(table)) < onsets[:, None]
    return np.concatenate([is_before @ table, ~is_before @ table], axis=1)


def _steady(events: Array, exposure: Array) -> tuple[float, Array, Array]:
    # All of it lies before a step that never comes.
    seen, run = np.zeros((2, 1, len(_DESIGN)))
    seen[0, : len(_TERMS)], run[0, : len(_TERMS)] = events.sum(0), exposure.sum(0)
    level = max(seen.sum(), 0.5) / run.sum()
    return level, *_peaks(seen, level * run, np.zeros((1, len(_SPREADS))))[:2]


def _peaks(seen: Array, run: Array, points: Array) -> tuple[Array, Array, Array]:
    """Iteratively reweighted least squares for a stack of tables: peaks, heights and curvatures."""
    for _ in range(_MOST_ITERATIONS):
        logs = points @ _DESIGN.T
        means, pulls = run * np.exp(logs), points @ _PRECISION
        heights = (seen * logs - means).sum(1) - (pulls * points).sum(1) / 2
        slopes = (seen - means) @ _DESIGN - pulls
        curvature = (means @ _PRODUCTS).reshape(-1, *_PRECISION.shape) + _PRECISION
        moves = np.linalg.solve(curvature, slopes[..., None])[..., 0]
        gains = (slopes * moves).sum(1) / 2
        # A full step would overshoot where a rate has far to rise.
        points = points + moves / np.maximum((moves @ _DESIGN.T).max(1, keepdims=True) / 2, 1)
        if gains.max() < _TOLERANCE:
            break
    return points, heights + gains, curvature
