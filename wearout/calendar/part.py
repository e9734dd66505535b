"""One part's calendar: its level before its curve is fitted, and the result's account of it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import ndtr, ndtri

from wearout.arrays import Array
from wearout.calendar.gaussian import solved, times
from wearout.calendar.level import Cells, Peak, levels_against, weighed
from wearout.calendar.periods import dates_of
from wearout.calendar.process import STATE, Process, mixed, process_over
from wearout.calendar.sharing import (
    CLEARLY,
    PROBABLY,
    STRONG,
    LevelPrior,
    damaged,
    level_prior,
    peak_apart,
    usual_level,
)
from wearout.calendar.table import BANDS, Table, table_of
from wearout.data.life_data import LifeData
from wearout.models.base import LifeModel, quietly
from wearout.schemas.base import Bounded
from wearout.schemas.calendar import Calendar, LevelOutlook, PoolCalendar

# The chance that a part goes on to wander as the others of its pool do, and not as it has.
_CHANGE = 0.3
# Storms pass: a spread above this is expected to fall halfway back to it, in logs.
_STORMY = 0.8
_TODAY = slice(-STATE, -2)
_NEGLIGIBLE = 0.005
_LEVELS_TRIED = np.linspace(-5, 5, 11)


@dataclass(frozen=True)
class PartCalendar:
    table: Table
    coarse: Table
    process: Process
    prior: LevelPrior
    """Its chances are those after the records, under any smooth life curve."""
    cells: Cells
    peak: Peak
    covariance: Array
    """Of the periods' log levels, before the records."""
    levels: Array
    """Of each period, fitted together with the age effect."""
    moves: bool
    """The level is taken to have moved."""

    @classmethod
    @quietly
    def of(
        cls, data: LifeData, pool: PoolCalendar | None = None, needed: float = CLEARLY
    ) -> Self | None:
        """`needed` is the probability from which its level is taken to have moved."""
        if (table := table_of(data.spells)) is None:
            return None
        process, coarse = process_over(table.edges), table.coarse()
        cells = Cells.of(coarse.ages[None], coarse.exposure[None], coarse.failures[None])
        prior = level_prior(pool, process)
        is_lively = prior.moves_together or prior.chances[0] < 0.5
        margin = STRONG if is_lively else -2 * STRONG
        try:
            peak, (logs,), (by_age,) = peak_apart(cells, process, prior, margin)
        except np.linalg.LinAlgError:
            if pool is None:
                raise
            raise damaged() from None
        chances = weighed(logs, prior.chances)
        # What cannot be told from wear-out is taken for wear-out, which is the safer mistake.
        chance = 1 - chances[0] if by_age < 0 else 0.0
        moves = prior.moves_together or chance > (PROBABLY if is_lively else needed)
        covariance = mixed(chances, prior.covariances)[:-STATE, :-STATE]
        mean, own = prior.mean.copy(), np.zeros(len(covariance))
        if moves:
            own = peak.levels.less(mean).mean(covariance)[0]
            mean[: 1 - STATE] -= usual_level(own, table.edges, peak.expected[0].sum(axis=0))
        if pool:
            chances = (1 - _CHANGE) * chances + _CHANGE * prior.chances
        prior, levels = replace(prior, chances=chances, mean=mean), np.exp(mean[:-STATE] + own)
        return cls(table, coarse, process, prior, cells, peak, covariance, levels, bool(moves))

    def doubts(self) -> tuple[Array, Array]:
        """The variances of a Weibull's log hazard and of its slope: were the levels known, and as
        they are. The hazard is that at the age where it is best known."""
        expected, line = self.peak.expected[0], self.cells.line[0]
        by_age = expected.sum(axis=1)
        line = line - [0, np.average(line[:, 1], weights=by_age)]
        known, across = (line.T * by_age) @ line + 1e-9 * np.eye(2), line.T @ expected
        levels = np.diag(expected.sum(axis=0)) + np.linalg.inv(self.covariance)
        unknown = known - across @ np.linalg.solve(levels, across.T)
        return np.linalg.inv(known).diagonal(), np.linalg.inv(unknown).diagonal()

    @quietly
    def under(self, curve: LifeModel, confidence: float, taken_out: bool) -> Calendar:
        """The level is found again, against the curve that was fitted."""
        table, prior = self.table, self.prior
        logs = curve.log_reliability(table.ages)
        gains = np.fmin(np.fmax(logs[:-1] - logs[1:], 0), 1e6)
        observed, expected = table.failures.sum(axis=0), gains @ table.exposure
        counts = levels_against(observed, expected, self.process, self.peak.point[:, BANDS:])
        (ways,) = (prior.chances > _NEGLIGIBLE).nonzero()
        chances = prior.chances[ways] / prior.chances[ways].sum()
        covariances = prior.covariances[ways]
        across, with_today = covariances[..., :-STATE], covariances[:, :-STATE, _TODAY]
        sides = np.empty((*with_today.shape[:2], 3))
        sides[..., 0], sides[..., 1:] = counts.less(prior.mean).seen, with_today
        weights = solved(across[:, :-STATE] + counts.noise, sides)
        means = prior.mean + times(across, weights[..., 0])
        # How today's drift and flutter would move, were one period's rate higher.
        kalman_gains = weights[..., 1:].mT
        doubts = covariances[:, _TODAY, _TODAY] - kalman_gains @ with_today
        # The running in the periods that set today's level, in which the curve expects 1 failure.
        recent = self.coarse.exposure @ (
            np.maximum(chances @ kalman_gains.sum(1), 1e-9) / (expected + 1e-9)
        )
        total = recent @ gains.reshape(len(recent), -1).sum(axis=1)
        outlook = LevelOutlook(
            ways=_rows(
                chances, prior.variances[ways], means[:, _TODAY], doubts, kalman_gains.sum(axis=2)
            ),
            season=(chances @ means[:, -2:]).round(3).tolist(),
            ages=_rounded(self.coarse.ages),
            weights=_rounded(recent / (total or np.inf)),
        )
        today = means[:, -STATE:-1].sum(axis=1), np.sqrt(np.maximum(doubts.sum(axis=(1, 2)), 1e-12))
        levels = np.exp(chances @ means[:, :-STATE])
        figures = observed.round(4).tolist(), *_rounded(np.array([expected, levels]))
        return Calendar(
            level=_bounded(chances, *today, confidence),
            periods=[
                {"start": start, "end": end, "observed": seen, "expected": due, "level": level}
                for (start, end), seen, due, level in zip(
                    dates_of(table.edges), *figures, strict=True
                )
            ],
            taken_out=taken_out,
            outlook=outlook,
        )


def _rows(
    chances: Array, variances: Array, means: Array, doubts: Array, gains: Array
) -> list[list[float]]:
    """As `LevelOutlook.ways` has them."""
    spreads = np.sqrt(variances[:, :2])
    spreads = np.minimum(spreads, np.sqrt(spreads * _STORMY))
    sizes = np.sqrt(doubts.diagonal(axis1=1, axis2=2).clip(1e-12))
    correlations = (doubts[:, 0, 1] / sizes.prod(axis=1)).clip(-1, 1)
    return np.column_stack([chances, spreads, means, sizes, gains, correlations]).round(3).tolist()


def _bounded(chances: Array, means: Array, spreads: Array, confidence: float) -> Bounded:
    """The median and bounds of a mixture of lognormals."""
    logs = np.sort((means[:, None] + spreads[:, None] * _LEVELS_TRIED).ravel())
    below = (ndtr((logs[:, None] - means) / spreads) @ chances).clip(1e-15, 1 - 1e-15)
    # On normal paper a lognormal is a line, so few points will do.
    wanted = ndtri([0.5, (1 - confidence) / 2, (1 + confidence) / 2])
    estimate, lower, upper = np.exp(np.interp(wanted, ndtri(below), logs)).tolist()
    return Bounded(estimate=estimate, lower=lower, upper=upper)


def _rounded(values: Array) -> Any:
    """As lists, and to five digits: a fleet stores very many of them."""
    scale = 10 ** np.maximum(4 - np.floor(np.log10(values + 1e-300)), 0)
    return (np.rint(values * scale) / scale).tolist()
