"""Power series whose terms run along the first axis of an array."""

import numpy as np
import scipy  # Loads a subpackage on first use, which spares a short command its cost.

from wearout.arrays import Array

_MOST_TERMS_WITHOUT_FFT = 32


def differences(series: Array, before: float = 0.0) -> Array:
    found = series.copy()
    found[1:] -= series[:-1]
    found[0] -= before
    return found


def from_zero(series: Array) -> Array:
    return np.concatenate([np.zeros((1, *series.shape[1:])), series])


def convolve(first: Array, second: Array) -> Array:
    """The leading terms of the product of two series without negative terms."""
    size = len(first)
    if size <= _MOST_TERMS_WITHOUT_FFT:
        return np.array([_dot(first[: k + 1], second[k::-1]) for k in range(size)])
    padded = scipy.fft.next_fast_len(2 * size - 1, real=True)
    return np.maximum(_wrapped(first, second, padded)[:size], 0.0)


def reciprocal(series: Array) -> Array:
    """1 / series, where that has no negative terms."""
    size = len(series)
    if size <= 2 * _MOST_TERMS_WITHOUT_FFT:
        found = np.repeat(-1 / series[:1], size, axis=0)
        found[0] *= -1
        for k in range(1, size):
            found[k] *= _dot(series[1 : k + 1], found[k - 1 :: -1])
        return np.maximum(found, 0.0)
    # A Newton step doubles the known terms. Its products wrap around, but only onto those.
    known = reciprocal(series[: (size + 1) // 2])
    padded = scipy.fft.next_fast_len(size, real=True)
    excess = _wrapped(series, known, padded)[len(known) : size]
    return np.concatenate([known, np.maximum(-_wrapped(excess, known, padded)[: len(excess)], 0.0)])


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("i...,i...->...", first, second)


def _wrapped(first: Array, second: Array, size: int) -> Array:
    """The product, with the terms from `size` on added to the first ones."""
    spectrum = scipy.fft.rfft(first, size, axis=0) * scipy.fft.rfft(second, size, axis=0)
    return scipy.fft.irfft(spectrum, size, axis=0)
