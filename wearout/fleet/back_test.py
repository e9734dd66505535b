"""Chooses the parts of a dated batch whose past is replayed, and gathers their tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from wearout.calendar.replay import back_test
from wearout.calendar.table import Table, table_of
from wearout.data.records import life_data
from wearout.errors import InputError
from wearout.fleet.requests import part_request
from wearout.pooling.evidence import Evidence
from wearout.readers.vocabulary import unit_key
from wearout.schemas.calendar import BackTest

# An even selection of so many stands for a larger batch.
_MOST_PARTS, _MOST_POOLS = 48, 6
# With no pool a part's records are read again, and replaying it costs as much as its fit did.
_ONE_IN, _FEWEST_PARTS = 4, 3
_Thing = TypeVar("_Thing")


def _some(things: Sequence[_Thing], most: int) -> list[_Thing]:
    count = min(len(things), most)
    return [things[at * len(things) // count] for at in range(count)]


def replay_pools(
    pools: Sequence[Sequence[int]], evidence: Callable[[list[int]], Iterable[Evidence | None]]
) -> BackTest | None:
    """`pools` hold their parts' positions."""
    chosen = _some(pools, _MOST_POOLS)
    found = (evidence(_some(members, _MOST_PARTS // len(chosen))) for members in chosen)
    tables = [[Table.unpacked(one.table) for one in pool if one and one.table] for pool in found]
    return back_test(tables, pooled=True)


def replay_apart(
    total: int, defaults: Mapping[str, Any], item: Callable[[int], Any]
) -> BackTest | None:
    """Of a batch with no pooling. `item` gives the one at a position, as it was sent."""
    by_unit: dict[str, list[Table]] = {}
    for position in _some(range(total), min(max(total // _ONE_IN, _FEWEST_PARTS), _MOST_PARTS)):
        # Its fit has said what is wrong.
        with suppress(InputError):
            request = part_request(defaults, item(position))
            if not request.model.covariates and (table := table_of(life_data(request.data).spells)):
                by_unit.setdefault(unit_key(request.data.unit or ""), []).append(table.coarse())
    return back_test(by_unit.values(), pooled=False)
