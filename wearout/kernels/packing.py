"""The compiled twin of `inference.draws.quantised`."""

import numpy as np

from wearout.arrays import Array
from wearout.kernels.compiling import kernel


@kernel
def quantised(best: Array, vectors: Array) -> np.ndarray:
    """It also moves `vectors` to the values that will be read back."""
    count, size = vectors.shape
    content = np.empty(24 * size + (3 * count * size + 1) // 2, np.uint8)
    ends, digits = content[: 24 * size].view(np.float64), content[24 * size :]
    for c in range(size):
        low, high = np.inf, -np.inf
        for row in range(count):
            low, high = min(low, vectors[row, c]), max(high, vectors[row, c])
        ends[c], ends[size + c], ends[2 * size + c] = best[c], low, (high - low) / 4095
    for row in range(count):
        for c in range(size):
            low, step, place = ends[size + c], ends[2 * size + c], row * size + c
            steps = int((vectors[row, c] - low) / (step + (step == 0)) + 0.5)
            vectors[row, c], digits[place] = low + step * steps, steps >> 4
            rest = count * size + place // 2
            digits[rest] = digits[rest] + ((steps & 15) << 4) if place % 2 else steps & 15
    return content
