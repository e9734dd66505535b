"""How a level may wander: the Gaussian process of its log, before any failure is seen.

It is the sum of a slow drift, a quick flutter and a yearly wave. The first two are
Ornstein-Uhlenbeck processes, whose correlation over d days is exp(-d / memory). Their sizes are not
tuned: the records weigh a grid of them, `WAYS`.

A vector of levels holds the mean log level of each period, and then `STATE` more numbers, which
carry all that the past says of the future: today's drift and flutter, and the wave today and a
quarter of a year on.
"""

import numpy as np

from wearout.arrays import Array
from wearout.schemas.calendar import DRIFT_DAYS, FLUTTER_DAYS, YEAR_DAYS

STATE = 4
_DRIFTS = {0.02: 0.4, 0.22: 0.15, 0.5: 0.15, 1.15: 0.15, 2.6: 0.15}
_FLUTTERS = {0.02: 0.5, 0.3: 0.3, 0.8: 0.2}
_WAVE = 0.2
_ADRIFT = 0.07

WAYS = np.array([(a, b, _WAVE * (b > 0.1)) for a in _DRIFTS for b in _FLUTTERS]) ** 2
"""The variances of the three terms. The first way is as good as steady."""
LIVELY = np.outer([*_DRIFTS.values()], [*_FLUTTERS.values()]).ravel()
"""The chances of the ways, in a fleet that is not steady throughout."""
STEADY = 1.0 * (np.arange(len(WAYS)) == 0)
CHANCES = (STEADY + LIVELY) / 2
"""Of the level that a pool shares."""
ALONE = (4 * STEADY + LIVELY) / 5
"""Of a part with no pool, whose records must show for themselves that its level wanders."""


def covariances(edges: Array, others: Array) -> Array:
    """Of each term at a variance of 1: (3, periods of `edges`, vector of levels of `others`)."""
    found = np.zeros((3, len(edges) - 1, len(others) - 1 + STATE))
    apart, widths = edges[:, None] - others, np.diff(edges)[:, None]
    for term, memory in enumerate((DRIFT_DAYS, FLUTTER_DAYS)):
        # The correlation integrated once, and twice.
        once = -np.sign(apart[:, -1]) * memory * np.expm1(-np.abs(apart[:, -1]) / memory)
        twice = memory * (memory * np.expm1(-np.abs(apart) / memory) + np.abs(apart))
        found[term, :, :-STATE] = -np.diff(np.diff(twice), axis=0) / (widths * np.diff(others))
        found[term, :, term - STATE] = np.diff(once) / widths[:, 0]
    found[2, :, -2:] = own = _waves(edges, others[-1])
    found[2, :, :-STATE] = own @ (own if others is edges else _waves(others, others[-1])).T
    return found


def _waves(edges: Array, today: float) -> Array:
    """The means over each period of a cosine and a sine that start today."""
    angle = 2 * np.pi * (edges - today) / YEAR_DAYS
    return np.diff([np.sin(angle), -np.cos(angle)]).T / np.diff(angle)[:, None]


def terms_of(edges: Array) -> Array:
    """The covariance of a vector of levels, for each term at a variance of 1."""
    upper = covariances(edges, edges)
    found = np.zeros((3, upper.shape[2], upper.shape[2]))
    found[:, :-STATE], found[:, :, :-STATE] = upper, upper.transpose(0, 2, 1)
    state = np.arange(-STATE, 0)
    found[[0, 1, 2, 2], state, state] = 1.0
    return found


def anchored(covariance: Array, edges: Array) -> Array:
    """With most of the doubt about the mean level over all the periods taken away.

    No records can tell that mean from the height of the life curve. So the curve is that of the
    records' usual conditions, and the doubt that is left says how far the long run may differ.
    """
    widths = np.diff(edges) / (edges[-1] - edges[0])
    with_all = covariance[:, :-STATE] @ widths
    of_all = max(widths @ with_all[:-STATE], 1e-12)
    return np.asarray(covariance - (1 - _ADRIFT) * np.outer(with_all, with_all) / of_all)


def mixed(weights: Array, matrices: Array) -> Array:
    """Sums `matrices` along their first axis, by the last axis of `weights`."""
    return (weights @ matrices.reshape(len(matrices), -1)).reshape(
        *weights.shape[:-1], *matrices.shape[1:]
    )
