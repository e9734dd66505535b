"""The effects of covariates that a pool's parts share. Needs no numba."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from wearout.pooling.evidence import Evidence
from wearout.schemas.prior import PoolEffect

# How far the parts' effects may differ, as shares of what is believed of one with no pool.
_SPREADS = np.array([0.05, 0.1, 0.2, 0.4, 0.8, 1.6])


def learn_effects(parts: Sequence[Evidence]) -> list[PoolEffect]:
    """What holds for one more part, by a normal hierarchy (Gelman et al. 2013, section 5.4)."""
    shared: dict[tuple[str, str], list[list[float]]] = {}
    for name, change, *figures in sorted(each for part in parts for each in part.effects):
        shared.setdefault((name, change), []).append([*figures])
    found = []
    for (name, change), rows in shared.items():
        if len(rows) < 2:
            continue
        means, variances, usual = np.array(rows).T
        between = np.median(usual) * _SPREADS
        weights = 1 / (variances + between[:, None] ** 2)
        precision = weights.sum(axis=1)
        centre = weights @ means / precision
        misfit = (weights * (means - centre[:, None]) ** 2).sum(axis=1)
        chances = softmax(0.5 * (np.log(weights).sum(axis=1) - np.log(precision) - misfit))
        mean = float(chances @ centre)
        spread = math.sqrt(chances @ (between**2 + 1 / precision + (centre - mean) ** 2))
        # Parts that show next to nothing leave what was believed without them.
        if spread < np.median(usual):
            found.append(PoolEffect(name=name, change=change, mean=mean, spread=spread))
    return found
