"""The log-likelihood of a regression, with exact first and second derivatives.

A point is the model's own coordinates at the reference, then the effects. A row's score on a
component's paper is z = slope * (place of its age - location - effects . covariates).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.spells import FAILED, INTERVAL, Spells
from wearout.models import LifeModel
from wearout.models.base import Term, quietly
from wearout.models.papers import EXTREME_VALUE, GAUSSIAN, LOGISTIC, Curve, Paper

# So many rows at a time stay in the processor's cache, and bound the memory.
_BLOCK = 5000
_NUDGE = 1e-4
# The first two derivatives of each curve's log hazard, from the score and the hazard.
_BENDS: dict[Curve, Callable[[Array, Array], tuple[Array | float, Array | float]]] = {
    EXTREME_VALUE: lambda z, h: (1.0, 0.0),
    GAUSSIAN: lambda z, h: (h - z, h * (h - z) - 1),
    LOGISTIC: lambda z, h: (1 - h, h * (h - 1)),
}


class Block(NamedTuple):
    columns: Array
    """A row of ones, and then the design."""
    counts: Array
    """Negative for an entry, whose survival is divided out."""
    place: Array
    """Of the age; of an interval's end."""
    failed: Array
    """1 for a failure at a known time, else 0."""
    start: Array | None = None
    """Of intervals. Minus infinity where one starts at age 0."""


class Slopes(NamedTuple):
    """Of each row's log-likelihood, as its scores are all shifted, or all stretched."""

    value: Array
    shift: Array
    stretch: Array
    shift_shift: Array
    shift_stretch: Array
    stretch_stretch: Array


class Evaluation(NamedTuple):
    value: float
    gradient: Array
    hessian: Array


def blocks_of(rows: Spells, matrix: Array, paper: Paper) -> list[Block]:
    def cut(chosen: BoolArray) -> Iterator[tuple[IntArray, Array]]:
        found = chosen.nonzero()[0]
        for first in range(0, len(found), _BLOCK):
            few = found[first : first + _BLOCK]
            columns = np.ones((len(matrix) + 1, len(few)))
            columns[1:] = matrix[:, few]
            yield few, columns

    blocks, ranged = [], rows.status == INTERVAL
    for few, columns in cut(~ranged):
        failed = 1.0 * (rows.status[few] == FAILED)
        blocks.append(Block(columns, rows.count[few], paper.place(rows.time[few]), failed))
    for few, columns in cut(rows.entry > 0):
        place = paper.place(rows.entry[few])
        blocks.append(Block(columns, -rows.count[few], place, np.zeros(len(few))))
    for few, columns in cut(ranged):
        start = np.where(rows.time[few] > 0, paper.place(rows.time[few]), -np.inf)
        place = paper.place(rows.time_end[few])
        blocks.append(Block(columns, rows.count[few], place, np.zeros(len(few)), start))
    return blocks


def _curve_at(curve: Curve, z: Array) -> tuple[Array, Array, Array, Array | float, Array | float]:
    """Log survival, log hazard, hazard, and the two derivatives of the log hazard."""
    log_hazard = curve.log_hazard(z)
    hazard = np.exp(log_hazard)
    log_survival = -hazard if curve is EXTREME_VALUE else curve.log_survival(z)
    if curve in _BENDS:
        return log_survival, log_hazard, hazard, *_BENDS[curve](z, hazard)
    above, below = curve.log_hazard(z + _NUDGE), curve.log_hazard(z - _NUDGE)
    bends = (above - below) / (2 * _NUDGE), (above + below - 2 * log_hazard) / _NUDGE**2
    return log_survival, log_hazard, hazard, *bends


def _at_ages(curve: Curve, z: Array, failed: Array) -> Slopes:
    log_survival, log_hazard, hazard, rise, bend = _curve_at(curve, z)
    first, second = failed * rise - hazard, failed * bend - hazard * rise
    mixed = z * second
    return Slopes(log_survival + failed * log_hazard, first, z * first, second, mixed, z * mixed)


def _in_intervals(curve: Curve, start: Array, end: Array) -> Slopes:
    from_new = start == -np.inf
    z = np.array([np.where(from_new, end, start), end])
    log_survival, log_hazard, hazard, rise, _ = _curve_at(curve, z)
    log_survival[0, from_new] = 0.0
    value = log_survival[0] + np.log(-np.expm1(log_survival[1] - log_survival[0]))
    density = np.exp(log_hazard + log_survival - value)
    density[0] = np.where(from_new, 0.0, -density[0])
    change = np.where(density == 0, 0.0, density * (rise - hazard))
    shift, stretch = density.sum(axis=0), (z * density).sum(axis=0)
    return Slopes(
        np.where(np.isnan(value), -np.inf, value),
        shift,
        stretch,
        change.sum(axis=0) - shift**2,
        (z * change).sum(axis=0) - shift * stretch,
        (z * z * change).sum(axis=0) - stretch**2,
    )


class RegressionLikelihood:
    """Of models like `model`: one line on a paper, or a mixture of them.

    With `own_slopes`, those effects' levels also change the log of the slope, by coordinates that
    come last.
    """

    def __init__(
        self,
        model: LifeModel,
        blocks: list[Block],
        checkpoint: Callable[[], None],
        own_slopes: Sequence[int] = (),
    ) -> None:
        self.model, self.blocks, self.checkpoint = model, blocks, checkpoint
        self.terms: list[Term] = model.terms() or []
        own, effects = len(model.vector), len(blocks[0].columns) - 1
        self.size = own + effects + len(own_slopes)
        self._slope_rows = [0, *(1 + each for each in own_slopes)] if own_slopes else slice(0, 1)
        self._logits = np.arange(own - len(self.terms) + 1, own)
        # From a point to each component's location, effects, log slope and its levels' changes.
        self._maps = np.zeros((len(self.terms), effects + 2 + len(own_slopes), self.size))
        for local, term in zip(self._maps, self.terms, strict=True):
            local[0, term.first + term.location] = 1
            local[1 : effects + 1, own : own + effects] = np.eye(effects)
            local[effects + 1, term.first + term.slope] = term.slope_sign * (term.slope >= 0)
            local[effects + 2 :, own + effects :] = np.eye(len(own_slopes))
        self.logs = np.delete(
            np.arange(self.size),
            [*(term.first + term.location for term in self.terms), *range(own, own + effects)],
        )
        """The coordinates that are logs of slopes and of weights."""
        is_log = self.terms[0].paper.log_time
        self._constant = -is_log * sum(
            float(each.place @ (each.counts * each.failed)) for each in blocks
        )

    @quietly
    def evaluate(self, point: Array) -> Evaluation:
        """The value is minus infinity wherever anything is not finite."""
        self.checkpoint()
        part = self._single if len(self.terms) == 1 else self._mixed
        value, gradient, hessian = part(point, self.blocks[0])
        for block in self.blocks[1:]:
            more = part(point, block)
            value, gradient, hessian = value + more[0], gradient + more[1], hessian + more[2]
        is_finite = math.isfinite(value + hessian.sum())
        return Evaluation(value + self._constant if is_finite else -np.inf, gradient, hessian)

    def _rows(self, index: int, point: Array, block: Block) -> tuple[Array, Array, Array, Slopes]:
        """One component's values, their derivatives in location and log slope, and the rest."""
        local, width = self._maps[index] @ point, len(block.columns)
        location, log_slope = local[:width] @ block.columns, local[width]
        if len(local) > width + 1:
            log_slope = local[width:] @ block.columns[self._slope_rows]
        slope, curve = np.exp(log_slope), self.terms[index].paper.curve
        z = slope * (block.place - location)
        if block.start is None:
            rows = _at_ages(curve, z, block.failed)
        else:
            rows = _in_intervals(curve, slope * (block.start - location), z)
        return rows.value + block.failed * log_slope, slope, rows.stretch + block.failed, rows

    def _summed(
        self, index: int, block: Block, weight: Array, slope: Array, by_slope: Array, at: Slopes
    ) -> tuple[Array, Array]:
        """The gradient and the Hessian of one component's rows, each with its `weight`."""
        columns, others, local = block.columns, self._slope_rows, self._maps[index]
        width, scaled = len(columns), weight * -slope
        # One product with the columns gives every sum.
        terms = np.empty((len(local) + 2, len(weight)))
        np.multiply(columns, scaled * at.shift_shift * -slope, out=terms[:width])
        np.multiply(columns[others], scaled * (at.shift + at.shift_stretch), out=terms[width:-2])
        np.multiply(scaled, at.shift, out=terms[-2])
        np.multiply(weight, by_slope, out=terms[-1])
        sums, hessian = terms @ columns.T, np.empty((len(local), len(local)))
        hessian[:, :width], hessian[:width, width:] = sums[:-2], sums[width:-2].T
        bends = columns[others] * (weight * (at.stretch + at.stretch_stretch))
        hessian[width:, width:] = bends @ columns[others].T
        return np.concatenate([sums[-2], sums[-1, others]]) @ local, local.T @ hessian @ local

    def _weibull(self, point: Array, block: Block) -> Evaluation:
        """The commonest case, in which all the derivatives of the hazard are the hazard."""
        columns, to_local = block.columns, self._maps[0]
        local = to_local @ point
        slope, failures = np.exp(local[-1]), block.counts * block.failed
        z = slope * (block.place - local[:-1] @ columns)
        weighted = columns * (block.counts * np.exp(z))
        squares, by_z, seen, seen_z = (
            weighted @ columns.T,
            weighted @ z,
            columns @ failures,
            failures @ z,
        )
        gradient, hessian = np.empty(len(local)), np.empty((len(local), len(local)))
        gradient[:-1], gradient[-1] = slope * (squares[0] - seen), seen[0] + seen_z - by_z[0]
        hessian[:-1, :-1] = -(slope**2) * squares
        hessian[-1, :-1] = hessian[:-1, -1] = gradient[:-1] + slope * by_z
        hessian[-1, -1] = seen_z - by_z[0] - (weighted[0] * z) @ z
        value = float(seen_z + seen[0] * local[-1] - squares[0, 0])
        return Evaluation(value, gradient @ to_local, to_local.T @ hessian @ to_local)

    def _single(self, point: Array, block: Block) -> Evaluation:
        is_plain = block.start is None and isinstance(self._slope_rows, slice)
        if is_plain and self.terms[0].paper.curve is EXTREME_VALUE:
            return self._weibull(point, block)
        values, slope, by_slope, rows = self._rows(0, point, block)
        gradient, hessian = self._summed(0, block, block.counts, slope, by_slope, rows)
        return Evaluation(float(values @ block.counts), gradient, hessian)

    def _mixed(self, point: Array, block: Block) -> Evaluation:
        logits, count = self._logits, block.counts
        log_weights = np.append(point[logits], 0.0)
        log_weights -= np.logaddexp.reduce(log_weights)
        parts = [self._rows(index, point, block) for index in range(len(self.terms))]
        joint = np.array([part[0] for part in parts]) + log_weights[:, None]
        values = np.logaddexp.reduce(joint)
        shares, weights = np.exp(joint - values), np.exp(log_weights[:-1])
        mean, hessian = np.zeros((self.size, len(count))), np.zeros((self.size, self.size))
        for index, (share, (_, slope, by_slope, rows)) in enumerate(
            zip(shares, parts, strict=True)
        ):
            # Far in a component's tail its slopes overflow, where it has no share in the row.
            if not (counts := share > 0).all():
                by_slope, *others = (np.where(counts, each, 0.0) for each in (by_slope, *rows))
                rows = Slopes(*others)
            local = np.vstack([-slope * rows.shift * block.columns, by_slope])
            slopes = self._maps[index].T @ local
            slopes[logits] += ((np.arange(len(logits)) == index) - weights)[:, None]
            mean += slopes * share
            hessian += (slopes * (share * count)) @ slopes.T
            hessian += self._summed(index, block, share * count, slope, by_slope, rows)[1]
        hessian -= (mean * count) @ mean.T
        hessian[np.ix_(logits, logits)] -= count.sum() * (
            np.diag(weights) - np.outer(weights, weights)
        )
        return Evaluation(float(values @ count), mean @ count, hessian)
