"""Starting points for a mixture with one component more than a fitted parent."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wearout.arrays import Array
from wearout.kernels import mixture_scan
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models.weibull import WeibullMixture
from wearout.running import unit_rng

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


@dataclass(frozen=True)
class Starts:
    likelihood: MixtureProblem
    single: Array
    """The vector of one Weibull on the same data."""
    seed: int

    def grown(self, parent: Array, insertions: int, ways: int) -> Array:
        """A new component at each of the places where the parent explains the failures worst. Then
        each component split in two, in so many `ways`: side by side, or one inside the other."""
        rows, shape = self.likelihood.rows, math.exp(self.single[1])
        shapes = _SCAN_SHAPES * (max(1.0, shape / 3) * min(1.0, 2 * shape))
        weight = min(_CLUSTER_FAILURES / float(np.maximum(rows[1], 0.0).sum()), 0.3)
        times = self.likelihood.failure_log_times[0]
        peaks = mixture_scan.scan(rows, self.likelihood.plain, parent, times, shapes, weight)
        return mixture_scan.grown(parent, peaks, insertions, _SPLITS[:ways])

    def scattered(self, size: int, count: int, round_number: int) -> Array:
        """Mixtures of random components, which are centred on failures."""
        single, (times, counts) = self.single, self.likelihood.failure_log_times
        places, steepness, weights = _uniforms(self.seed, round_number, count, size)
        rows = counts.cumsum().searchsorted(places * self.likelihood.failures * 0.999999)
        pairs = np.stack([times[rows], single[1] + 1.8 * steepness], axis=-1)
        # One stays broad and late, so that every record has some chance under every start.
        pairs[:, 0, 0] = single[0] + (places[:, 0] - 0.3) * math.exp(-single[1])
        pairs[:, 0, 1] = single[1] + steepness[:, 0] - 0.5
        return WeibullMixture.weighing(pairs.reshape(count, -1), np.exp(1.5 * weights)).vector


@lru_cache(64)
def _uniforms(seed: int, round_number: int, count: int, size: int) -> Array:
    """A fleet's parts share their seed, and seeding takes longer than a descent."""
    return unit_rng(seed, f"starts {round_number}", size).random((3, count, size))


def removals(vector: Array) -> Array:
    """Vectors with one component fewer: each is left out in turn."""
    whole = WeibullMixture(vector)
    others = ([k for k in range(whole.size) if k != j] for j in range(whole.size))
    return np.array([whole.reordered(kept).vector for kept in others])
