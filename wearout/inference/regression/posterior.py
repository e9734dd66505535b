"""Draws from one line's posterior, for bounds on lives that hold with few failures.

With a prior flat in the location, the effects and the log of the slope, such bounds are exact on
complete samples. It costs the slope a degree of freedom for each of the others. Units that are
still running pin those down too, so the cost shrinks with the share that has failed.
"""

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.inference.regression.ratios import Ratios
from wearout.kernels.importance import evenly_chosen
from wearout.likelihood.regression import RegressionLikelihood
from wearout.models.base import quietly
from wearout.running import unit_rng

# The first rounds only fit the proposal, a t on so many degrees of freedom.
_ROUNDS, _TAILS = (500, 1000, 4000), 6.0
_FEWEST_EFFECTIVE, _MOST_TERMS = 300, 50_000


@quietly
def posterior_draws(ratios: Ratios, data: LifeData, count: int, seed: int) -> Array | None:
    """Equally likely points. None where the posterior could not be sampled well.

    They are drawn as the log of the slope and the slope times each other coordinate's move, in
    which the likelihood is concave and has no bent ridge.
    """
    likelihood, peak, (term,) = ratios.likelihood, ratios.peak, ratios.likelihood.terms
    size, rng = int(peak.free.sum()), unit_rng(seed, "posterior", 0)
    is_slope = np.arange(len(peak.point)) == term.slope
    cost = min((size - 1) * data.failures / data.units, data.failures - 1)
    mean, covariance = np.zeros(size), ratios.covariance[peak.free][:, peak.free]
    errors = np.sqrt(covariance.diagonal())
    covariance = covariance / errors / errors[:, None]
    pull = _jeffreys_pull(likelihood, peak.point) * (1 - data.failures / data.units)
    for drawn in (*_ROUNDS[:-1], max(_ROUNDS[-1], 2 * count)):
        variates = rng.standard_normal((drawn // 2, size))
        variates /= np.sqrt(rng.chisquare(_TAILS, (drawn // 2, 1)) / _TAILS)
        variates = np.concatenate([variates, -variates])
        spreads, axes = np.linalg.eigh(covariance)
        charted = mean + variates * np.sqrt(spreads.clip(0)) @ axes.T
        moves = np.zeros((len(charted), len(peak.point)))
        moves[:, peak.free] = charted * errors
        steeper = term.slope_sign * moves[:, is_slope].sum(axis=1)
        points = peak.point + np.where(is_slope, moves, moves * np.exp(-steeper)[:, None])
        logs = _values(likelihood, points) - cost * steeper
        slopes, lines = _lines(likelihood, points)
        logs += slopes * (pull[0] - lines @ pull[1:])
        logs += (_TAILS + size) / 2 * np.log1p((variates**2).sum(axis=1) / _TAILS)
        logs[~np.isfinite(logs)] = -np.inf
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        if not (effective := 1 / (weights @ weights)) >= 1:
            return None
        trust, centre = effective / (effective + 2 * size), weights @ charted
        scatter = (charted - centre).T * weights @ (charted - centre)
        mean, covariance = (
            mean + trust * (centre - mean),
            covariance + trust * (scatter - covariance),
        )
    if effective < _FEWEST_EFFECTIVE:
        return None
    return points[evenly_chosen(weights, steeper.argsort(kind="stable"), count)]


def _lines(likelihood: RegressionLikelihood, points: Array) -> tuple[Array, Array]:
    """Each point's slope; and its location and effects."""
    (term,), own = likelihood.terms, len(likelihood.model.vector)
    slopes = np.exp(term.slope_sign * points[:, term.slope] * (term.slope >= 0))
    return slopes, np.delete(points, range(1, own), axis=1)


def _jeffreys_pull(likelihood: RegressionLikelihood, point: Array) -> Array:
    """Half a failure for each group, as weights on the rows' places and columns.

    Where few units have failed, the failures are a Poisson count, and a prior flat in its log
    would make lower bounds on life too high. Each row takes its share by its leverage.
    """
    watched = [each for each in likelihood.blocks if each.counts[0] > 0]
    table = np.hstack([np.vstack([each.place, each.columns]) for each in watched])
    (slope,), (line,) = _lines(likelihood, point[None])
    curve, columns = likelihood.terms[0].paper.curve, table[1:]
    z, counts = slope * (table[0] - line @ columns), np.hstack([each.counts for each in watched])
    columns = columns / np.abs(columns).max(axis=1, keepdims=True)
    inverse = np.linalg.pinv((columns * (counts * -curve.log_survival(z))) @ columns.T)
    # A leverage is this times the cumulative hazard, whose log rises with z by hazard over that.
    reach = counts * (columns * (inverse @ columns)).sum(axis=0)
    return table @ (reach * np.exp(curve.log_hazard(z))) / 2


def _values(likelihood: RegressionLikelihood, points: Array) -> Array:
    """The log-likelihood of each point, but for a constant."""
    curve, total = likelihood.terms[0].paper.curve, np.zeros(len(points))
    slopes, lines = _lines(likelihood, points)
    log_slopes, slopes = np.log(slopes), slopes[:, None]
    for block in likelihood.blocks:
        step, exact = max(_MOST_TERMS // len(block.counts), 1), block.failed > 0
        total += log_slopes * block.counts[exact].sum()
        for few in (slice(first, first + step) for first in range(0, len(points), step)):
            likelihood.checkpoint()
            locations = lines[few] @ block.columns
            z = slopes[few] * (block.place - locations)
            values = curve.log_survival(z)
            if block.start is not None:
                before = curve.log_survival(slopes[few] * (block.start - locations))
                values = before + np.log(-np.expm1(values - before))
            total[few] += (
                values @ block.counts + curve.log_hazard(z[:, exact]) @ block.counts[exact]
            )
    return total
