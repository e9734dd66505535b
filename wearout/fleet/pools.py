"""Which parts of a batch share a pool."""

from collections.abc import Mapping
from typing import Any

from wearout.errors import InputError, LimitError
from wearout.pooling.learning import common_unit
from wearout.schemas.base import LONGEST_LABEL

# The batch's result lists them all.
MOST_POOLS = 1000


class Membership:
    """Sees each item before it is checked, so that a pool that cannot be is refused at once."""

    def __init__(self, defaults: Mapping[str, Any]) -> None:
        if defaults.get("prior"):
            raise InputError(
                "Pooling learns each part's prior, and this gives them all another. Remove "
                "pooling, or the prior.",
                "/pooling",
            )
        self._pool, self._unit = defaults.get("pool"), _unit_of(defaults, None)
        self._units: dict[str | None, dict[str, None]] = {}
        self.members: dict[str | None, list[int]] = {}
        """Each pool's items, by position."""

    def add(self, index: int, item: Any) -> None:
        """An item that is not valid joins nothing, and fails alone later."""
        if not isinstance(item, Mapping) or not _is_label(name := item.get("pool", self._pool)):
            return
        self.members.setdefault(name, []).append(index)
        if len(self.members) > MOST_POOLS:
            raise LimitError(
                f"The batch has more pools than the limit of {MOST_POOLS:,}. A pool is a kind of "
                "part, such as pumps: check the labels, or split the batch.",
                "/pooling",
            )
        units, unit = self._units.setdefault(name, {}), _unit_of(item, self._unit)
        if unit and unit not in units:
            units[unit] = None
            common_unit(list(units), name)


def _unit_of(item: Mapping[str, Any], otherwise: str | None) -> str | None:
    data = item.get("data")
    unit = data.get("unit", otherwise) if isinstance(data, Mapping) else otherwise
    return unit if _is_label(unit) else None


def _is_label(value: Any) -> bool:
    return value is None or (isinstance(value, str) and len(value) <= LONGEST_LABEL)
