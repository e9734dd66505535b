"""Puts into a curve's draws the doubt about the long-run level of a wandering rate."""

import numpy as np
from scipy.special import ndtri

from wearout.arrays import Array
from wearout.models import LifeModel

_GOLDEN = 0.6180339887498949
_AT_B10 = -np.log(0.9)


def with_level_doubt(stack: LifeModel, spread: float) -> Array:
    """The stack's vectors, with each model's hazard multiplied by a lognormal factor of its own.

    Each component is moved along its paper. That is exact for Weibull risks, and right at B10 for
    other lines.
    """
    vectors = stack.vector.copy()
    factors = np.exp(spread * ndtri((0.5 + _GOLDEN * np.arange(len(vectors))) % 1))
    for term in stack.at(vectors[0]).terms() or ():
        scores = term.paper.curve.score_at(_AT_B10 * np.append(1.0, factors))
        log_slope = term.slope_sign * vectors[:, term.first + term.slope] if term.slope >= 0 else 0
        vectors[:, term.first + term.location] -= (scores[1:] - scores[0]) * np.exp(-log_slope)
    return vectors
