"""A series system's life by drawing each part's remaining life and taking the least."""

from collections.abc import Sequence

import numpy as np

from wearout.arrays import Array
from wearout.models.base import quietly
from wearout.running import Runner, unit_rng
from wearout.systems.series import SeriesSystem

_DRAWS_AT_ONCE = 250_000


class Sample:
    """Each estimate comes with its standard error, which is NaN where the sample gives none."""

    def __init__(self, system: SeriesSystem, size: int, seed: int, runner: Runner) -> None:
        rng = unit_rng(seed, "monte_carlo", 0)
        self.size = size
        self.lives = np.empty(size)
        self.causes = np.zeros(system.size)
        at_once = max(1, _DRAWS_AT_ONCE // system.size)
        for start in range(0, size, at_once):
            runner.checkpoint(start / size)
            drawn = system.draw(rng, min(at_once, size - start))
            least = self.lives[start : start + at_once] = drawn.min(axis=0)
            first = drawn.argmin(axis=0)[np.isfinite(least)]
            self.causes += np.bincount(first, minlength=system.size)
        self.lives.sort()

    @quietly
    def shares(self) -> tuple[Array, Array]:
        """In percent."""
        fractions = self.causes / self.causes.sum()
        return 100 * fractions, 100 * np.sqrt(fractions * (1 - fractions) / self.causes.sum())

    @quietly
    def moments(self) -> tuple[Array, Array]:
        """The mean and the standard deviation."""
        mean = self.lives.mean()
        squares = (self.lives / mean - 1) ** 2
        std = np.sqrt(squares.sum() / (self.size - 1))
        errors = np.array([std, squares.std() / (2 * std)]) / np.sqrt(self.size)
        return np.array([mean, mean * std]), mean * errors

    def reliability(self, times: Array) -> tuple[Array, Array]:
        surviving = 1 - self.lives.searchsorted(times, side="right") / self.size
        return surviving, np.sqrt(surviving * (1 - surviving) / self.size)

    @quietly
    def quantiles(self, probabilities: Sequence[float] | Array) -> tuple[Array, Array]:
        """The error is a quarter of the span between the ranks two standard errors either side."""
        expected = self.size * np.asarray(probabilities)
        spread = 2 * np.sqrt(expected * (1 - expected / self.size))
        ranks = np.ceil([expected - spread, expected, expected + spread]).astype(np.int64) - 1
        low, middle, high = self.lives[ranks.clip(0, self.size - 1)]
        inside = (ranks[0] >= 0) & (ranks[2] < self.size)
        return middle, np.where(inside, (high - low) / 4, np.nan)
