"""Life data as they would have been had every unit run at the reference."""

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.data.life_data import INTERVAL, LifeData
from wearout.data.records import LARGEST_TIME, SMALLEST_TIME
from wearout.models.base import quietly


@quietly
def equivalent_data(
    data: LifeData, shifts: Array, log_time: bool, chosen: BoolArray | slice = slice(None)
) -> LifeData:
    """`shifts` are how far each row's location lies above that of the model they are to follow."""
    assert data.covariates is not None
    time, status, count, end, entry, mode = data.covariates.spells.columns
    status, count, mode, shifts = status[chosen], count[chosen], mode[chosen], shifts[chosen]
    ages = np.array([time[chosen], end[chosen], entry[chosen]])
    moved = ages * np.exp(-shifts) if log_time else ages - shifts
    time, end, entry = np.where(ages > 0, moved.clip(SMALLEST_TIME, LARGEST_TIME), 0.0)
    end = np.where(status == INTERVAL, np.maximum(end, time * (1 + 1e-9)), time)
    entry[entry <= SMALLEST_TIME] = 0.0
    return LifeData.from_columns(time, status, count, end, entry, mode, data.mode_names, data.unit)
