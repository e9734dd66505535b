"""What a pool's parts show together: how much their levels wander, and the level that they share.

A part's log level is the shared one plus its own. The shares of the parts that wander in each way
are found by expectation-maximisation, as is the line of a typical part's age effect.
"""

import base64
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
from scipy.special import expit

from wearout.arrays import Array
from wearout.calendar.level import (
    VAGUE_LINE,
    Cells,
    Peak,
    by_age_alone,
    times,
    transposed,
    under_each_way,
    update,
    weighed,
)
from wearout.calendar.process import (
    ALONE,
    CHANCES,
    LIVELY,
    STATE,
    STEADY,
    WAYS,
    anchored,
    covariances,
    mixed,
)
from wearout.errors import InputError
from wearout.schemas.calendar import PoolCalendar, SharedLevel

PROBABLY, CLEARLY, SURELY = 0.6, 0.8, 0.9
"""How probable a moving level must be, before a life curve is fitted net of it: in a pool whose
rates wander; otherwise; and for a named model, which a user may well check by other means."""
STRONG = 3.0
"""Log odds of 20 to 1. In a pool, it takes as much to put down to one part's ages what may be a
level that they all share."""
# Every pool starts with this many imagined parts, which wander by the usual chances.
_IMAGINED = 5.0
# And with one whose line lies this far from the others'.
_IMAGINED_LINES = np.diag([1.5, 1.0]) ** 2
# A pool that has been steady may yet have its first surge.
_MOST_STEADY = 0.9
# From steady to the wildest: enough to weigh each part's say in the shared level.
_FEW_WAYS = [0, 3, 7, 10, 14]
_ROUNDS = 15


@dataclass(frozen=True)
class LevelPrior:
    """What is believed of one part's vector of levels before its own records."""

    chances: Array
    mean: Array
    covariances: Array
    """For each way."""
    variances: Array
    """Of the three terms, for each way."""

    @classmethod
    def alone(cls, edges: Array, terms: Array, chances: Array = ALONE) -> Self:
        terms = np.array([anchored(terms[0], edges), *terms[1:]])
        return cls(chances, np.zeros(terms.shape[1]), mixed(WAYS, terms), WAYS)

    def centred(self, peak: Peak) -> Array:
        """The score of the levels' departures from their mean."""
        return peak.score - peak.precision @ self.mean[:-STATE]

    def under_each_way(self, peak: Peak, probes: Array | None = None) -> Array:
        return under_each_way(peak.precision, self.centred(peak), self.covariances, probes)


@dataclass(frozen=True)
class Sharing:
    chances: Array
    edges: Array
    variances: Array
    """Of the shared level's terms."""
    weights: tuple[Array, Array] | None
    """As `update` gives them. None where there is no shared level."""
    usual: float = 0.0
    """Its median over the periods, which belongs to the parts' curves."""
    moves_together: bool = False

    def prior(self, edges: Array, terms: Array) -> LevelPrior:
        """For a part with these periods, which need not be the pool's."""
        own = LevelPrior.alone(edges, terms, self.chances)
        if self.weights is None:
            return own
        across = mixed(self.variances, covariances(self.edges, edges))
        left = anchored(mixed(self.variances, terms) - across.T @ self.weights[1] @ across, edges)
        mean = across.T @ self.weights[0]
        mean[: 1 - STATE] -= self.usual
        return LevelPrior(self.chances, mean, own.covariances + left, WAYS + self.variances)

    def written(self) -> PoolCalendar:
        shared = None
        if self.weights is not None:
            numbers = np.append(
                self.weights[0], self.weights[1][np.tril_indices(len(self.edges) - 1)]
            )
            shared = SharedLevel(
                days=[date.fromordinal(max(int(day), 1)) for day in self.edges],
                spreads=np.sqrt(self.variances).tolist(),
                usual=self.usual,
                packed=base64.b64encode(numbers.astype("<f8").tobytes()).decode(),
            )
        ways = self.chances.round(6).tolist()
        return PoolCalendar(ways=ways, shared=shared, moves_together=self.moves_together)

    @classmethod
    def read(cls, pool: PoolCalendar | None) -> Self:
        chances = np.array(pool.ways) if pool else ALONE
        if pool is None or pool.shared is None:
            return cls(chances, np.zeros(0), np.zeros(3), None)
        edges = np.array([day.toordinal() for day in pool.shared.days], dtype=float)
        size = len(edges) - 1
        matrix, lower = np.zeros((size, size)), np.tril_indices(size)
        try:
            numbers = np.frombuffer(base64.b64decode(pool.shared.packed), "<f8")
            matrix[lower] = matrix.T[lower] = numbers[size:]
        except ValueError:
            raise damaged() from None
        if not (np.isfinite(numbers).all() and (np.diff(edges) > 0).all()):
            raise damaged()
        variances = np.square(pool.shared.spreads)
        return cls(
            chances,
            edges,
            variances,
            (numbers[:size], matrix),
            pool.shared.usual,
            pool.moves_together,
        )


def damaged() -> InputError:
    return InputError(
        "The pool's calendar has been changed. Send it as its batch gave it, or leave it out.",
        "/prior/learned/calendar",
    )


def peak_together(cells: Cells, terms: Array) -> Peak:
    """With the mean and covariance of the parts' lines learned from them all."""
    centre, covariance = np.zeros(2), _IMAGINED_LINES
    peak = cells.peak(cells.age_prior(centre, covariance, cells.forms[0]), terms)
    forms, odds = by_age_alone(cells, peak, (centre, covariance), terms)
    bends = cells.forms[forms * (odds > STRONG), np.arange(len(forms))]
    # Each part's evidence on its line: a quadratic, at the levels of its peak.
    bands, sums = cells.line.shape[1], peak.expected.sum(axis=2)
    target = cells.failures.sum(axis=2) - sums + sums * peak.point[:, :bands]
    through = transposed(cells.line) @ np.linalg.inv(np.eye(bands) + sums[..., None] * bends)
    precision, score = (through * sums[:, None]) @ cells.line, times(through, target)
    for _ in range(_ROUNDS // 2):
        inverse = np.linalg.inv(covariance)
        spreads = np.linalg.inv(precision + inverse)
        lines = times(spreads, score + inverse @ centre)
        centre = lines.mean(axis=0)
        scatter = (lines - centre).T @ (lines - centre) + spreads.sum(axis=0)
        covariance = (scatter + _IMAGINED_LINES) / (len(lines) + 1)
    return cells.peak(cells.age_prior(centre, covariance, bends), terms, peak.point)


def peak_apart(cells: Cells, terms: Array, margin: float = 0.0) -> tuple[Peak, Array]:
    """Also the log odds of `by_age_alone`. Past `margin`, the peak is under a freer form:
    the likeliest, or where the odds are against them all, the freest."""
    line = np.zeros(2), VAGUE_LINE
    peak = cells.peak(cells.age_prior(*line, cells.forms[0]), terms)
    forms, odds = by_age_alone(cells, peak, line, terms)
    if (odds > margin).any():
        forms = np.where(odds > 0, forms, len(cells.forms) - 1)
        bends = cells.forms[forms * (odds > margin), np.arange(len(forms))]
        peak = cells.peak(cells.age_prior(*line, bends), terms, peak.point)
    return peak, odds


def learn_sharing(peak: Peak, edges: Array, terms: Array) -> Sharing:
    """The shared level. Under its `prior`, `shares` gives the chances of the parts' own.

    It is first sought as if the parts' own levels were calm, and then again with what is left of
    them. The other way round, each part would claim for itself what they all share.
    """
    ways = mixed(WAYS, terms)[:, :-STATE, :-STATE]
    few = ways[_FEW_WAYS]
    shared, weights = _shared(peak, few[1], ways)
    left = peak.score - peak.precision @ (mixed(shared, ways) @ weights[0])
    logs = under_each_way(peak.precision, left, few)[0]
    by_part = shares(logs, np.full(len(few), 1 / len(few)))[1]
    shared, weights = _shared(peak, mixed(by_part, few), ways)
    usual = usual_level(mixed(shared, ways) @ weights[0], edges, peak.expected.sum(axis=(0, 1)))
    return Sharing(CHANCES, edges, shared @ WAYS, weights, usual, bool(1 - shared[0] > PROBABLY))


def _shared(peak: Peak, own: Array, ways: Array) -> tuple[Array, tuple[Array, Array]]:
    """Its probabilities of the `ways`, and its weights. With a part's `own` level integrated out,
    its records are evidence of the shared one."""
    both = update(peak.precision, np.dstack([peak.score, peak.precision]), own).sum(axis=0)
    score, precision = both[:, 0], (both[:, 1:] + both[:, 1:].T) / 2
    shared = weighed(under_each_way(precision[None], score[None], ways)[0, 0], CHANCES)
    both = update(precision, np.column_stack([score, precision]), mixed(shared, ways))
    return shared, (both[:, 0], both[:, 1:])


def usual_level(levels: Array, edges: Array, failures: Array) -> float:
    """The median over time, which a surge does not move as it does the mean. Periods count less
    where failures were too rare to show the level."""
    rates = failures / np.diff(edges)
    weights = np.diff(edges) * np.minimum(rates / (np.mean(rates) / 4 + 1e-300), 1) + 1e-9
    order = levels.argsort()
    passed = weights[order].cumsum() - weights[order] / 2
    return float(np.interp(weights.sum() / 2, passed, levels[order]))


def shares(log_evidence: Array, lively: Array = LIVELY) -> tuple[Array, Array]:
    """Of the parts that wander in each way, and each part's probabilities.

    Before the records, it is even odds that none of them wanders.
    """
    chances = lively
    for _ in range(_ROUNDS):
        by_part = weighed(log_evidence, chances)
        chances = (by_part.sum(axis=0) + _IMAGINED * lively) / (len(by_part) + _IMAGINED)
    gain = np.log(weighed(log_evidence, chances)[:, 0] / chances[0]).sum()
    steady = _MOST_STEADY * expit(gain)
    chances = steady * STEADY[: len(lively)] + (1 - steady) * chances
    return chances, weighed(log_evidence, chances)
