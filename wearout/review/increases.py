"""Whether a part's rate has risen beyond what the ages of its units explain, and since when.

The statistic is Page's CUSUM of observed against expected removals as it stands today, with the
size of the rise estimated: the largest likelihood ratio of a step over the months in which it may
have begun (Lorden 1971).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearout.arrays import Array, IntArray
from wearout.review.age_curve import Steps, steps
from wearout.review.history import RECENT

FEWEST_EVENTS, SHORTEST_PAST = 3, 6
SMALLEST_RATIO = 1.2
"""Among thousands of removals, a smaller rise may be an error of the age curve."""
_SURE, _CLEAR = 4.0, 3.0


class Increase(NamedTuple):
    p_value: float
    onset: int
    observed: Array
    """By month, as is `expected`."""
    expected: Array
    """At the level before the onset."""
    rates: Array
    error: float
    dispersion: float
    steady: Array
    """By band of age, if nothing has changed. `rates` are those before the onset."""


def cusum(observed: Array, expected: Array, ratio: float = 2) -> Array:
    """S = max(0, S + observed ln(ratio) - (ratio - 1) expected), month by month (Page 1954)."""
    walk = np.cumsum(observed * np.log(ratio) - (ratio - 1) * expected)
    return walk - np.minimum(np.minimum.accumulate(walk), 0)


def increase(events: Array, exposure: Array) -> Increase | None:
    """Of tables of months by age. None if no month could have begun a rise that still lasts.

    The past that counts reaches back to the last sure change, and leaves out a surge that is over.
    """
    months, recent = np.flatnonzero(exposure.any(1)), len(events) - RECENT
    while len(months) > SHORTEST_PAST and events[months[months >= recent]].sum() >= FEWEST_EVENTS:
        found = _steps_in(events, exposure, months, SHORTEST_PAST)
        onsets, best = months[found.onset], int(np.abs(found.score).argmax())
        expected = exposure[months] @ found.rates[best]
        dispersion = _dispersion(events[months].sum(1), expected, int(found.onset[best]))
        scores = found.score / np.sqrt(dispersion)
        if (after := _after_old_change(months, found, dispersion, recent)) is not None:
            months = after
            continue
        if not (tried := onsets >= recent).any():
            break
        best = int(np.where(tried, scores, -np.inf).argmax())
        past, later = np.split(months, [found.onset[best]])
        if scores[best] > _CLEAR and len(past) > SHORTEST_PAST + 3:
            earlier = _steps_in(events, exposure, past, SHORTEST_PAST)
            if (after := _after_old_change(months, earlier, dispersion, recent)) is not None:
                months = after
                continue
        if scores[best] > _CLEAR and len(later) > 1:
            fall = _steps_in(events, exposure, later, 1)
            if fall.score.min() < -_CLEAR * np.sqrt(dispersion):
                months = np.append(past, later[fall.onset[fall.score.argmin()] :])
                continue
        before = expected.cumsum()[found.onset[tried] - 1] / expected.sum()
        onset, expected = int(onsets[best]), exposure @ found.rates[best]
        is_large = events[onset:].sum() >= max(
            SMALLEST_RATIO * expected[onset:].sum(), FEWEST_EVENTS
        )
        return Increase(
            p_value=_chance_of_peak(scores[best], before) if is_large else 1.0,
            onset=onset,
            observed=events.sum(1),
            expected=expected,
            rates=found.rates[best],
            error=float(found.error[best] * np.sqrt(dispersion)),
            dispersion=dispersion,
            steady=found.steady,
        )
    return None


def _after_old_change(
    months: IntArray, found: Steps, dispersion: float, recent: int
) -> IntArray | None:
    """The months after the surest step, if that is a fall, or a rise that is no longer news."""
    best = np.abs(found.score).argmax()
    score, onset = found.score[best] / np.sqrt(dispersion), found.onset[best]
    # Its first month was chosen for being extreme, so that goes too.
    is_old = score < -_SURE or (score > _SURE and months[onset] < recent)
    return months[onset + 1 :] if is_old else None


def _steps_in(events: Array, exposure: Array, months: IntArray, shortest: int) -> Steps:
    onsets = np.arange(shortest, len(months))
    # An old change only has to be noticed, so every third month will do.
    is_tried = (months[onsets] >= len(events) - RECENT - 1) | (onsets % 3 == 0)
    return steps(events[months], exposure[months], onsets[is_tried])


def _dispersion(observed: Array, expected: Array, onset: int) -> float:
    """The months' variance over Poisson's, where it is clearly greater; else 1.

    From the differences between neighbours, which a slow drift leaves alone (von Neumann 1941).
    """
    pairs = observed[1:] + observed[:-1]
    share = expected[1:] / np.maximum(expected[1:] + expected[:-1], 1e-300)
    used = (pairs > 0) & (np.arange(1, len(observed)) != onset) & (share * (1 - share) > 0.05)
    if (count := used.sum()) < 3:
        return 1.0
    pairs, share = pairs[used], share[used]
    ratio = np.mean((observed[1:][used] - pairs * share) ** 2 / (pairs * share * (1 - share)))
    # Neighbouring differences share a month, which leaves two thirds of the degrees of freedom.
    return float(ratio) if special.chdtrc(count / 1.5, ratio * count / 1.5) < 0.05 else 1.0


def _chance_of_peak(score: float, before: Array) -> float:
    """That the largest of the months' scores is so high by chance (Hunter 1976, Worsley 1982).

    At most P(Z_1 > z) + sum P(Z_k <= z < Z_k+1). `before` is the share of the expected removals
    that lies before each onset, which sets how alike two neighbours are.
    """
    if score <= 0:
        return 1.0
    share = np.clip(before, 1e-12, 1 - 1e-12)
    odds = share / (1 - share)
    alike = np.sqrt(odds[:-1] / odds[1:]).clip(max=1)
    crossings = 2 * special.owens_t(score, np.sqrt((1 - alike) / (1 + alike))).sum()
    return float(min(special.ndtr(-score) + crossings, 1))
