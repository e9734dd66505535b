"""The log-likelihood of an accelerated-life regression, with exact first and second derivatives.

A point is the model's own coordinates at the reference, then the effects b. On a component's paper,
a row with covariates x and an age at y has the score z = slope * (y - location - b'x). See Meeker
and Escobar (1998), chapter 17. Differences of the compiled likelihood would give the same, at a
cost that grows with the cube of the number of effects.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array
from wearout.data.spells import FAILED, INTERVAL, Spells
from wearout.models import LifeModel
from wearout.models.base import Term, quietly
from wearout.models.papers import EXTREME_VALUE, GAUSSIAN, LOGISTIC, Curve, Paper

# So many rows at a time stay in the processor's cache, and bound the memory.
_BLOCK = 5000
_STEP = 1e-4


class Block(NamedTuple):
    columns: Array
    """A row of ones, and then the design."""
    counts: Array
    """Negative for an entry, whose survival is divided out."""
    places: Array
    """One row of y. Intervals have two, the first minus infinity where one starts at age 0."""
    failed: Array
    """1 for a failure at a known time, else 0."""


class Terms(NamedTuple):
    """A log-likelihood for each row, and its derivatives in the location m and the log slope s."""

    value: Array
    m: Array
    s: Array
    mm: Array
    ms: Array
    ss: Array


class Evaluation(NamedTuple):
    value: float
    gradient: Array
    hessian: Array


def blocks_of(rows: Spells, matrix: Array, paper: Paper) -> list[Block]:
    ranged, none = rows.status == INTERVAL, np.zeros(len(rows))
    kinds = (
        (~ranged, rows.count, [rows.time], 1.0 * (rows.status == FAILED)),
        (rows.entry > 0, -rows.count, [rows.entry], none),
        (ranged, rows.count, [rows.time, rows.time_end], none),
    )
    blocks = []
    for chosen, counts, ends, failed in kinds:
        found = np.flatnonzero(chosen)
        for first in range(0, len(found), _BLOCK):
            few = found[first : first + _BLOCK]
            columns = np.ones((len(matrix) + 1, len(few)))
            columns[1:], ages = matrix[:, few], np.array([each[few] for each in ends])
            places = np.where(ages > 0, paper.place(ages), -np.inf)
            blocks.append(Block(columns, counts[few], places, failed[few]))
    return blocks


def _log_hazard_derivatives(
    curve: Curve, z: Array, h: Array
) -> tuple[Array | float, Array | float]:
    """The first two, in the score. `h` is the hazard there."""
    if curve is EXTREME_VALUE:
        return 1.0, 0.0
    if curve is GAUSSIAN:
        return h - z, h * (h - z) - 1
    if curve is LOGISTIC:
        return 1 - h, h * (h - 1)
    below, middle, above = (curve.log_hazard(z + step) for step in (-_STEP, 0.0, _STEP))
    return (above - below) / (2 * _STEP), (above + below - 2 * middle) / _STEP**2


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
        # For each component, point @ map @ columns is each row's location, and then its log slope.
        self._maps = np.zeros((len(self.terms), 2, own + effects + len(own_slopes), 1 + effects))
        for (location, log_slope), term in zip(self._maps, self.terms, strict=True):
            location[term.first + term.location, 0] = 1
            location[own : own + effects, 1:] = np.eye(effects)
            log_slope[term.first + term.slope, 0] = term.slope_sign * (term.slope >= 0)
            log_slope[own + effects :, 1:] = np.eye(effects)[list(own_slopes)]
        self.logs = np.flatnonzero(~self._maps[:, 0].any(axis=(0, 2)))
        """The coordinates that are logs of slopes and of weights."""
        self._logits = np.eye(len(self.terms), self._maps.shape[2], own - len(self.terms) + 1)
        self._logits[-1] = 0
        self._is_weibull = self.terms[0].paper.curve is EXTREME_VALUE and not own_slopes
        self._to_line = np.vstack([self._maps[0, 0].T, self._maps[0, 1, :, 0]])
        places = (np.vecdot(x.places[-1], x.counts * x.failed) for x in blocks)
        self._log_jacobian = -float(sum(places)) * self.terms[0].paper.log_time

    @quietly
    def evaluate(self, point: Array) -> Evaluation:
        """The value is minus infinity wherever anything is not finite."""
        self.checkpoint()
        value, gradient, hessian = self._of_block(point, self.blocks[0])
        for block in self.blocks[1:]:
            more = self._of_block(point, block)
            value, gradient, hessian = value + more[0], gradient + more[1], hessian + more[2]
        is_finite = math.isfinite(value + hessian.sum())
        return Evaluation(value + self._log_jacobian if is_finite else -np.inf, gradient, hessian)

    def _of_block(self, point: Array, block: Block) -> Evaluation:
        """A row's likelihood L is a sum of terms exp(a): one for each component, less one for
        each at an interval's end. With each term's share p = ±exp(a) / L, the gradient of ln L is
        g = sum p a', and its Hessian is sum p (a'' + a' a') - g g.
        """
        columns, counts, places, _ = block
        if len(self.terms) == len(places) == 1:
            if self._is_weibull:
                return self._weibull(point, block)
            term = self._term(0, point, block, places[0])
            return Evaluation(float(term.value @ counts), *self._summed(0, term, columns, counts))
        log_weights = self._logits @ point
        log_weights -= np.logaddexp.reduce(log_weights)
        by_logits = self._logits - np.exp(log_weights) @ self._logits
        terms = [[self._term(j, point, block, y) for y in places] for j in range(len(self.terms))]
        logs = (
            np.array([[end.value for end in ends] for ends in terms]) + log_weights[:, None, None]
        )
        within = np.log(-np.expm1(logs[:, 1] - logs[:, 0])) if len(places) == 2 else 0.0
        values = np.logaddexp.reduce(np.fmax(logs[:, 0] + within, -np.inf))

        gradients = np.zeros((len(point), len(counts)))
        hessian = -counts.sum() * (by_logits.T * np.exp(log_weights)) @ by_logits
        for j, end in np.ndindex(logs.shape[:2]):
            share = (-1) ** end * np.exp(logs[j, end] - values)
            # Derivatives overflow at age 0, and far in a tail, where they have no part.
            term = Terms(*np.where((share != 0) & (places[end] > -np.inf), terms[j][end], 0.0))
            by_location, by_slope = self._maps[j] @ columns
            gradient = term.m * by_location + term.s * by_slope + by_logits[j, :, None]
            gradients += share * gradient
            hessian += (gradient * (share * counts)) @ gradient.T
            hessian += self._summed(j, term, columns, share * counts)[1]
        hessian -= (gradients * counts) @ gradients.T
        return Evaluation(float(values @ counts), gradients @ counts, hessian)

    def _term(self, j: int, point: Array, block: Block, place: Array) -> Terms:
        """Of component j: ln R at each place, plus ln h where the unit failed there."""
        location, log_slope = point @ self._maps[j] @ block.columns
        curve, failed, slope = self.terms[j].paper.curve, block.failed, np.exp(log_slope)
        z = slope * (place - location)
        hazard = np.exp(log_hazard := curve.log_hazard(z))
        rise, bend = _log_hazard_derivatives(curve, z, hazard)
        value = curve.log_survival(z) + np.where(failed, log_hazard + log_slope, 0.0)
        first, second = failed * rise - hazard, failed * bend - hazard * rise
        mixed = first + z * second
        return Terms(
            value, -slope * first, z * first + failed, slope**2 * second, -slope * mixed, z * mixed
        )

    def _summed(self, j: int, term: Terms, columns: Array, weights: Array) -> tuple[Array, Array]:
        """The gradient and the Hessian of the weighted sum of component j's terms."""
        m, s = self._maps[j]
        mm, ms, ss = ((columns * (weights * each)) @ columns.T for each in term[3:])
        gradient = m @ (columns @ (weights * term.m)) + s @ (columns @ (weights * term.s))
        return gradient, m @ (mm @ m.T + ms @ s.T) + s @ (ms @ m.T + ss @ s.T)

    def _weibull(self, point: Array, block: Block) -> Evaluation:
        """The commonest case, in which all the derivatives of the hazard are the hazard."""
        columns, failures = block.columns, block.counts * block.failed
        to_local = self._to_line
        local = to_local @ point
        slope = np.exp(local[-1])
        z = slope * (block.places[0] - local[:-1] @ columns)
        weighted = columns * (block.counts * np.exp(z))
        squares, by_z = weighted @ columns.T, weighted @ z
        seen, seen_z = columns @ failures, failures @ z
        gradient, hessian = np.empty(len(local)), np.empty((len(local), len(local)))
        gradient[:-1], gradient[-1] = slope * (squares[0] - seen), seen[0] + seen_z - by_z[0]
        hessian[:-1, :-1] = -(slope**2) * squares
        hessian[-1, :-1] = hessian[:-1, -1] = gradient[:-1] + slope * by_z
        hessian[-1, -1] = seen_z - by_z[0] - (weighted[0] * z) @ z
        value = float(seen_z + seen[0] * local[-1] - squares[0, 0])
        return Evaluation(value, gradient @ to_local, to_local.T @ hessian @ to_local)
