"""Life data as they would have been had every unit run at the reference."""

import numpy as np

from wearout.arrays import Array, BoolArray
from wearout.data.covariates import CovariateRows
from wearout.data.life_data import INTERVAL, LifeData
from wearout.data.records import LARGEST_TIME, SMALLEST_TIME
from wearout.models.base import quietly


@quietly
def equivalent_data(
    data: LifeData, shifts: Array, log_time: bool, chosen: BoolArray | slice = slice(None)
) -> LifeData:
    """`shifts` are how far each row's location lies above that of the model they are to follow."""
    rows: CovariateRows | None = data.covariates
    assert rows is not None
    shifts, status = shifts[chosen], rows.status[chosen]
    factors = np.exp(-shifts) if log_time else None

    def converted(ages: Array) -> Array:
        ages = ages[chosen]
        moved = ages - shifts if factors is None else ages * factors
        return np.where(ages > 0, moved.clip(SMALLEST_TIME, LARGEST_TIME), 0.0)

    time, end, entry = converted(rows.time), None, None
    if data.has_intervals:
        end = np.where(
            status == INTERVAL, np.maximum(converted(rows.time_end), time * (1 + 1e-9)), time
        )
    if data.has_late_entry:
        entry = converted(rows.entry)
        entry[entry <= SMALLEST_TIME] = 0.0
    mode = None if rows.mode is None else rows.mode[chosen]
    return LifeData.from_columns(
        time, status, rows.count[chosen], end, entry, mode, data.mode_names, data.unit
    )
