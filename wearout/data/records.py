"""From a request's `data` to `LifeData`, with the checks that span fields."""

import numpy as np

from wearout.arrays import BoolArray
from wearout.data.life_data import FAILED, INTERVAL, NO_MODE, SUSPENDED, LifeData
from wearout.errors import InputError
from wearout.schemas.data import Data, Record

# Far beyond any real unit of time, and narrow enough that squares and sums stay finite.
SMALLEST_TIME, LARGEST_TIME = 1e-100, 1e100
_EXTREME = f"A time must lie between {SMALLEST_TIME:g} and {LARGEST_TIME:g}. Change the unit."
_STATUS_CODES = {"failed": FAILED, "suspended": SUSPENDED, "interval": INTERVAL}


def life_data(data: Data, pointer: str = "/data") -> LifeData:
    """Raises `InputError` with a pointer below `pointer` at the first bad value."""
    if not data.row_count():
        raise InputError(
            "The data are empty. Send times in failures and suspensions, or rows in records.",
            pointer,
        )
    if data.records:
        return _from_records(data, pointer)
    found = LifeData.from_times(data.failures, data.suspensions, data.unit)
    earliest = min(found.time[0], found.time[found.failed.stop % len(found)])
    if earliest < SMALLEST_TIME or found.last_time > LARGEST_TIME:
        time = np.array(data.failures + data.suspensions)
        _refuse((time < SMALLEST_TIME) | (time > LARGEST_TIME), "time", _EXTREME, data, pointer)
    return found


def _from_records(data: Data, pointer: str) -> LifeData:
    records: list[Record] = [{"time": time} for time in data.failures]
    records += [{"time": time, "status": "suspended"} for time in data.suspensions]
    records += data.records
    time = np.array([row["time"] for row in records], dtype=float)
    status = np.array([_STATUS_CODES[row.get("status", "failed")] for row in records])
    count = np.array([row.get("count", 1) for row in records], dtype=float)
    end = np.array([row.get("time_end") or 0.0 for row in records])
    entry = np.array([row.get("entry") or 0.0 for row in records])
    interval = status == INTERVAL
    faults = (
        (
            ~interval & (time == 0),
            "time",
            "A time must be greater than 0. Correct or remove it; send a failure that came "
            "before the first inspection with status interval, from 0 to that time_end.",
        ),
        (
            interval & (end <= time),
            "time_end",
            "An interval needs a time_end greater than its time. Give one, or use status failed.",
        ),
        (
            ~interval & (end > 0) & (end != time),
            "time_end",
            "Only an interval has a time_end. Set status to interval, or remove time_end.",
        ),
        (
            (entry > time) | ((status == FAILED) & (entry == time)),
            "entry",
            "entry is the age at which observation began, so it must come before time. "
            "Correct one of them.",
        ),
        *(
            ((values > LARGEST_TIME) | ((values > 0) & (values < SMALLEST_TIME)), name, _EXTREME)
            for name, values in (("time", time), ("time_end", end), ("entry", entry))
        ),
    )
    for rows, field, detail in faults:
        if rows.any():
            _refuse(rows, field, detail, data, pointer)

    labels = [None if row.get("status") == "suspended" else row.get("mode") for row in records]
    names = tuple(sorted({label for label in labels if label}))
    codes: dict[str | None, int] = {name: code for code, name in enumerate(names)}
    return LifeData.from_columns(
        time,
        status,
        count,
        np.where(interval, end, time) if interval.any() else None,
        entry if entry.any() else None,
        np.array([codes.get(label, NO_MODE) for label in labels]) if names else None,
        names,
        data.unit,
    )


def _refuse(rows: BoolArray, field: str, detail: str, data: Data, pointer: str) -> None:
    index = int(rows.argmax())
    for name, times in (("failures", data.failures), ("suspensions", data.suspensions)):
        if index < len(times):
            raise InputError(detail, f"{pointer}/{name}/{index}")
        index -= len(times)
    raise InputError(detail, f"{pointer}/records/{index}/{field}")
