"""The covariance of a maximum-likelihood estimate, from the observed information."""

import numpy as np

from wearout.arrays import Array
from wearout.inference.surface import LikelihoodSurface
from wearout.kernels.laplace import invert_if_positive


def covariance_of(surface: LikelihoodSurface) -> Array | None:
    """None where the estimate is no peak. Fixed coordinates have no variance.

    A coordinate on the edge of its range is also held fixed, if the peak lies beyond that edge.
    """
    free, information = surface.free, surface.information()
    inverse = _inverse(information)
    if inverse is None and (inside := ~surface.at_limit()[free]).any():
        inverse = _inverse(information[np.ix_(inside, inside)])
        free = free & ~surface.at_limit()
    if inverse is None or len(inverse) == len(free):
        return inverse
    covariance = np.zeros((len(free), len(free)))
    covariance[np.ix_(free, free)] = inverse
    return covariance


def _inverse(information: Array) -> Array | None:
    inverse = np.empty(information.shape)
    return inverse if invert_if_positive(information, inverse) else None
