"""The posterior of one model under one prior: its mode, its evidence and draws from it."""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.life_data import LifeData
from wearout.inference.level_doubt import with_level_doubt
from wearout.inference.priors import Prior
from wearout.kernels import terms
from wearout.kernels.importance import diagnose, evenly_chosen, weighted_draws
from wearout.kernels.laplace import MODE, PEAK, laplace_approximation
from wearout.likelihood.ensembles import ages_of
from wearout.likelihood.interface import Likelihood
from wearout.likelihood.layouts import layout_of
from wearout.models import LifeModel

B10 = np.array([-math.log(0.9)])
"""Its cumulative hazard."""
_MOST_BATCHES, _MOST_DRAWS, _MORE_FOR_A_FACTOR = 64, 8192, 8
_MOST_MODES = 8
_FINENESS = 1, 4, 16
# By how much the rough rows' log-likelihood may miss that of the records. The finest are allowed
# more, which is still far less than a spike on one of them would gain.
_ROUGHNESS, _ROUGHNESS_A_FAILURE = 0.3, (1e-4, 1e-4, 1e-3)
_PRIMES = [p for p in range(2, 2000) if all(p % q for q in range(2, math.isqrt(p) + 1))]


class Posterior:
    """Of models of the kind of `model`: the likelihood of `data` times `prior`.

    A point is a model's vector, and then an effect for each of the data's `columns`. Competing
    risks that have `modes` read the failures' labels. The mode is found by Newton's method, on
    rows that stand for the records. They are made finer until they agree with the records there.
    """

    def __init__(
        self, model: LifeModel, data: LifeData, prior: Prior, with_peak: bool = False
    ) -> None:
        self.model, self.data, self.prior = model, data, prior
        self._likelihood = Likelihood(model, data, effects=True)
        layout = layout_of(model) if self._likelihood.layout is None else self._likelihood.layout
        assert layout is not None, "Ask has_posterior first."
        self._layout, self._log_unit = layout, math.log(data.last_time)
        self._log_factors: list[Callable[[Array], Array]] = []
        self.effective, self.pareto_k = 0.0, math.nan
        """How many independent draws the weighted ones are worth, and how heavy their tail is."""
        self.passes = False
        """Whether it has been sampled, and its draws pass `kernels.importance.diagnose`."""
        self._climb(with_peak)
        if self._likelihood.layout is None and self.log_evidence > -math.inf:
            self._log_factors.append(self._exact_labels)

    def _climb(self, with_peak: bool) -> None:
        """On the roughest rows that agree with the records at the mode."""
        exact, prior = self._likelihood.rough_rows(0), self.prior
        for fineness, allowed in zip(_FINENESS, _ROUGHNESS_A_FAILURE, strict=False):
            rows, edges = self._likelihood.rough_rows(fineness)
            self._density = self._layout, rows, edges, prior.table
            self._found, log_volume, correction, at_peak, miss, miss_beside = laplace_approximation(
                self._density, exact.table, exact.edges, self._log_unit, with_peak
            )
            self.mode, self.peak = self._found[MODE], self._found[PEAK]
            self.log_likelihood = at_peak
            """At `peak`: the likelihood's, if that was asked for and exists; else the `mode`."""
            self._log_constant = prior.log_constant + correction
            self.log_evidence = self._log_constant + log_volume
            """By Laplace's approximation, until `sample` has been called."""
            miss += miss_beside if fineness < _FINENESS[-1] else 0.0
            agrees = miss < _ROUGHNESS + allowed * self.data.failures
            if agrees and math.isfinite(self.log_evidence):
                return
            if rows.shape == exact.table.shape:
                break
        self.log_evidence = -math.inf

    def _exact_labels(self, points: Array) -> Array:
        """The kernel knows only roughly which risk came first within an interval."""
        compiled = terms.log_likelihoods(self._layout, *self._likelihood.rows, points)
        return self._likelihood.values(points) - compiled

    def at(self, points: Array) -> LifeModel:
        """The model, or the stack, of rows whose columns are all 0."""
        return self.model.at(points[..., : len(self.model.vector)])

    def weigh_by(self, factor: Callable[[LifeModel], Array]) -> None:
        """Multiplies the prior by `factor` of each model of a stack."""
        # Not `self.at`: a posterior that referred to itself would outlive its fit.
        at, size = self.model.at, len(self.model.vector)
        self._log_factors.append(lambda points: np.log(factor(at(points[..., :size]))))
        self.log_evidence += float(self._log_factors[-1](self.mode[None])[0])

    def sample(self, wanted: float) -> bool:
        """Weighs draws until they are worth `wanted` independent ones. Says whether they pass.

        The draws are quasi-random: a rule of quadrature, in which no seed has a say.
        """
        if self.log_evidence > -math.inf and not self._draw(wanted) and self._log_factors:
            self._draw(_MORE_FOR_A_FACTOR * wanted)
        return self.passes

    def _draw(self, wanted: float) -> bool:
        size = len(self.mode)
        batch = 8 * math.ceil(wanted * (1.1 + 0.1 * size) / 8)
        most = min(_MOST_BATCHES * batch, max(_MOST_DRAWS, 4 * batch))
        table = _variates(size, max(_MOST_DRAWS, 2 ** (most - 1).bit_length()))
        # Room for the most that it may take would cost more time than a second try does.
        for room in (min(4 * batch, most), most):
            points, weights, log_volume, verdict = weighted_draws(
                self._density, self._found, self._log_unit, table, room, batch, float(wanted)
            )
            if len(points) < room or (verdict[2] and verdict[0] >= wanted / 2):
                break
        if self._log_factors and verdict[0]:
            weights = np.maximum(weights, 1e-300)
            logs = np.fmax(
                sum(each(points) for each in self._log_factors) + np.log(weights), -1e300
            )
            weights = np.exp(logs - (log_total := np.logaddexp.reduce(logs)))
            log_volume, verdict = log_volume + float(log_total), diagnose(weights)
        self._points, self._weights = points, weights
        self._orders: dict[float | None, IntArray] = {}
        self.effective, self.pareto_k, self.passes = verdict
        self.log_evidence = self._log_constant + log_volume if self.effective else -math.inf
        return self.passes

    def draws(self, count: int, b10: float | None = None) -> Array:
        """Equally likely points, spread evenly along B10, the life that is most asked for.

        Where B10 would need a search, the fraction failed at its estimate `b10` stands in for it.
        """
        b10 = b10 if self.model.size > 1 else None
        if b10 not in self._orders:
            if b10 is None:
                marks = ages_of(self.model, self._points, B10)[:, 0]
            else:
                marks = np.empty(len(self._points))
                terms.fill_curves(self._layout, _table_of(b10), self._points, False, marks[None], 0)
            self._orders[b10] = marks.argsort()
        chosen = evenly_chosen(self._points, self._weights, self._orders[b10], count)
        if doubt := self.data.level_doubt:
            chosen[:, : len(self.model.vector)] = with_level_doubt(self.at(chosen), doubt)
        return chosen


Maker = Callable[[LifeModel, LifeData, Prior, bool], Posterior]
"""`Posterior` itself, or what a regression puts in its place."""


@lru_cache(1)
def _table_of(age: float) -> Array:
    return np.array((age, math.log(age), 1.0)).reshape(3, 1)


@cache
def _variates(size: int, count: int) -> Array:
    """Of t on four degrees of freedom, at Halton's points, which fill space evenly."""
    return np.array([_coordinate(prime, count) for prime in _PRIMES[:size]])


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
    layout = None if len(model.modes) > _MOST_MODES else layout_of(model)
    # Two risks are searched by their total hazard, which a score is only on Weibull paper.
    return layout is not None and (
        len(layout) != 2 or bool(layout[0, terms.MIXED]) or not layout[:, terms.CURVE].any()
    )
