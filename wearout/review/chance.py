"""What chance explains."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearout.arrays import Array, BoolArray


def excess_chance(
    observed: ArrayLike, expected: ArrayLike, seen: ArrayLike, due: ArrayLike
) -> Array:
    """That a group has so many removals, when its peers had `seen` and were `due` so many.

    If both have one rate, the group's share of the removals is binomial, whatever that rate is.
    """
    count, own = np.asarray(observed, dtype=float), np.maximum(expected, 1e-300)
    share = own / (own + np.maximum(due, 0))
    return np.where(count > 0, special.betainc(np.maximum(count, 1), np.add(seen, 1), share), 1.0)


def discoveries(p_values: Array, tests: int, rate: float) -> BoolArray:
    """Those that keep the expected share of false ones under `rate` (Benjamini and Hochberg 1995).

    `tests` counts those too whose p-values were not worth keeping.
    """
    ordered = np.sort(p_values)
    passed = ordered[ordered <= rate * np.arange(1, len(ordered) + 1) / max(tests, 1)]
    return p_values <= passed.max(initial=-1)
