"""Posterior draws as a result stores them, and the estimates and bounds that they give."""

import base64
import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from wearout.arrays import Array
from wearout.models import LifeModel
from wearout.schemas.model import Draws

_USUAL_COUNT, _MOST_COUNT, _IN_EACH_TAIL = 400, 4000, 10
Quantiser = Callable[[Array, Array], np.ndarray]


@lru_cache(16)
def count_for(confidence: float) -> int:
    """How many draws a fit keeps: an odd number, so that a median is one of them."""
    return (
        min(max(_USUAL_COUNT, round(2 * _IN_EACH_TAIL / (1 - confidence))), _MOST_COUNT) // 2 * 2
        - 1
    )


def quantised(best: Array, vectors: Array) -> np.ndarray:
    """The bytes of `Draws.packed`. Twelve bits are finer than draws lie apart."""
    low = vectors.min(axis=0)
    step = (vectors.max(axis=0) - low) / 4095
    counts = ((vectors - low) / (step + (step == 0)) + 0.5).astype(np.uint16).ravel()
    rests = counts[::2] & 15
    rests[: len(counts) // 2] += (counts[1::2] & 15) << 4
    ends = np.array([best, low, step], "<f8").ravel().view(np.uint8)
    return np.concatenate([ends, counts >> 4, rests]).astype(np.uint8)


def pack(best: Array, vectors: Array, quantise: Quantiser = quantised) -> str:
    return base64.b64encode(quantise(best, vectors).tobytes()).decode()


def unpack(text: str, size: int) -> tuple[Array, Array]:
    content = base64.b64decode(text)
    best, low, step = np.frombuffer(content, "<f8", 3 * size).reshape(3, size)
    digits = np.frombuffer(content, np.uint8, offset=24 * size)
    total = 2 * len(digits) // 3
    counts = 16.0 * digits[:total]
    counts[::2] += digits[total:] & 15
    counts[1::2] += digits[total : total + total // 2] >> 4
    return best.copy(), low + step * counts.reshape(-1, size)


def packed(
    best: LifeModel, vectors: Array, probability: float, quantise: Quantiser = quantised
) -> Draws:
    return Draws(
        family=best.family,
        components=best.size,
        families=best.families,
        probability=probability,
        packed=pack(best.vector, vectors, quantise),
    )


def median_and_bounds(values: Array, confidence: float) -> Array:
    """Along the first axis. Infinite values count as the highest or lowest, and NaN as highest."""
    tail, count = (1 - confidence) / 2, len(values)
    rank = max(math.ceil(tail * count - 1e-9) - 1, 0)
    return np.sort(values, axis=0).take((count // 2, rank, count - 1 - rank), axis=0)
