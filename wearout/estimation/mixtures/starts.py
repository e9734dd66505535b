"""Starting points for a mixture with one component more than a fitted parent."""

import math

import numpy as np

from wearout.arrays import Array
from wearout.kernels import mixture_scan
from wearout.likelihood.weibull_mixtures import MixtureProblem

_SCAN_SHAPES = np.array([1.2, 3.0, 7.0, 16.0])
_CLUSTER_FAILURES = 4.0
# What each half of a split adds to its parent's ln scale (in widths), ln shape and ln weight.
_SPLITS = np.array(
    [
        [[-0.8, 0.35, -0.7], [0.4, 0.35, -0.7]],
        [[0.0, 0.7, -0.7], [0.0, -0.35, -0.7]],
        [[-0.5, -0.7, -2.0], [0.0, 0.15, -0.15]],
        [[-1.0, 0.8, -1.6], [0.2, 0.0, -0.2]],
        [[0.8, 0.8, -1.6], [-0.3, 0.0, -0.2]],
    ]
)


def _as_parts(vector: Array) -> Array:
    """A row for each component: ln scale, ln shape and ln weight."""
    k = (len(vector) + 1) // 3
    parts = np.zeros((k, 3))
    parts[:, :2] = vector[: 2 * k].reshape(k, 2)
    parts[:-1, 2] = vector[2 * k :]
    parts[:, 2] -= np.logaddexp.reduce(parts[:, 2])
    return parts


def _as_vectors(starts: Array) -> Array:
    count, k, _ = starts.shape
    pairs = starts[:, :, :2].reshape(count, 2 * k)
    return np.concatenate([pairs, starts[:, :-1, 2] - starts[:, -1:, 2]], axis=1)


def grown(
    likelihood: MixtureProblem, parent: Array, overall_shape: float, insertions: int, ways: int
) -> Array:
    """A new component at each of the places where the parent explains the failures worst. Then
    each component split in two, in so many `ways`: side by side, or one inside the other."""
    units = float(np.maximum(likelihood.rows[1], 0.0).sum())
    peaks = mixture_scan.scan(
        likelihood.rows,
        likelihood.plain,
        parent,
        likelihood.failure_log_times[0],
        _SCAN_SHAPES * (max(1.0, overall_shape / 3) * min(1.0, 2 * overall_shape)),
        min(_CLUSTER_FAILURES / units, 0.3),
    )
    return mixture_scan.grown(parent, peaks, insertions, _SPLITS[:ways])


def scattered(
    likelihood: MixtureProblem, single: Array, components: int, count: int, rng: np.random.Generator
) -> Array:
    """Random components centred on failures; `single` is the single Weibull's vector."""
    times, counts = likelihood.failure_log_times
    places, steepness, weights = rng.random((3, count, components))
    starts = np.empty((count, components, 3))
    starts[:, :, 0] = times[counts.cumsum().searchsorted(places * likelihood.failures * 0.999999)]
    starts[:, :, 1] = single[1] + 1.8 * steepness
    starts[:, :, 2] = 1.5 * weights
    # One stays broad and late, so that every record has some chance under every start.
    starts[:, 0, 0] = single[0] + (places[:, 0] - 0.3) * math.exp(-single[1])
    starts[:, 0, 1] = single[1] + steepness[:, 0] - 0.5
    return _as_vectors(starts)


def removals(vector: Array) -> Array:
    """Vectors with one component fewer: each is left out in turn."""
    parts = _as_parts(vector)
    others = ~np.eye(len(parts), dtype=bool)
    return _as_vectors(np.array([parts[kept] for kept in others]))
