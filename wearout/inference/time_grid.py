"""Failure times that lie on a grid, as when each is dated by the inspection that found it."""

import numpy as np

from wearout.data.life_data import LifeData
from wearout.data.positions import risk_sets

_FEWEST_FAILURES, _ON_THE_GRID, _NEAR, _FILLED = 6, 0.6, 0.02, 0.4
# A step matters from this share of the age by which a tenth of the failures had come.
_COARSE = 0.12


def grid_step(data: LifeData) -> float | None:
    """The step of a grid that is coarse enough to bias the fit; None where there is none."""
    if not data.has_ties or data.failed.stop < 3:
        return None
    time, count, _ = risk_sets(data)
    if count.sum() < _FEWEST_FAILURES or np.count_nonzero(count > 1) < 2:
        return None
    early, middle = count.cumsum().searchsorted(np.array([0.1, 0.5]) * count.sum())
    for times in (time, time[count > 1]):
        gap = np.diff(times, prepend=0.0).min()
        # Months of 730.5 hours are written as 730 and 731 in turn.
        step = times[-1] / round(times[-1] / gap) if gap > 0.5 * _COARSE * time[early] else 0.0
        # Whole hours are a grid too, but one whose points the failures mostly leave empty.
        if step >= _COARSE * time[early] and middle + 1 >= _FILLED * (
            (time[middle] - time[0]) / step + 1
        ):
            is_on = np.abs(time / step - np.rint(time / step)) < _NEAR
            if count[is_on].sum() >= _ON_THE_GRID * count.sum() and is_on.sum() >= 3:
                return float(step)
    return None
