"""A log-likelihood that is quick for any number of records, and true near one model."""

from collections.abc import Callable

import numpy as np

from wearout.arrays import Array
from wearout.data.condensing import condensed
from wearout.data.life_data import LifeData
from wearout.optimizers.newton import StackObjective


def stand_in(
    likelihood_of: Callable[[LifeData], StackObjective],
    data: LifeData,
    centre: Array,
    errors: Array,
) -> StackObjective:
    """`errors` are rough standard errors of the coordinates; 0 for one that is fixed.

    Long data are condensed, which keeps the curvature. A linear term then restores the whole
    data's slope at `centre`, so that the peak stays where it is.
    """
    if (few := condensed(data)) is data:
        return likelihood_of(data)
    quick, steps = likelihood_of(few), 0.01 * errors
    around = centre + np.array([np.diag(steps), -np.diag(steps)])
    with np.errstate(invalid="ignore", divide="ignore"):
        ahead, behind = likelihood_of(data)(around) - quick(around)
        slope = np.nan_to_num((ahead - behind) / (2 * steps), posinf=0.0, neginf=0.0)
    return lambda vectors: quick(vectors) + (vectors - centre) @ slope
