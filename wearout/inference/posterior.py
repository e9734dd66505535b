"""The posterior of one model under one prior: its mode, its evidence and draws from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.inference.level_doubt import with_level_doubt
from wearout.kernels import charts, terms
from wearout.kernels.importance import evenly_chosen, weighted_draws
from wearout.kernels.summits import summits
from wearout.likelihood.interface import Likelihood
from wearout.likelihood.layouts import age_table, cdf_at, layout_of
from wearout.models import LifeModel

B10 = np.array([-math.log(0.9)])
"""Its cumulative hazard."""
_MOST_ROUNDS, _VARIATES = 4, 8192
_PRIMES = [p for p in range(2, 2000) if all(p % q for q in range(2, math.isqrt(p) + 1))]


@dataclass
class Prior:
    """Normal or flat in each coordinate of `kernels.charts`."""

    model: LifeModel
    """Any model of the kind that it is for."""
    chart: Array
    start: Array
    """A point from which to look for the posterior's mode."""
    log_constant: float = 0.0
    """Its normalising constant, and its model's probability before the data."""

    @classmethod
    def flat(cls, model: LifeModel) -> "Prior":
        size = len(model.vector)
        return cls(model, np.zeros((charts.ROWS, size)), np.zeros(size))

    def normal(self, column: int, centre: float, spread: float, start: float | None = None) -> None:
        self.chart[charts.CENTRE, column] = centre
        self.chart[charts.PRECISION, column] = spread**-2
        self.start[column] = centre if start is None else start
        self.log_constant -= math.log(spread * math.sqrt(2 * math.pi))

    def pivot(self, column: int, age: float, score: float, on_location: bool = False) -> None:
        """A location is searched as the score at `age`, which starts from `score`."""
        self.chart[charts.PIVOT, column], self.start[column] = age, score
        self.chart[charts.ON_LOCATION, column] = on_location

    def tilt(self, column: int, slope: float) -> None:
        self.chart[charts.TILT, column] = slope
        self.log_constant -= slope * self.start[column]

    def weighted(self, odds: float) -> "Prior":
        """The same prior for a model that is `odds` times as likely before the data."""
        return replace(self, log_constant=self.log_constant + math.log(odds))


class Posterior:
    def __init__(self, prior: Prior, data: LifeData, with_peak: bool = False) -> None:
        self.prior, self._level_doubt = prior, data.level_doubt
        self._objective = Likelihood(prior.model, data, rough=True).posterior(prior.chart)
        found, self._covariance, log_volume = summits(self._objective, prior.start, with_peak)
        self._mode, self.vector_at_mode, self._peak = found
        self.log_evidence = prior.log_constant + log_volume
        """By Laplace's approximation, until `sample` has been called."""
        if not math.isfinite(self.log_evidence):
            self.log_evidence = -math.inf
        self.effective = 0.0
        """How many independent draws the weighted ones are worth."""
        self._factor: Callable[[LifeModel], Array] | None = None

    def weigh_by(self, factor: Callable[[LifeModel], Array]) -> None:
        """Multiplies the prior by `factor` of each model of a stack."""
        self._factor = factor
        self.log_evidence += math.log(factor(self.prior.model.at(self.vector_at_mode)))

    def best_fit(self) -> LifeModel:
        """The likelihood's peak beside the mode, if asked for and there is one; else the mode."""
        return self.prior.model.at(self._peak)

    def sample(self, wanted: float, seed: int) -> None:
        """Weighs draws until they are worth `wanted` independent ones, or four batches are used."""
        batch = 8 * math.ceil(wanted * (1.1 + 0.1 * len(self._mode)) / 8)
        table = _variates(len(self._mode), max(_VARIATES, 2 ** (8 * batch).bit_length()))
        first = seed % (len(table) - _MOST_ROUNDS * batch)
        variates = table[first : first + _MOST_ROUNDS * batch]
        self._vectors, self._weights, self.effective, log_evidence = weighted_draws(
            self._objective, self._mode, self._covariance.copy(), variates, batch, wanted
        )
        if self._factor and self.effective:
            weights = self._weights * self._factor(self.prior.model.at(self._vectors))
            self._weights, log_evidence = (
                weights / weights.sum(),
                log_evidence + math.log(weights.sum()),
            )
        self.log_evidence = self.prior.log_constant + log_evidence if self.effective else -math.inf

    def draws(self, count: int, b10: float) -> Array:
        """Equally likely vectors, spread evenly along B10, the life that is most asked for.

        Where B10 would need a search, the fraction failed at its estimate `b10` stands in for it.
        """
        stack = self.prior.model.at(self._vectors)
        if stack.size == 1:
            marks = stack.age_at(B10)[:, 0]
        else:
            marks = cdf_at(stack, age_table(np.array([b10])))[:, 0]
        chosen = self._vectors[evenly_chosen(self._weights, marks.argsort(kind="stable"), count)]
        return (
            with_level_doubt(stack.at(chosen), self._level_doubt) if self._level_doubt else chosen
        )


@cache
def _variates(size: int, count: int) -> Array:
    """Of t on four degrees of freedom, at Halton's points, which fill space evenly."""
    return np.column_stack([_coordinate(prime, count) for prime in _PRIMES[:size]])


@cache
def _coordinate(prime: int, count: int) -> Array:
    # Multiplying the digits parts the later coordinates, which would otherwise rise together.
    factor, unit = math.ceil(0.38 * prime), 1.0
    rest, uniform = np.arange(1, count + 1), np.zeros(count)
    while rest.any():
        unit = unit / prime
        uniform, rest = uniform + rest * factor % prime * unit, rest // prime
    root = 2 * np.sqrt(uniform * (1 - uniform))
    return np.sign(uniform - 0.5) * 2 * np.sqrt(np.abs(np.cos(np.arccos(root) / 3) / root - 1))


def has_posterior(model: LifeModel) -> bool:
    layout = None if model.modes else layout_of(model)
    # Two risks are charted by their total hazard, which a score is only on Weibull paper.
    return layout is not None and (
        len(layout) != 2 or bool(layout[0, terms.MIXED]) or not layout[:, terms.CURVE].any()
    )
