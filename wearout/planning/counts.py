"""The distribution of a whole fleet's failures or removals, under each of a stack of models.

Units fail independently, so their cumulants add and their generating functions multiply. Where it
is asked for, a count with a small variance is read exactly from that product. Any other is read
from a distribution with its first three cumulants.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import scipy  # Loads a subpackage on first use, which spares a short command its cost.

from wearout.arrays import Array
from wearout.models import LifeModel
from wearout.planning import count_shapes as shapes
from wearout.planning.fleet import Fleet
from wearout.planning.removals import Removals, RemovalsUntilFailure, Windows
from wearout.planning.renewals import FirstFailures, Renewals

_STEPS_AT_ONCE = 120_000
# An exact distribution spans this many standard deviations.
_SPAN = 11
_MOST_FAILURES_PER_UNIT = 32
_NEGLIGIBLE = 1e-9
_MOST_TIMES_A_HIGH_COUNT = 5


_Units = FirstFailures | Renewals | RemovalsUntilFailure | Removals


@dataclass(frozen=True)
class Tally:
    """What to count: the removals in `windows`, or else the failures by period and in all."""

    periods: int
    replacement_age: float = np.inf
    windows: Windows | None = None

    def __len__(self) -> int:
        return self.periods + 1 if self.windows is None else len(self.windows.ends)

    def shares_of_periods(self) -> Array:
        """Of shape (periods, windows): how much of each period lies in each window."""
        if self.windows is None:
            return np.column_stack([np.eye(self.periods), np.ones(self.periods)])
        begun = np.arange(self.periods)[:, None]
        return (self.windows.ends - begun).clip(0, 1) - (self.windows.starts - begun).clip(0, 1)

    def work(self, fleet: Fleet, steps: int | None) -> int:
        """For one row under one model, in steps."""
        stepping = self.periods * (steps or 1)
        if self.windows is None:
            return stepping
        changes = self.windows.length * fleet.usage.max() / self.replacement_age
        return stepping + len(self) * int(changes + 1)

    def of_units(self, models: LifeModel, fleet: Fleet, steps: int | None) -> _Units:
        age = self.replacement_age
        if self.windows is None:
            block = (models, fleet, self.periods, age)
            return FirstFailures(*block) if steps is None else Renewals(*block, steps)
        if steps is None:
            return RemovalsUntilFailure(models, fleet, self.windows, age)
        return Removals(models, fleet, self.windows, age, steps)


class Counts:
    """Arrays have the axes (models, windows). One model is taken as a stack of one.

    `steps` is the number in a period, or None when failed units are not replaced. `span` is how
    many consecutive counts an exact distribution has; with 0, the cumulants stand in for it.
    `units` saves work where the caller already has `tally.of_units` of each kind.
    """

    def __init__(
        self,
        models: LifeModel,
        fleet: Fleet,
        tally: Tally,
        steps: int | None,
        span: int = 0,
        units: Sequence[_Units] = (),
    ) -> None:
        shape = (int(np.prod(models.vector.shape[:-1])), len(tally))
        self._span = span
        self._circle = np.exp(-2j * np.pi * np.arange(span // 2 + 1) / max(span, 1))
        self.mean, self.variance, self._third = np.zeros((3, *shape))
        self._exact = np.full(shape, span > 0)
        self._generating = np.ones((*shape, self._circle.size), dtype=complex)
        self._shift = np.zeros(shape)
        if units:
            for own_units, (_, alike) in zip(units, fleet.kinds(), strict=True):
                self._add(slice(None), own_units, alike.count)
            return
        for stretch, alike in fleet.kinds():
            own = replace(tally, replacement_age=tally.replacement_age / stretch)
            for some, rows in _blocks(shape[0], len(alike), own.work(alike, steps)):
                block = models if some.stop - some.start == shape[0] else _some_of(models, some)
                self._add(some, own.of_units(block, alike[rows], steps), alike.count[rows])

    def _add(self, some: slice, units: _Units, count: Array) -> None:
        mean, pairs, triples = units.binomial_moments()
        square = mean * mean
        variance = np.maximum(2 * pairs + mean - square, 0.0)
        self.mean[some] += count @ mean
        self.variance[some] += count @ variance
        self._third[some] += count @ (6 * (triples + pairs) + mean * (1 - 3 * variance - square))
        if not self._span:
            return
        exact = self._exact[some]
        exact &= self.variance[some] <= (self._span / _SPAN) ** 2
        exact &= (mean + 4 * np.sqrt(variance)).max(axis=1) < _MOST_FAILURES_PER_UNIT
        if not exact.any():
            return
        tails = []
        for tail in islice(units.tails(bool(exact[:, -1].any())), 2 * _MOST_FAILURES_PER_UNIT):
            tails.append(tail.transpose(0, 2, 1)[exact])
            if tails[-1].max() <= _NEGLIGIBLE * tails[0].max():
                break
        # E z^N = 1 + (z - 1) * sum of z^k P(N > k)
        terms = (self._circle - 1) * self._circle ** np.arange(len(tails))[:, None]
        product = self._generating[some][exact]
        by_count = np.stack(tails, axis=-1)
        rows_at_once = max(_STEPS_AT_ONCE // product.size, 1)
        for row in range(0, len(count), rows_at_once):
            rows = slice(row, row + rows_at_once)
            chances = by_count[:, rows]
            one_unit = 1 + (chances.reshape(-1, len(tails)) @ terms).reshape(*chances.shape[:2], -1)
            several = count[rows] > 1
            one_unit[:, several] **= count[rows][several, None]
            product *= one_unit.prod(axis=1)
        self._generating[some][exact] = product

    def correct(self, rough: "Counts", fine: "Counts", tally: Tally) -> None:
        """Make up for few rows and long steps, by what they cost one model: `rough` for `fine`."""
        expected, typical = fine.mean[0], self.mean.mean(axis=0)
        if tally.windows is not None and tally.replacement_age < np.inf:
            self._move(expected - rough.mean[0], fine.variance[0] - rough.variance[0])
            return
        # That model's ratio says nothing of the failures that only the others expect.
        slack = np.maximum(typical - rough.mean[0], 0.0) + 1e-12
        self._rescale((expected + slack) / (rough.mean[0] + slack))

    def _rescale(self, factor: Array) -> None:
        """Correct each window's mean by a factor near 1, as if the fleet were that much larger."""
        if self._span:
            change = self.mean * (factor - 1)
            # Rare failures are added as a Poisson count; those that are nearly sure, as a number.
            self._shift = np.where(self.variance < self.mean / 2, np.round(change), 0.0)
            poisson = np.where(self._exact, np.maximum(change - self._shift, -self.variance), 0.0)
            self._generating *= np.exp(poisson[..., None] * (self._circle - 1))
        self.mean, self.variance, self._third = (
            factor * each for each in (self.mean, self.variance, self._third)
        )
        self._exact &= self.variance <= 1.5 * (self._span / _SPAN) ** 2

    def _move(self, mean: Array, variance: Array) -> None:
        """Add to each window's moments. Planned changes are all but sure, and do not scale."""
        self._exact &= np.abs(variance) < 0.05 * (self.variance + 1)
        self._exact &= np.abs(mean - np.round(mean)) < 0.1 * np.sqrt(self.variance + 1)
        self._shift = self._shift + np.round(mean)
        self.mean = np.maximum(self.mean + mean, 0.0)
        self.variance = np.maximum(self.variance + variance, self.variance / 4)

    def add_failures(self, more: Array) -> None:
        """So many more are expected, or fewer, as a Poisson count. Not for an exact one."""
        self.mean = np.maximum(self.mean + more, 0.0)
        kept = np.maximum(self.variance + more, np.minimum(self.variance, self.mean) / 4)
        self.variance, self._third = kept, self._third + (kept - self.variance)

    def quantiles(self, levels: list[float]) -> Array:
        """For each level and window, the least count with that chance of not being exceeded.

        The models are taken as equally likely.
        """
        cumulants, span = np.stack([self.mean, self.variance, self._third]), self._span
        if not span:
            cumulants, weights = shapes.merged(cumulants)
            return shapes.least_counts(shapes.matched_cdf(cumulants), cumulants, weights, levels)
        # The transform gives each count modulo the span, and the mean says which count that is.
        lowest = np.maximum(np.round(self.mean) - 0.45 * span // 1, np.minimum(self._shift, 0.0))
        remainders = ((lowest - self._shift)[..., None] % span + np.arange(span)) % span
        chances = np.take_along_axis(
            scipy.fft.irfft(self._generating), remainders.astype(int), axis=-1
        )
        cdf = shapes.with_table(shapes.gamma_cdf(cumulants), self._exact, lowest, chances)
        return shapes.least_counts(cdf, cumulants, np.full(len(lowest), 1 / len(lowest)), levels)


def mean_over_models(means: Array, units: float) -> Array:
    """Of shape (models, windows). A rare model whose parts fail at once must not rule the mean."""
    totals, most = means.sum(axis=1), units * means.shape[1]
    if totals.max() > most:
        most = max(_MOST_TIMES_A_HIGH_COUNT * np.quantile(totals, 0.95), most)
    return np.asarray((means * (most / np.maximum(totals, most))[:, None]).mean(axis=0))


def is_untypical(expected: float, of_draws: Array) -> bool:
    """With very few failures, the likelihood's peak can lie far out among the posterior's draws."""
    low, high = np.quantile(of_draws, [0.05, 0.95])
    return not low - 0.5 <= expected <= min(high, 2 * of_draws.mean()) + 0.5


def _some_of(models: LifeModel, some: slice) -> LifeModel:
    return models.at(models.vector[some])


def _blocks(models: int, rows: int, steps: int) -> Iterator[tuple[slice, slice]]:
    """Sets of models and rows that are small enough to keep the memory in use low."""
    pairs = max(_STEPS_AT_ONCE // steps, 1)
    models_at_once = min(models, pairs)
    rows_at_once = max(pairs // models_at_once, 1)
    for model in range(0, models, models_at_once):
        for row in range(0, rows, rows_at_once):
            yield slice(model, model + models_at_once), slice(row, row + rows_at_once)
