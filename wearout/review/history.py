"""One part's records, month by month."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.calendar.exposure import ALL, Clock, Pieces, pieces_of
from wearout.data.spells import NO_FAULT_FOUND, Labels, Spells
from wearout.formatting import printable
from wearout.schemas.replacement import ReplacementCosts

RECENT = 24
"""Months. A change that is older is the part's new normal."""


class Coded(NamedTuple):
    names: list[str]
    codes: IntArray
    """Each spell's place among the names; -1 for none."""

    @classmethod
    def of(cls, labels: Labels) -> Self:
        given = labels.tolist()
        names = list(filter(None, dict.fromkeys(given)))
        places = {None: -1, "": -1, **dict(zip(names, range(len(names)), strict=True))}
        return cls(names, np.fromiter(map(places.__getitem__, given), np.int64, len(given)))


@dataclass(frozen=True)
class PartRecords:
    index: int
    reference: str | None
    spells: Spells
    unit: str | None = None
    costs: ReplacementCosts | None = None
    clock: Clock | None = None
    """Its assets' running, in `unit`."""
    hours: Clock | None = None
    """Their hours, where its ages are in another unit."""

    @property
    def name(self) -> str:
        return part_name(self.index, self.reference)


def part_name(index: int, reference: str | None) -> str:
    return printable(reference or "") or f"item {index}"


@dataclass(frozen=True)
class History:
    """Arrays have an entry for each piece, which is one spell's stay in one month."""

    part: PartRecords
    edges: Array
    some: slice = field(default_factory=lambda: ALL)
    """Of its spells."""

    @cached_property
    def pieces(self) -> Pieces:
        return pieces_of(self.part.spells, self.edges, self.part.clock, self.some)

    @cached_property
    def serials(self) -> Coded:
        return Coded.of(self.part.spells.serial)

    @cached_property
    def failures(self) -> Array:
        return self.pieces.count * self.pieces.failed

    @cached_property
    def no_fault_founds(self) -> Array:
        found = self.part.spells.removal[self.pieces.row] == NO_FAULT_FOUND
        return self.pieces.count * (found & self.pieces.is_last)

    @cached_property
    def unscheduled_removals(self) -> Array:
        return self.failures + self.no_fault_founds

    @cached_property
    def running(self) -> Array:
        return self.pieces.count * (self.pieces.age_to - self.pieces.age_from)

    @property
    def unit_hours(self) -> Array:
        if self.part.hours is None:
            return self.running
        spells, row, month = self.part.spells, self.pieces.row, self.pieces.period
        first = np.maximum(spells.start_day[row], self.edges[month])
        last = np.minimum(spells.end_day[row], self.edges[month + 1])
        return self.pieces.count * (self.part.hours(row, last) - self.part.hours(row, first))

    def by_month(self, values: Array) -> Array:
        return np.bincount(self.pieces.period, values, self.pieces.periods).astype(float)

    def first_day(self, month: int) -> date:
        return date.fromordinal(int(self.edges[month]) + 1)
