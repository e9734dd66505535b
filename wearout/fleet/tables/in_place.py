"""The units in service, worked out from a log that lists only removals."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from wearout.arrays import IntArray
from wearout.fleet.tables.stays import Stays

# A part that has come off this share of the assets is taken to be on all of them.
_WIDESPREAD = 1 / 3
# So many units must have changed their number alike.
_RENUMBERED = 3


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
    family = _with_successions(known, family)
    vacated: dict[tuple[int, int, int], list[float]] = defaultdict(list)
    columns = (family[known.part], known.asset, known.position, known.day_on, known.day_off)
    for head, asset, position, day_on, day_off in zip(
        *(each.tolist() for each in columns), strict=True
    ):
        removals = vacated[head, asset, position]
        if earlier := [day for day in removals if day <= day_on]:
            removals.remove(max(earlier))
        removals.append(day_off)
    # Each number is taken to have been fitted from its first day until its successor's.
    numbers: dict[int, list[tuple[float, int]]] = defaultdict(list)
    for at in np.sort(np.unique(known.part, return_index=True)[1]).tolist():
        numbers[family[known.part[at]]].append((known.day_on[at], known.part[at]))
    by_family: dict[int, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for (head, asset, _), removals in vacated.items():
        by_family[head][asset] += removals
    rows, first_day = [], known.day_on.min(initial=as_of)
    for head, by_asset in by_family.items():
        usual = np.quantile([len(days) for days in by_asset.values()], 0.9, method="higher")
        positions = min(round(per_asset.get(head) or usual), 1000)
        on_all = head in per_asset or len(by_asset) >= _WIDESPREAD * len(in_use)
        for asset in (each for each in in_use if on_all or each in by_asset):
            days = sorted(by_asset.get(asset, ()), reverse=True) + [first_day] * positions
            for day in days[:positions]:
                fitted = [part for since, part in numbers[head] if since <= day]
                rows.append((fitted[-1] if fitted else numbers[head][0][1], asset, day))
    part, asset, day_on = np.array(rows).reshape(-1, 3).T
    return Stays.of(len(rows), part=part, asset=asset, day_on=day_on, day_off=as_of, entry=0.0)


def _with_successions(stays: Stays, family: IntArray) -> IntArray:
    """A number follows another whose units come back under it, or whose places it takes over on
    the day of their removal, if that never goes the other way."""
    before, head, heads = stays.before(stays.serial), family[stays.part], family.copy()
    renumbered = Counter(zip(head[before][before >= 0], head[before >= 0], strict=True))
    vacated = defaultdict(set)
    for own, *place in zip(head, stays.asset, stays.position, stays.day_off, strict=True):
        vacated[*place].add(own)
    entered, took_over = Counter[int](), Counter[tuple[int, int]]()
    for own, *place in zip(head, stays.asset, stays.position, stays.day_on, strict=True):
        if place[-1] > stays.day_on[0] and own not in vacated[*place]:
            entered[own] += 1
            took_over.update((old, own) for old in vacated[*place])
    for old, new in renumbered + took_over:
        # Unlike parts are changed on one day too, but only now and then.
        follows = 2 * took_over[old, new] > max(entered[new], 2 - 2 * renumbered[old, new])
        if (follows or renumbered[old, new] >= _RENUMBERED) and not renumbered[new, old]:
            heads[heads == heads[old]] = heads[new]
    return heads
