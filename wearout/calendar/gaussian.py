"""Regression on a Gaussian process (Rasmussen and Williams 2006, section 2.2), for many parts."""

from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import lapack

from wearout.arrays import Array

# A period in which no unit ran has no precision, and is given this much.
_LEAST_PRECISION = 1e-7


def times(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.matvec(matrices, vectors))


def solved(matrices: Array, sides: Array) -> Array:
    """For positive definite matrices, on which this takes half the time of `np.linalg.solve`."""
    found = np.empty(sides.shape)
    for at, matrix in enumerate(matrices):
        _, found[at], failed = lapack.dposv(matrix, sides[at], lower=True)
        if failed:  # Rounding has spoilt it, as where a pool's rates differ a billionfold.
            found[at] = np.linalg.solve(matrix, sides[at])
    return found


def inverse_roots(matrices: Array) -> Array:
    """Lower triangular W, such that W'W is the inverse of each positive definite matrix."""
    roots = np.asarray(np.linalg.cholesky(matrices), dtype=float)
    for root in roots:
        root.T[:] = lapack.dtrtri(root.T, overwrite_c=True)[0]
    return roots


def inverses(matrices: Array) -> Array:
    roots = inverse_roots(matrices)
    return roots.mT @ roots


def diagonal_of(matrices: Array) -> Array:
    """A view, through which it can be changed."""
    return np.asarray(np.einsum("...ii->...i", matrices))


class Observation(NamedTuple):
    """A log-likelihood score'f - f'(precision)f / 2, as the sight of f that would give it.

    Each part has `seen` = f + an error, which is normal with the covariance `noise`.
    """

    seen: Array
    noise: Array
    constant: Array
    """Makes the evidence that over the likelihood at f = 0."""

    @classmethod
    def of(cls, precision: Array, score: Array) -> Self:
        floor = _LEAST_PRECISION + 1e-9 * precision.max()
        roots = inverse_roots(precision + floor * np.eye(score.shape[1]))
        noise = roots.mT @ roots
        seen, volume = times(noise, score), np.log(roots.diagonal(0, 1, 2))
        return cls(seen, noise, (seen * score / 2 + volume).sum(axis=1))

    @classmethod
    def independent(cls, precisions: Array, score: Array) -> Self:
        """Where the precision is diagonal."""
        variances = 1 / (precisions + _LEAST_PRECISION)
        seen, noise = score * variances, variances[..., None] * np.eye(score.shape[1])
        return cls(seen, noise, (seen * score + np.log(variances)).sum(axis=1) / 2)

    def less(self, mean: Array) -> Self:
        """Of f less its prior mean, which may run on past what was seen."""
        return type(self)(self.seen - mean[..., : self.seen.shape[1]], self.noise, self.constant)

    def log_evidence(self, covariances: Array) -> Array:
        """Of shape (parts, priors), under priors of mean 0 and these covariances."""
        return self.under_each(covariances)[0]

    def under_each(self, covariances: Array, probes: Array | None = None) -> tuple[Array, ...]:
        """The log evidence; and with `probes`, the posterior mean and variance of probes'f.

        Under a prior K, what was seen has the covariance K + noise. One Cholesky factor of that
        gives all three, if it is bordered by what was seen and by K probes.
        """
        (parts, size), ways = self.seen.shape, covariances.shape[-3]
        own = covariances[..., :size, :size]
        borders = np.empty((parts, ways, 1 if probes is None else 2, size))
        borders[:, :, 0] = self.seen[:, None]
        if probes is not None:
            borders[:, :, 1] = across = (probes @ own).swapaxes(0, 1)
        whole = np.zeros((ways, size + borders.shape[2], size + borders.shape[2]))
        diagonal_of(whole)[:, size:], diagonals = 1e100, np.empty((parts, ways, size))
        # One part's matrices fit in the processor's cache, and a pool's would not.
        for at in range(parts):
            np.add(own if own.ndim == 3 else own[at], self.noise[at], out=whole[:, :size, :size])
            whole[:, size:, :size] = borders[at]
            factor = np.linalg.cholesky(whole)[..., :size]
            borders[at], diagonals[at] = factor[:, size:], factor.diagonal(0, 1, 2)
        fits = borders @ borders.mT
        evidence = self.constant[:, None] - fits[..., 0, 0] / 2 - np.log(diagonals).sum(axis=2)
        if probes is None:
            return (evidence,)
        return evidence, fits[..., 0, 1], times(across, probes) - fits[..., 1, 1]

    def weights(self, covariance: Array) -> tuple[Array, Array]:
        """a and B, under a prior of mean 0. Whatever has the covariance k with f gains k'a in mean
        from what was seen, and loses k'Bk in covariance."""
        inverse = inverses(covariance + self.noise)
        return times(inverse, self.seen), inverse

    def mean(self, covariance: Array) -> Array:
        """Of f, after what was seen."""
        return times(covariance, solved(covariance + self.noise, self.seen))
