"""What a table says of each life beside its length: its dates, serial, asset and removal."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.data.spells import REMOVALS
from wearout.readers.dates import ORDINAL


def details_of(columns: Mapping[str, np.ndarray]) -> dict[str, list[Any]]:
    """`data.details`, from days, labels and codes of removals. An empty column is left out."""
    found = {}
    for name, values in columns.items():
        if name.endswith("_date"):
            values = _as_dates(values)
        elif name == "removal":
            values = np.array(REMOVALS, dtype=object)[values]
        if any(listed := values.tolist()):
            found[name] = listed
    return found


def _as_dates(days: Array) -> np.ndarray:
    whole = np.where(np.isfinite(days), days, 0).astype(np.int64)
    used = np.bincount(whole).nonzero()[0]
    texts = np.full(whole.max(initial=0) + 1, None, dtype=object)
    texts[used] = [date.fromordinal(d + ORDINAL).isoformat() if d else None for d in used.tolist()]
    return texts[whole]
