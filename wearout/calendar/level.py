"""Tells age from date: failures in a cell ~ Poisson(exposure * exp(age effect + log level)).

This is the age-period model of Clayton and Schifflers (1987), with Gaussian priors on both effects
and Laplace's approximation (Rasmussen and Williams 2006, section 3.4). The age effect is a
Weibull's with smooth departures, so that wear-out of any form stays with age. Arrays have a leading
axis of parts, which share their periods.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.calendar.process import STATE, WAYS, mixed
from wearout.calendar.table import Table

# Of the log hazard at a typical age, and of its slope in log age: a Weibull's shape less 1.
VAGUE_LINE = np.diag([4.0, 5.0]) ** 2
# A row for each form of departure from that line: the spread of its bends, and of a steep rise at
# the oldest ages. Without the last two, one cohort's bathtub or weak share would pass for a surge.
_FORMS = np.array([[0.5, 0.0], [0.5, 4.0], [3.0, 4.0]])
# In the root of the age over the oldest.
_BEND_REACH = 0.3
# The peak is sought under one lively way of wandering, and serves for them all.
_LIVELY = np.array([0.9, 0.3, 0.2]) ** 2
_MOST_STEPS, _SETTLED, _LONGEST_STEP = 40, 0.1, 2.0
# More failures would change nothing but the rounding.
MOST_FAILURES = 1e7


def times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def transposed(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)


@dataclass(frozen=True)
class Cells:
    """Tables of (parts, bands, periods), and the form of each part's age effect."""

    exposure: Array
    failures: Array
    line: Array
    """(parts, bands, 2): ones, and the log of the age over a typical age."""
    forms: Array
    """For each form: (parts, bands, bands), the covariance of the departures from that line."""

    @classmethod
    def of(cls, tables: Sequence[Table]) -> Self:
        """Exposure is in a unit in which they have about one failure a unit, taken together."""
        ages = np.array([table.ages for table in tables])
        exposure = np.array([table.exposure for table in tables]) * np.diff(ages)[..., None]
        failures = np.array([table.failures for table in tables])
        middles, weights = (ages[:, 1:] + ages[:, :-1]) / 2, failures.sum(axis=2) + 1e-3
        logs = np.log(middles) - np.average(np.log(middles), weights=weights)
        exposure *= (failures.sum() + 0.5) / exposure.sum()
        fewer = np.maximum(failures.sum(axis=(1, 2), keepdims=True) / MOST_FAILURES, 1.0)
        roots = np.sqrt(middles / ages[:, -1:])
        apart = np.abs(roots[:, :, None] - roots[:, None]) / _BEND_REACH
        bends = (1 + apart) * np.exp(-apart) + 4e-3 * np.eye(logs.shape[1])
        rise = (roots[:, :, None] * roots[:, None]) ** 4
        line, forms = np.stack([logs**0, logs], axis=-1), mixed(_FORMS**2, np.array([bends, rise]))
        return cls(exposure / fewer, failures / fewer, line, forms)

    def age_prior(self, centre: Array, covariance: Array, bends: Array) -> tuple[Array, Array]:
        """The mean and precision of the age effects, from those of the line and the departures."""
        spread = self.line @ covariance @ transposed(self.line) + bends
        return self.line @ centre, np.asarray(np.linalg.inv(spread), dtype=float)

    def peak(
        self, age_prior: tuple[Array, Array], terms: Array, start: Array | None = None
    ) -> "Peak":
        return find_peak(self.exposure, self.failures, age_prior, terms, start)


@dataclass(frozen=True)
class Peak:
    """The log-likelihood as a quadratic about a point, with the age effects integrated out."""

    point: Array
    """The age effects, then the log levels."""
    expected: Array
    """In each cell, at that point."""
    target: Array
    """The quadratic's linear term, before any prior."""
    precision: Array
    """Of the log levels f. The log-likelihood is height + score'f - f'(precision)f / 2."""
    score: Array
    height: Array
    ages: Array
    """The mean of the age effects is this less `trade` times f."""
    trade: Array
    age_covariance: Array
    """Given f."""

    @classmethod
    def about(
        cls, point: Array, expected: Array, target: Array, prior: tuple[Array, Array]
    ) -> Self:
        (mean, age_precision), (bands, periods) = prior, expected.shape[1:]
        prior_score = times(age_precision, mean)
        hessian = age_precision + expected.sum(axis=2)[..., None] * np.eye(bands)
        covariance, linear = np.linalg.inv(hessian), target[:, :bands] + prior_score
        trade, ages = covariance @ expected, times(covariance, linear)
        precision = expected.sum(axis=1)[..., None] * np.eye(periods) - transposed(expected) @ trade
        score = target[:, bands:] - times(transposed(expected), ages)
        volume = np.linalg.slogdet(covariance @ age_precision)[1]
        height = (volume + (ages * linear - mean * prior_score).sum(axis=1)) / 2
        return cls(point, expected, target, precision, score, height, ages, trade, covariance)


def find_peak(
    exposure: Array,
    failures: Array,
    age_prior: tuple[Array, Array],
    terms: Array,
    start: Array | None = None,
) -> Peak:
    """By Newton's method. `terms` are the process's, for these periods."""
    (mean, age_precision), bands = age_prior, exposure.shape[1]
    lively = np.linalg.inv(mixed(_LIVELY, terms)[:-STATE, :-STATE])
    by_age, by_period = failures.sum(axis=2), failures.sum(axis=1)
    if start is None:
        rate = (by_age.sum(axis=1) + 0.5) / (exposure.sum(axis=(1, 2)) + 0.5)
        rates = (by_age + 1) / (exposure.sum(axis=2) + 1 / rate[:, None])
        start = np.hstack([np.log(rates), 0 * by_period])
    point, seen = start, np.hstack([by_age, by_period])
    prior = np.zeros((*point.shape, point.shape[1]))
    prior[:, :bands, :bands], prior[:, bands:, bands:] = age_precision, lively
    prior_score = np.hstack([times(age_precision, mean), 0 * by_period])
    diagonal, decrement = np.arange(point.shape[1]), np.inf
    for step in range(_MOST_STEPS + 1):
        # A band in which no unit ran may have any effect.
        factors = np.exp(np.minimum(point, 60))
        expected = exposure * factors[:, :bands, None] * factors[:, None, bands:]
        sums = np.concatenate([expected.sum(axis=2), expected.sum(axis=1)], axis=1)
        if decrement < _SETTLED or step == _MOST_STEPS:
            break
        hessian, slope = prior.copy(), seen - sums + prior_score - times(prior, point)
        hessian[:, :bands, bands:], hessian[:, bands:, :bands] = expected, transposed(expected)
        hessian[:, diagonal, diagonal] += sums
        move = np.linalg.solve(hessian, slope[..., None])[..., 0]
        decrement = (move * slope).sum(axis=1).max()
        rise = (move * (sums > 1e-3)).max(axis=1, keepdims=True)
        point = point + move / np.maximum(rise / _LONGEST_STEP, 1.0)
    across = [times(expected, point[:, bands:]), times(transposed(expected), point[:, :bands])]
    return Peak.about(point, expected, seen + sums * (point - 1) + np.hstack(across), age_prior)


def by_age_alone(
    cells: Cells, peak: Peak, line: tuple[Array, Array], terms: Array
) -> tuple[IntArray, Array]:
    """Could a freer age effect explain what seems a moving level? For each part, the likeliest such
    form, and the log of its odds against that level; minus infinity where no level seems to move.

    `peak` is under the first form, and the prior `line`.
    """
    ways = mixed(np.array([WAYS[0], _LIVELY / 8, _LIVELY]), terms)
    logs = under_each_way(peak.precision, peak.score, ways)[0] + peak.height[:, None]
    forms, odds = np.zeros(len(logs), dtype=np.int64), np.full(len(logs), -np.inf)
    if len(rows := np.flatnonzero(logs.argmax(axis=1))):
        some = replace(cells, line=cells.line[rows])
        quadratic = peak.point[rows], peak.expected[rows], peak.target[rows]
        # The height is the log-likelihood at levels of 1.
        heights = [
            Peak.about(*quadratic, some.age_prior(*line, bends[rows])).height
            for bends in cells.forms[1:]
        ]
        forms[rows] = 1 + np.argmax(heights, axis=0)
        odds[rows] = np.max(heights, axis=0) - logs[rows].max(axis=1)
    return forms, odds


def under_each_way(
    precision: Array, score: Array, covariances: Array, probes: Array | None = None
) -> Array:
    """For levels f of mean 0 and these covariances K, three arrays of (parts, ways): the log of the
    evidence, less a constant; and the posterior mean and variance of each part's probes'f.

    With precision = RR', the records are as one observation z = inverse(R)score of R'f, with unit
    noise. So z has the covariance M = I + R'KR, and one Cholesky factor of M gives all three, if M
    is bordered by z and by R'K probes.
    """
    size, probes = score.shape[1], 0 * score if probes is None else probes
    own, unit = np.ascontiguousarray(covariances[:, :size, :size]), np.eye(size)
    # A period in which no unit ran has no precision.
    roots = np.linalg.cholesky(precision + 1e-9 * (1 + precision.max()) * unit)
    seen = np.linalg.solve(roots, score[..., None])[..., 0]
    across = (own.reshape(-1, size) @ roots).reshape(-1, *own.shape)
    bordered = np.zeros((*across.shape[:2], size + 2, size + 2))
    np.matmul(transposed(roots)[:, None], across, out=bordered[..., :size, :size])
    bordered[..., size, :size] = seen[:, None]
    bordered[..., -1:, :size] = probes[:, None, None] @ across
    diagonal = np.arange(size + 2)
    bordered[..., diagonal, diagonal] += np.where(diagonal < size, 1.0, 1e30)
    factor = np.linalg.cholesky(bordered)[..., :size]
    fits = factor[..., size:, :] @ transposed(factor[..., size:, :])
    volume = np.log(factor.diagonal(0, 2, 3)).sum(axis=2)
    height = ((seen * seen).sum(axis=1, keepdims=True) - fits[..., 0, 0]) / 2 - volume
    before = ((probes @ own) * probes).sum(axis=2).T
    return np.array([height, fits[..., 0, 1], before - fits[..., 1, 1]])


def weighed(log_evidence: Array, chances: Array) -> Array:
    """Bayes' rule, along the last axis."""
    found = chances * np.exp(log_evidence - log_evidence.max(axis=-1, keepdims=True)) + 1e-300
    return np.asarray(found / found.sum(axis=-1, keepdims=True))


def update(precision: Array, sides: Array, covariance: Array) -> Array:
    """inverse(I + precision K) times the columns of `sides`, for a level of prior N(0, K).

    The score gives the weights a, and the precision gives B: whatever has the covariance k with the
    periods' levels gains k'a in mean from the records, and loses k'Bk in covariance.
    """
    size = precision.shape[-1]
    system = np.eye(size) + precision @ covariance[..., :size, :size]
    return np.asarray(np.linalg.solve(system, sides), dtype=float)


def shift(precision: Array, score: Array, covariance: Array) -> Array:
    """The mean of such a level, after the records."""
    return (covariance @ update(precision, score[..., None], covariance))[..., 0]
