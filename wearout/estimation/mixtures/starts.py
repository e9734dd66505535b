"""Starting points for a mixture with one component more than a fitted parent."""

import math
from functools import lru_cache

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.kernels import mixture_scan
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models.weibull import WeibullMixture
from wearout.running import unit_rng

_SCAN_SHAPES = np.array([1.2, 3.0, 7.0, 16.0])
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


class Starts:
    def __init__(self, likelihood: MixtureProblem, single: Array, seed: int) -> None:
        """`single` is the vector of one Weibull on the same data."""
        self.likelihood, self.single, self.seed = likelihood, single, seed
        self._peaks: dict[bytes, Array] = {}

    def grown(self, parent: Array, insertions: int, ways: int) -> Array:
        """A new component at each of the places where the parent explains the failures worst. Then
        each component split in two, in so many `ways`: side by side, or one inside the other."""
        if (key := parent.tobytes()) not in self._peaks:
            problem, shape = self.likelihood, math.exp(self.single[1])
            shapes = _SCAN_SHAPES * (max(1.0, shape / 3) * min(1.0, 2 * shape))
            times = problem.failure_log_times[0]
            self._peaks[key] = mixture_scan.scan(problem.rows, problem.plain, parent, times, shapes)
        return mixture_scan.grown(parent, self._peaks[key], insertions, _SPLITS[:ways])

    def scattered(self, size: int, count: int, round_number: int) -> Array:
        """Mixtures of random components, which are centred on failures."""
        single, (times, counts) = self.single, self.likelihood.failure_log_times
        places, steepness, weights = _uniforms(self.seed, round_number, count, size)
        rows = counts.cumsum().searchsorted(places * self.likelihood.failures * 0.999999)
        starts = np.empty((count, 3 * size - 1))
        starts[:, : 2 * size : 2], starts[:, 1 : 2 * size : 2] = (
            times[rows],
            single[1] + 1.8 * steepness,
        )
        # One stays broad and late, so that every record has some chance under every start.
        starts[:, 0] = single[0] + (places[:, 0] - 0.3) * math.exp(-single[1])
        starts[:, 1] = single[1] - 0.5 + steepness[:, 0]
        starts[:, 2 * size :] = 1.5 * (weights[:, :-1] - weights[:, -1:])
        return starts


@lru_cache(64)
def _uniforms(seed: int, round_number: int, count: int, size: int) -> Array:
    """A fleet's parts share their seed, and seeding takes longer than a descent."""
    return unit_rng(seed, f"starts {round_number}", size).random((3, count, size))


@lru_cache(64)
def in_turns(lengths: tuple[int, ...]) -> IntArray:
    """An order for groups that lie end to end, so that a short list has some of every kind."""
    return np.concatenate([np.arange(length) for length in lengths]).argsort(kind="stable")


def removals(vector: Array) -> Array:
    """Vectors with one component fewer: each is left out in turn."""
    whole = WeibullMixture(vector)
    others = ([k for k in range(whole.size) if k != j] for j in range(whole.size))
    return np.array([whole.reordered(kept).vector for kept in others])
