"""Tells age from date: failures in a cell ~ Poisson(exposure * exp(age effect + log level)).

This is the age-period model of Clayton and Schifflers (1987), with Gaussian priors on both effects
and Laplace's approximation (Rasmussen and Williams 2006, section 3.4). The age effect is a
Weibull's with smooth departures, so that wear-out of any form stays with age. Arrays have a leading
axis of parts, which share their periods.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.calendar.gaussian import Observation, diagonal_of, inverses, solved, times
from wearout.calendar.process import LIVELY_WAY, WAYS, Process, mixed
from wearout.calendar.table import BANDS
from wearout.pooling.unsteadiness import bend_correlation

# Of the log hazard at a typical age, and of its slope in log age: a Weibull's shape less 1.
VAGUE_LINE = np.diag([4.0, 5.0]) ** 2
# A row for each form of departure from that line: the spread of its bends, and of a steep rise at
# the oldest ages. Without the last two, one cohort's bathtub or weak share would pass for a surge.
_FORMS = np.array([[0.5, 0.0], [0.5, 4.0], [3.0, 4.0]])
_JITTER = 4e-3 * np.eye(BANDS)
_STEADY_TO_LIVELY = np.array([WAYS[0], LIVELY_WAY / 8, LIVELY_WAY])
_MOST_STEPS, _SETTLED, _LONGEST_STEP = 40, 0.1, 2.0
# More failures would change nothing but the rounding.
_MOST_FAILURES = 1e7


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
    def of(cls, ages: Array, exposure: Array, failures: Array) -> Self:
        """From those of `coarse` tables. Exposure is put in a unit in which they have about one
        failure a unit, taken together."""
        starts, ends = ages[:, :-1], ages[:, 1:]
        exposure = exposure * (ends - starts)[..., None]
        middles, by_age = (starts + ends) / 2, failures.sum(axis=2)
        line, weights = np.ones((*middles.shape, 2)), by_age + 1e-3
        line[..., 1] = (logs := np.log(middles)) - np.vdot(logs, weights) / weights.sum()
        exposure *= (by_age.sum() + 0.5) / exposure.sum()
        fewer = np.maximum(by_age.sum(axis=1) / _MOST_FAILURES, 1.0)[:, None, None]
        roots = np.sqrt(middles / ends[:, -1:])
        bends, rise = bend_correlation(roots) + _JITTER, roots**4
        forms = mixed(_FORMS**2, np.array([bends, rise[:, :, None] * rise[:, None]]))
        return cls(exposure / fewer, failures / fewer, line, forms)

    def age_prior(self, centre: Array, covariance: Array) -> tuple[Array, Array]:
        """The mean of the age effects, and their covariance under each form, from the line's."""
        return self.line @ centre, self.line @ covariance @ self.line.mT + self.forms

    def peak(
        self, mean: Array, covariance: Array, process: Process, start: Array | None = None
    ) -> "Peak":
        """Under this prior of the age effects."""
        by_age, by_period = self.failures.sum(axis=2), self.failures.sum(axis=1)
        seen, age_precision = np.concatenate([by_age, by_period], axis=1), inverses(covariance)
        prior, centre = np.zeros((*seen.shape, seen.shape[1])), np.zeros(seen.shape)
        prior[:, :BANDS, :BANDS], centre[:, :BANDS] = age_precision, mean
        prior[:, BANDS:, BANDS:] = process.lively_precision
        if start is None:
            running, start = self.exposure.sum(axis=2), np.zeros(seen.shape)
            rate = (by_age.sum(axis=1) + 0.5) / (running.sum(axis=1) + 0.5)
            start[:, :BANDS] = np.log((by_age + 1) / (running + 1 / rate[:, None]))

        def information(factors: Array) -> tuple[Array, Array]:
            expected = self.exposure * factors[:, :BANDS, None] * factors[:, None, BANDS:]
            found = np.zeros(prior.shape)
            found[:, :BANDS, BANDS:], found[:, BANDS:, :BANDS] = expected, expected.mT
            diagonal_of(found)[:] = sums = found.sum(axis=1)
            return sums, found

        point, sums, found = _climb(start, seen, centre, prior, information)
        return Peak(point, found, seen - sums + times(found, point), mean, age_precision)


def _climb(
    point: Array,
    seen: Array,
    centre: Array,
    prior: Array,
    information: Callable[[Array], tuple[Array, Array]],
) -> tuple[Array, Array, Array]:
    """Newton's method, for the log effects on Poisson counts, under a normal prior.

    From the effects, `information` gives the counts expected of each, and Fisher's information.
    Both are returned with a point so near the peak that a quadratic about it will find the rest.
    """
    for step in range(_MOST_STEPS + 1):
        # A band in which no unit ran may have any effect.
        sums, found = information(np.exp(np.minimum(point, 60)))
        slope = seen - sums + times(prior, centre - point)
        move = solved(prior + found, slope)
        if np.vecdot(move, slope).max() < _SETTLED or step == _MOST_STEPS:
            break
        # An effect may rise freely until its count matters, and then by a few steps at a time.
        room = _LONGEST_STEP + np.maximum(np.log(1e-3 / (sums + 1e-300)), 0.0)
        point = point + move / np.maximum((move / room).max(axis=1, keepdims=True), 1.0)
    return point, sums, found


@dataclass(frozen=True)
class Peak:
    """The log-likelihood as a quadratic about a point: target'x - x'(information)x / 2."""

    point: Array
    """The age effects, then the log levels."""
    information: Array
    target: Array
    age_mean: Array
    age_precision: Array

    @property
    def expected(self) -> Array:
        """In each cell, at that point."""
        return self.information[:, :BANDS, BANDS:]

    @cached_property
    def ages(self) -> tuple[Array, Array, Array]:
        """Given log levels f, the age effects are normal: the mean is a - Bf. Holds a, B and the
        covariance."""
        covariance = inverses(self.age_precision + self.information[:, :BANDS, :BANDS])
        linear = self.target[:, :BANDS] + times(self.age_precision, self.age_mean)
        return times(covariance, linear), covariance @ self.expected, covariance

    @cached_property
    def levels(self) -> Observation:
        """What the records say of the log levels, with the age effects integrated out."""
        (mean, trade, _), across = self.ages, self.expected.mT
        precision = self.information[:, BANDS:, BANDS:] - across @ trade
        return Observation.of(precision, self.target[:, BANDS:] - times(across, mean))


def levels_against(observed: Array, expected: Array, process: Process, start: Array) -> Observation:
    """What one part's counts say of its log levels, where the age effect is known."""
    fewer, unit = max(observed.sum() / _MOST_FAILURES, 1.0), np.eye(len(observed))
    observed, expected = observed / fewer, expected / fewer

    def information(factors: Array) -> tuple[Array, Array]:
        return (sums := expected * factors), sums[..., None] * unit

    point, sums, _ = _climb(start, observed, 0 * start, process.lively_precision, information)
    return Observation.independent(sums, observed + sums * (point - 1))


def freer_forms(peak: Peak, covariances: Array) -> tuple[IntArray, Array]:
    """Could a freer age effect explain what seems a moving level? For each part, the likeliest such
    form, and the log of its odds against the first, were the level steady.

    `covariances` are those of the age effects under each form, and `peak` is under the first.
    """
    at_level_1 = Observation.independent(peak.expected.sum(axis=2), peak.target[:, :BANDS])
    logs = at_level_1.less(peak.age_mean).log_evidence(covariances.swapaxes(0, 1))
    return 1 + logs[:, 1:].argmax(axis=1), logs[:, 1:].max(axis=1) - logs[:, 0]


def odds_of_moving(peak: Peak, process: Process) -> Array:
    """The log of each part's odds of a moving level. Infinite where it seems steady, since there
    is then nothing for a freer form to explain."""
    logs = peak.levels.log_evidence(process.among_periods(_STEADY_TO_LIVELY))
    return np.where(logs.argmax(axis=1), logs.max(axis=1), np.inf)


def weighed(log_evidence: Array, chances: Array) -> Array:
    """Bayes' rule, along the last axis."""
    found = chances * np.exp(log_evidence - log_evidence.max(axis=-1, keepdims=True)) + 1e-300
    return np.asarray(found / found.sum(axis=-1, keepdims=True))
