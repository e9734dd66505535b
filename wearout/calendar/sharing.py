"""What a pool's parts show together: how much their levels wander, and the level that they share.

A part's log level is the shared one plus its own. The shares of the parts that wander in each way
are found by expectation-maximisation, as is the line of a typical part's age effect.
"""

import base64
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import expit

from wearout.arrays import Array
from wearout.calendar.gaussian import Observation, solved, times
from wearout.calendar.level import VAGUE_LINE, Cells, Peak, freer_forms, odds_of_moving, weighed
from wearout.calendar.process import (
    ALONE,
    CHANCES,
    LIVELY,
    STATE,
    STEADY,
    WAYS,
    Process,
    anchored,
    covariances,
    mixed,
)
from wearout.calendar.table import BANDS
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
# A part that is steady with this probability has no moving level to explain.
_CALM = 0.6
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
    moves_together: bool = False

    def log_evidence(self, peak: Peak) -> Array:
        """For each part and way."""
        return peak.levels.less(self.mean).log_evidence(self.covariances)


def level_prior(pool: PoolCalendar | None, process: Process) -> LevelPrior:
    """Raises `InputError` where the pool's calendar has been changed."""
    if pool is None:
        return LevelPrior(ALONE, np.zeros(process.terms.shape[1]), process.of_a_part, WAYS)
    return _in_a_pool(pool.model_dump_json(), process)


@lru_cache(16)
def _in_a_pool(written: str, process: Process) -> LevelPrior:
    """The parts of a pool ask for the same few."""
    return Sharing.read(PoolCalendar.model_validate_json(written)).prior(process)


@dataclass(frozen=True)
class Sharing:
    chances: Array
    edges: Array
    variances: Array
    """Of the shared level's terms."""
    weights: tuple[Array, Array] | None
    """As `Observation.weights` gives them. None where there is no shared level."""
    usual: float = 0.0
    """Its median over the periods, which belongs to the parts' curves."""
    moves_together: bool = False

    def prior(self, process: Process) -> LevelPrior:
        """For a part whose periods need not be the pool's."""
        if self.weights is None:
            return replace(level_prior(None, process), chances=self.chances)
        across = mixed(self.variances, covariances(self.edges, process.edges))
        left = mixed(self.variances, process.terms) - across.T @ self.weights[1] @ across
        mean, own = across.T @ self.weights[0], process.of_a_part + anchored(left, process.edges)
        mean[: 1 - STATE] -= self.usual
        return LevelPrior(self.chances, mean, own, WAYS + self.variances, self.moves_together)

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
    def read(cls, pool: PoolCalendar) -> Self:
        chances = np.array(pool.ways)
        if pool.shared is None:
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


def peak_together(cells: Cells, process: Process) -> Peak:
    """With the mean and covariance of the parts' lines learned from them all."""
    centre, covariance = np.zeros(2), _IMAGINED_LINES
    mean, by_form = cells.age_prior(centre, covariance)
    peak = cells.peak(mean, by_form[0], process)
    forms, odds = freer_forms(peak, by_form)
    if odds.max() > STRONG:
        odds -= odds_of_moving(peak, process)
    chosen = forms * (odds > STRONG), np.arange(len(forms))
    # Each part's evidence on its line: a quadratic, at the levels of its peak.
    sums = peak.expected.sum(axis=2)
    target = cells.failures.sum(axis=2) - sums + sums * peak.point[:, :BANDS]
    own = Observation.independent(sums, target)
    through = solved(cells.forms[chosen] + own.noise, cells.line).mT
    precision, score = through @ cells.line, times(through, own.seen)
    for _ in range(_ROUNDS // 2):
        inverse = np.linalg.inv(covariance)
        spreads = np.asarray(np.linalg.inv(precision + inverse), dtype=float)
        lines = times(spreads, score + inverse @ centre)
        centre = lines.mean(axis=0)
        scatter = (lines - centre).T @ (lines - centre) + spreads.sum(axis=0)
        covariance = (scatter + _IMAGINED_LINES) / (len(lines) + 1)
    mean, by_form = cells.age_prior(centre, covariance)
    return cells.peak(mean, by_form[chosen], process, peak.point)


def peak_apart(
    cells: Cells, process: Process, prior: LevelPrior, margin: float = 0.0
) -> tuple[Peak, Array, Array]:
    """Also each way's log evidence, and the log odds that age alone explains what seems a moving
    level. Past `margin`, the peak is under a freer form: the likeliest, or where the odds are
    against them all, the freest."""
    mean, by_form = cells.age_prior(np.zeros(2), VAGUE_LINE)
    peak = cells.peak(mean, by_form[0], process)
    logs = prior.log_evidence(peak)
    if not (prior.moves_together or weighed(logs, prior.chances)[:, 0].min() < _CALM):
        return peak, logs, np.full(len(logs), -np.inf)
    forms, odds = freer_forms(peak, by_form)
    odds -= odds_of_moving(peak, process)
    if odds.max() > margin:
        forms = np.where(odds > 0, forms, len(by_form) - 1) * (odds > margin)
        peak = cells.peak(mean, by_form[forms, np.arange(len(forms))], process, peak.point)
        logs = prior.log_evidence(peak)
    return peak, logs, odds


def learn_sharing(peak: Peak, process: Process) -> Sharing:
    """The shared level. Under its `prior`, `shares` gives the chances of the parts' own.

    It is first sought as if the parts' own levels were calm, and then again with what is left of
    them. The other way round, each part would claim for itself what they all share.
    """
    ways, edges = process.among_periods(WAYS), process.edges
    few = ways[_FEW_WAYS]
    shared, weights = _shared(peak, few[1], ways)
    logs = peak.levels.less(mixed(shared, ways) @ weights[0]).log_evidence(few)
    by_part = shares(logs, np.full(len(few), 1 / len(few)))[1]
    shared, weights = _shared(peak, mixed(by_part, few), ways)
    usual = usual_level(mixed(shared, ways) @ weights[0], edges, peak.expected.sum(axis=(0, 1)))
    return Sharing(CHANCES, edges, shared @ WAYS, weights, usual, bool(1 - shared[0] > PROBABLY))


def _shared(peak: Peak, own: Array, ways: Array) -> tuple[Array, tuple[Array, Array]]:
    """Its probabilities of the `ways`, and its weights. With a part's `own` level integrated out,
    its records are evidence of the shared one."""
    score, precision = (each.sum(axis=0, keepdims=True) for each in peak.levels.weights(own))
    together = Observation.of(precision, score)
    shared = weighed(together.log_evidence(ways)[0], CHANCES)
    vector, matrix = together.weights(mixed(shared, ways))
    return shared, (vector[0], matrix[0])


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
    chances, likelihoods = lively, weighed(log_evidence, np.ones(len(lively)))
    for _ in range(_ROUNDS):
        found = chances * (1 / (likelihoods @ chances) @ likelihoods)
        chances = (found + _IMAGINED * lively) / (len(likelihoods) + _IMAGINED)
    gain = np.log(weighed(log_evidence, chances)[:, 0] / chances[0]).sum()
    steady = _MOST_STEADY * expit(gain)
    chances = steady * STEADY[: len(lively)] + (1 - steady) * chances
    return chances, weighed(log_evidence, chances)
