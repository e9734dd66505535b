"""The units in service, worked out from a log that lists only removals."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from wearout.arrays import IntArray
from wearout.fleet.tables.stays import Stays

# A part that has come off this share of the assets is taken to be on all of them.
_WIDESPREAD = 1 / 3


def left_in_place(
    stays: Stays,
    family: IntArray,
    in_use: Sequence[int],
    per_asset: Mapping[int, float],
    as_of: float,
) -> Stays:
    """Each removal that no logged stay follows left a new unit behind.

    Each asset has as many positions as `per_asset` says of that family, or else as any asset has.
    Those that the log never mentions hold a unit from its first day.
    """
    known = stays[(stays.asset >= 0) & np.isfinite(stays.day_on + stays.day_off)]
    known = known[np.lexsort((known.day_off, known.day_on))]
    vacated: dict[tuple[int, int, int], list[tuple[float, int]]] = defaultdict(list)
    columns = (
        family[known.part],
        known.asset,
        known.position,
        known.day_on,
        known.day_off,
        known.part,
    )
    for head, asset, position, day_on, day_off, part in zip(
        *(each.tolist() for each in columns), strict=True
    ):
        removals = vacated[head, asset, position]
        if earlier := [each for each in removals if each[0] <= day_on]:
            removals.remove(max(earlier))
        removals.append((day_off, part))
    by_family: dict[int, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for (head, asset, _), removals in vacated.items():
        by_family[head][asset] += [day for day, _ in removals]
    rows, first_day = [], known.day_on.min(initial=as_of)
    for head, by_asset in by_family.items():
        usual = np.quantile([len(days) for days in by_asset.values()], 0.9, method="higher")
        positions = min(round(per_asset.get(head) or usual), 1000)
        on_all = head in per_asset or len(by_asset) >= _WIDESPREAD * len(in_use)
        for asset in (each for each in in_use if on_all or each in by_asset):
            days = sorted(by_asset.get(asset, ()), reverse=True) + [first_day] * positions
            rows += [(head, asset, day) for day in days[:positions]]
    part, asset, day_on = np.array(rows).reshape(-1, 3).T
    return Stays.of(len(rows), part=part, asset=asset, day_on=day_on, day_off=as_of, entry=0.0)
