"""The ages at which Weibull mixtures reach given cumulative hazards."""

import math

import numpy as np

from wearout.arrays import Array
from wearout.kernels.compiling import kernel, routine
from wearout.kernels.mixture_terms import unpack


@routine
def _log_age(vector: Array, parts: Array, target: float) -> float:
    """Newton steps on Weibull paper, kept inside a bracket that every step narrows."""
    k = (len(vector) + 1) // 3
    low, high = np.inf, -np.inf
    for j in range(k):
        own = vector[2 * j] + target / parts[0, j]
        low, high = min(low, own), max(high, own)
    x, last_step = 0.5 * (low + high), high - low
    for _ in range(200):
        failed, surviving, failing = 0.0, 0.0, 0.0
        for j in range(k):
            hazard = math.exp(min(parts[0, j] * (x - vector[2 * j]), 700.0))
            left = parts[1, j] * math.exp(-hazard)
            failed -= parts[1, j] * math.expm1(-hazard)
            surviving += left
            failing += left * hazard * parts[0, j]
        cumulative = -math.log1p(-failed) if failed < 0.5 else -math.log(surviving)
        excess = math.log(cumulative) - target
        low, high = (x, high) if excess < 0 else (low, x)
        step = -excess * cumulative * surviving / failing
        if not (low <= x + step <= high and abs(step) <= max(0.5 * last_step, 1e-9)):
            step = 0.5 * (low + high) - x
        x, last_step = x + step, abs(step)
        if not last_step > 1e-13:
            break
    return x


@kernel
def mixture_ages(vectors: Array, cumulative_hazards: Array) -> Array:
    """Of shape (models, hazards), for positive and finite hazards."""
    ages = np.empty((len(vectors), len(cumulative_hazards)))
    parts = np.empty((3, vectors.shape[1]))
    for row in range(len(vectors)):
        unpack(vectors[row], parts)
        for column in range(len(cumulative_hazards)):
            target = math.log(cumulative_hazards[column])
            ages[row, column] = math.exp(_log_age(vectors[row], parts, target))
    return ages
