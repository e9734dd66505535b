"""Bounds from a covariance, a likelihood region or bootstrap replicates, for `FittedLife`."""

import math
from collections.abc import Callable
from functools import cache
from typing import Literal

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from wearout.arrays import Array
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.schemas.model import Uncertainty

Scale = Literal["log", "logit", "linear", "reliability"]
Quantity = Callable[[LifeModel], Array]
"""Maps a stack of models to values of shape (..., Q)."""
Transform = Callable[[Array], Array]

# The scales on which an estimate is close to normal, each with its way back.
TRANSFORMS: dict[Scale, tuple[Transform, Transform]] = {
    "log": (np.log, np.exp),
    "logit": (logit, expit),
    "linear": (np.asarray, np.asarray),
    "reliability": (lambda r: -np.log(-np.log(r)), lambda y: np.exp(-np.exp(-y))),
}
# Finite-difference steps, in standard errors, so that the unit of time cannot matter.
_STEP = 1e-4


def probe_vectors(uncertainty: Uncertainty) -> Array:
    """The parameter vectors at which `bounds_from_probes` needs values; the estimate is first."""
    estimate = np.array([uncertainty.estimate])
    if uncertainty.method != "fisher":
        return np.concatenate([estimate, np.array(uncertainty.points)])
    errors = [math.sqrt(row[index]) for index, row in enumerate(uncertainty.covariance or ())]
    return estimate + _stencil(len(errors)) * errors


@cache
def _stencil(size: int) -> Array:
    return _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])


@quietly
def bounds_from_probes(values: Array, uncertainty: Uncertainty) -> tuple[Array, Array]:
    """`values` has a row for each probe vector, on a scale where estimates are near normal."""
    estimate, others = values[0], values[1:]
    if uncertainty.method == "likelihood_ratio":
        return np.fmin.reduce(values), np.fmax.reduce(values)
    if uncertainty.method == "lower_bound":
        # The probe is a model of longer life, and in that direction the data set no limit.
        return (
            np.where(others[0] >= estimate, estimate, np.nan),
            np.where(others[0] <= estimate, estimate, np.nan),
        )
    z = ndtri(0.5 + uncertainty.confidence / 2)
    if uncertainty.method == "bootstrap":
        return _bias_corrected(estimate, others, z)
    size = len(others) // 2
    changes = others[:size] - others[size:]
    spread = np.vecdot(changes.T, changes.T @ correlation_of(np.array(uncertainty.covariance)))
    margin = z / (2 * _STEP) * np.sqrt(np.abs(spread))
    return estimate - margin, estimate + margin


def correlation_of(covariance: Array) -> Array:
    errors = np.array([math.sqrt(variance) or 1.0 for variance in covariance.diagonal().tolist()])
    return covariance / errors / errors[:, None]


def _bias_corrected(estimate: Array, replicates: Array, z: float) -> tuple[Array, Array]:
    """Efron's percentile interval, shifted by how far the replicates' median lies off."""
    below = np.mean(replicates < estimate, axis=0) + np.mean(replicates == estimate, axis=0) / 2
    # Capped, so that both ends always lie on their own side of the estimate's rank.
    bias = np.clip(ndtri(below), -z / 2, z / 2)
    ordered = np.sort(replicates, axis=0)
    ranks = np.rint(ndtr(2 * bias + np.array([[-z], [z]])) * (len(ordered) + 1) - 1)
    lower, upper = np.take_along_axis(ordered, ranks.clip(0, len(ordered) - 1).astype(int), axis=0)
    return np.minimum(lower, estimate), np.maximum(upper, estimate)
