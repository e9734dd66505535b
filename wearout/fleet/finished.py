"""A batch as the code above reads it, whether the service stores it or this process holds it.

`ledger` has a few figures of every part, and parses nothing. `parts` gives the rest, and parses a
part's request or its fit only when that is asked for. No numba is imported.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

from pydantic_core import from_json

from wearout.data.life_data import LifeData
from wearout.data.records import life_data
from wearout.errors import InputError
from wearout.fleet.ledger import Ledger
from wearout.fleet.requests import PartRequest, part_request, units_in_service
from wearout.schemas.batch import BatchItem
from wearout.schemas.fit_result import FitResult
from wearout.schemas.forecast import Units
from wearout.schemas.plan import PartPlan, Period
from wearout.schemas.utilisation import Utilisation

_PLAIN = re.compile("[a-z0-9 ._-]+")


@dataclass
class FinishedPart:
    index: int
    reference: str | None
    _defaults: Mapping[str, Any]
    _sent: Any
    """A dict, or its JSON."""
    _outcome: Callable[[], BatchItem]

    @cached_property
    def sent(self) -> Mapping[str, Any]:
        """Its item, unchecked and without the defaults. Empty if it was refused unread."""
        value = from_json(self._sent) if isinstance(self._sent, bytes) else self._sent
        return value if isinstance(value, Mapping) else {}

    @cached_property
    def request(self) -> PartRequest | None:
        """None if it is not valid. A part whose fit failed still has one."""
        try:
            return part_request(self._defaults, self.sent) if self.sent else None
        except InputError:
            return None

    @cached_property
    def data(self) -> LifeData | None:
        """Its records, with their `spells`. None if they are not valid."""
        try:
            return life_data(self.request.data) if self.request else None
        except InputError:
            return None

    @cached_property
    def item(self) -> BatchItem:
        return self._outcome()

    @property
    def fit(self) -> FitResult | None:
        return self.item.result

    @property
    def plan(self) -> PartPlan | None:
        return self.fit.plan if self.fit else None

    @cached_property
    def units(self) -> list[Units]:
        """Those that its plan counts, each with its `age`, `count` and `usage_per_period`."""
        if not (self.request and self.request.plan and self.data):
            return []
        try:
            return units_in_service(self.data, self.request.plan)
        except InputError:
            return []

    def units_at(self, asset: str) -> list[Units]:
        """In either case. Quick for a part that never was on that asset."""
        name = asset.strip().casefold()
        is_all_there = isinstance(self._sent, bytes) and not (self._defaults.get("plan") or {}).get(
            "units"
        )
        # JSON has several spellings of other characters.
        if is_all_there and _PLAIN.fullmatch(name) and name.encode() not in self._sent.lower():
            return []
        return [row for row in self.units if (row.get("asset") or "").casefold() == name]


class FinishedBatch(ABC):
    """Parts are known by their positions, from 0."""

    @property
    @abstractmethod
    def ledger(self) -> Ledger: ...

    @property
    @abstractmethod
    def period(self) -> Period | None: ...

    @property
    @abstractmethod
    def utilisation(self) -> Utilisation | None: ...

    @abstractmethod
    def items(self, positions: Iterable[int]) -> Iterator[BatchItem]:
        """Where no request is needed."""

    @abstractmethod
    def parts(self, positions: Iterable[int] | None = None) -> Iterator[FinishedPart]:
        """All by default."""


class Sent(NamedTuple):
    """A batch's request."""

    defaults: Mapping[str, Any]
    items: Sequence[Any]
    utilisation: Utilisation | None = None


class ListedBatch(FinishedBatch):
    """In memory. `sent` is called once, and only if a request or the utilisation is needed."""

    def __init__(
        self,
        items: list[BatchItem],
        sent: Callable[[], Sent] | None = None,
        period: Period | None = None,
    ) -> None:
        self._items, self._fetch, self._period = items, sent, period

    @cached_property
    def _sent(self) -> Sent:
        return self._fetch() if self._fetch else Sent({}, [None] * len(self._items))

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger.of_items(self._items)

    @property
    def period(self) -> Period | None:
        return self._period

    @property
    def utilisation(self) -> Utilisation | None:
        return self._sent.utilisation

    def items(self, positions: Iterable[int]) -> Iterator[BatchItem]:
        return (self._items[at] for at in positions)

    def parts(self, positions: Iterable[int] | None = None) -> Iterator[FinishedPart]:
        defaults, sent, _ = self._sent
        for at in map(int, range(len(self._items)) if positions is None else positions):
            outcome = partial(self._items.__getitem__, at)
            yield FinishedPart(at, self._items[at].reference, defaults, sent[at], outcome)
