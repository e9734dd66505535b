"""The number of a part's units that are away for repair at one moment."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, pdtrc

from wearout.arrays import Array, IntArray
from wearout.planning.count_shapes import least_enough

# A variance this close to the mean is a Poisson's, whose formula is then the more exact.
_NEARLY_POISSON = 1e-6
_TRIED_AT_ONCE = 32


@dataclass(frozen=True)
class Away:
    """Counts with a given mean and variance, one for each part (Sherbrooke's VARI-METRIC, 1986).

    Doubt about a removal rate puts the variance above the mean: a negative binomial. Removals at
    a fixed age put it below: a binomial. Between the two lies the Poisson of Palm's theorem.
    """

    mean: Array
    variance: Array

    @classmethod
    def of(cls, mean: ArrayLike, variance: ArrayLike) -> "Away":
        return cls(*(np.array(each, dtype=float, ndmin=1) for each in (mean, variance)))

    def __getitem__(self, parts: IntArray) -> "Away":
        return Away(self.mean[parts], self.variance[parts])

    def sf(self, stock: ArrayLike) -> Array:
        """P(X > stock), which is also what one more spare takes off the expected backorders."""
        return self._sf(np.asarray(stock, dtype=float), 0)

    def backorders(self, stock: ArrayLike) -> Array:
        """E max(X - s, 0) = mean P(Y > s - 1) - s P(X > s), where P(Y = k - 1) = k P(X = k) / mean.

        Y is of the same family as X, with its size moved by one.
        """
        stock = np.asarray(stock, dtype=float)
        return np.maximum(self.mean * self._sf(stock - 1, 1) - stock * self._sf(stock, 0), 0.0)

    def quantile(self, level: ArrayLike) -> IntArray:
        """The least stock that is enough with this probability."""
        risk = 1 - np.asarray(level, dtype=float)
        # Cantelli's inequality. A binomial's whole trials may lift its variance, up to the mean.
        enough = np.ceil(self.mean + np.sqrt(np.maximum(self.variance, self.mean) / risk))
        at_once = _TRIED_AT_ONCE // max(enough.size, 1)
        return least_enough(lambda stock: self.sf(stock) > risk, enough, at_once).astype(np.int64)

    def _sf(self, count: Array, shift: int) -> Array:
        count, mean, variance = np.broadcast_arrays(count, self.mean, self.variance)
        excess = np.divide(variance - mean, mean, out=np.zeros(mean.shape), where=mean > 0)
        wide, narrow = excess > _NEARLY_POISSON, excess < -_NEARLY_POISSON
        found, plain = np.empty(mean.shape), ~(wide | narrow)
        found[plain] = pdtrc(np.maximum(count[plain], 0), mean[plain])
        size = mean[wide] / excess[wide]
        found[wide] = betainc(count[wide] + 1, size + shift, excess[wide] / (1 + excess[wide]))
        trials = np.ceil(mean[narrow] / -excess[narrow] - 1e-9).clip(np.ceil(mean[narrow]))
        left = trials - shift - count[narrow]
        tail = betainc(count[narrow] + 1, np.maximum(left, 1), mean[narrow] / trials)
        found[narrow] = np.where(left > 0, tail, 0.0)
        return np.where(count < 0, 1.0, found)
