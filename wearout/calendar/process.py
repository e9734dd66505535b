"""How a level may wander: the Gaussian process of its log, before any failure is seen.

It is the sum of a slow drift, a quick flutter and a yearly wave. The first two are
Ornstein-Uhlenbeck processes, whose correlation over d days is exp(-d / memory). Their sizes are not
tuned: the records weigh a grid of them, `WAYS`.

A vector of levels holds the mean log level of each period, and then `STATE` more numbers, which
carry all that the past says of the future: today's drift and flutter, and the wave today and a
quarter of a year on.
"""

from functools import cached_property, lru_cache

import numpy as np

from wearout.arrays import Array
from wearout.calendar.gaussian import inverses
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
LIVELY_WAY = np.array([0.9, 0.3, 0.2]) ** 2
"""A peak is sought under this one, and serves for them all."""
_MEMORIES = np.array([DRIFT_DAYS, FLUTTER_DAYS])[:, None, None]


class Process:
    """The prior covariances of a vector of levels."""

    def __init__(self, edges: Array) -> None:
        self.edges, upper = edges, covariances(edges, edges)
        self.terms = np.zeros((3, upper.shape[2], upper.shape[2]))
        """For each term, at a variance of 1."""
        self.terms[:, :-STATE], self.terms[:, :, :-STATE] = upper, upper.mT
        state = np.arange(-STATE, 0)
        self.terms[[0, 1, 2, 2], state, state] = 1.0
        self.lively_precision = inverses(self.among_periods(LIVELY_WAY[None]))[0]

    def among_periods(self, variances: Array) -> Array:
        """For each row of the terms' variances."""
        return mixed(variances, self.terms[:, :-STATE, :-STATE])

    @cached_property
    def of_a_part(self) -> Array:
        """For each of the `WAYS`."""
        return mixed(WAYS, np.array([anchored(self.terms[0], self.edges), *self.terms[1:]]))


def process_over(edges: Array) -> Process:
    """The first period is taken to be no shorter than the second. So the parts of a fleet, whose
    records begin on different days, share a few processes."""
    days = edges.tolist()
    if len(days) > 2:
        days[0] = min(days[0], 2 * days[1] - days[2])
    return _process(*days)


@lru_cache(16)
def _process(*days: float) -> Process:
    return Process(np.array(days))


def covariances(edges: Array, others: Array) -> Array:
    """Of each term at a variance of 1: (3, periods of `edges`, vector of levels of `others`)."""
    found = np.zeros((3, len(edges) - 1, len(others) - 1 + STATE))
    apart, widths = edges[:, None] - others, np.diff(edges)
    # The correlation integrated once, and twice.
    once = -_MEMORIES * np.expm1(-np.abs(apart) / _MEMORIES)
    twice = _MEMORIES * (np.abs(apart) - once)
    found[:2, :, :-STATE] = -np.diff(np.diff(twice), axis=1) / (widths[:, None] * np.diff(others))
    found[[0, 1], :, [-STATE, 1 - STATE]] = np.diff(np.sign(apart[:, -1]) * once[..., -1]) / widths
    found[2, :, -2:] = own = _waves(edges, others[-1])
    found[2, :, :-STATE] = own @ (own if others is edges else _waves(others, others[-1])).T
    return found


def _waves(edges: Array, today: float) -> Array:
    """The means over each period of a cosine and a sine that start today."""
    angle = 2 * np.pi * (edges - today) / YEAR_DAYS
    return np.diff([np.sin(angle), -np.cos(angle)]).T / np.diff(angle)[:, None]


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
