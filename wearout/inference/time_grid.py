"""Failure times that lie on a grid, as when each is dated by the inspection that found it."""

from dataclasses import replace

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.data.life_data import FAILED, INTERVAL, LifeData
from wearout.data.positions import risk_sets

_FEWEST_FAILURES, _ON_THE_GRID, _NEAR, _FILLED = 6, 0.6, 0.02, 0.4
# A step matters from this share of the age by which a tenth of the failures had come.
_COARSE = 0.12
# Rounded up, to the nearest, or down: how many steps later the true ages lie, and the odds of each.
# Inspections round up, and to overlook that would make lives too long.
_ROUNDINGS = ((0.0, 0.5), (0.5, 0.3), (1.0, 0.2))


def unrounded(data: LifeData) -> list[tuple[LifeData, float]]:
    """What the records could mean, and its odds. On a coarse grid: intervals, for each rounding.

    Taken as exact, such times show that nothing fails before the first step. Each rounding gives
    the same counts a probability, so averaging can weigh them as it weighs models.
    """
    if (step := grid_step(data)) is None:
        return [(data, 1.0)]
    rounded = (data.status == FAILED) & _is_on_the_grid(data.time, step)
    # No failure is written at age 0, so the first step holds all that came before it.
    start = np.maximum(np.where(data.time < 1.5 * step, 0.0, data.time - step), data.entry)
    rounded_up = LifeData.from_columns(
        np.where(rounded, start, data.time),
        np.where(rounded, INTERVAL, data.status),
        data.count,
        data.time_end,
        data.entry,
    )
    rounded_up = replace(rounded_up, level_doubt=data.level_doubt)
    return [(_later(rounded_up, share * step), odds) for share, odds in _ROUNDINGS]


def _later(data: LifeData, delay: float) -> LifeData:
    """Running units move too. Otherwise the last failures would come after the end of the watch."""
    ages = data.time, data.time_end, data.entry
    time, time_end, entry = (age + delay * (age > 0) for age in ages)
    return replace(data, time=time, time_end=time_end, entry=entry)


def _is_on_the_grid(time: Array, step: float) -> BoolArray:
    return np.abs(time / step - np.rint(time / step)) < _NEAR


def grid_step(data: LifeData) -> float | None:
    """The step of a grid that is coarse enough to bias the fit; None where there is none."""
    if not data.has_ties or data.failed.stop < 3:
        return None
    time, count, _ = risk_sets(data)
    if count.sum() < _FEWEST_FAILURES or np.count_nonzero(count > 1) < 2:
        return None
    shares = np.array([0.1, 0.25, 0.5, 0.75])
    early, first, middle, third = count.cumsum().searchsorted(shares * count.sum())
    # With many failures a finer step matters too, once half of it is about a standard error.
    least = min(_COARSE * time[early], 2 * (time[third] - time[first]) / np.sqrt(count.sum()))
    for times in (time, time[count > 1]):
        if (gap := np.diff(times, prepend=0.0).min()) <= least / 2:
            continue
        # Months of 730.5 hours are written as 730 and 731 in turn.
        step = times[-1] / round(times[-1] / gap)
        # Whole hours are a grid too, but one whose points the failures mostly leave empty.
        is_filled = middle + 1 >= _FILLED * ((time[middle] - time[0]) / step + 1)
        is_on = _is_on_the_grid(time, step)
        is_most = count[is_on].sum() >= _ON_THE_GRID * count.sum() and is_on.sum() >= 3
        if step >= least and is_filled and is_most:
            return float(step)
    return None
