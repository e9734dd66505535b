"""Histories of repaired systems, in the one form that every analysis of them reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.records import LARGEST_TIME, SMALLEST_TIME
from wearout.errors import InputError
from wearout.schemas.recurrence import RepairedSystem

_FAILURE, _OVERHAUL, _END = range(3)
_EXTREME = f"An age must lie between {SMALLEST_TIME:g} and {LARGEST_TIME:g}. Change the unit."


@dataclass(frozen=True, eq=False)
class Histories:
    """One row for each spell of running, in order of system and then of age.

    An overhaul makes a system new, so it ends one *life* and starts another. The last row of each
    life ends without a failure, and may have no length. Where the watch began late, the first row
    starts at an age above 0.
    """

    system: IntArray
    start: Array
    """The age at which the spell began, since new or since the last overhaul."""
    stop: Array
    failed: BoolArray
    repairs: IntArray
    """How many were seen before it in its life."""

    @classmethod
    def from_arrays(
        cls,
        system: IntArray,
        age: Array,
        end: Array,
        overhauls: tuple[IntArray, Array] | None = None,
        start: Array | None = None,
    ) -> Self:
        """From each failure's system and age, in any order, and the ends of each system's watch."""
        overhauled, overhaul_age = overhauls or (system[:0], age[:0])
        kind = np.repeat(np.arange(3, dtype=np.int8), [len(age), len(overhaul_age), len(end)])
        system = np.concatenate([system, overhauled, np.arange(len(end))])
        age = np.concatenate([age, overhaul_age, end])
        order = np.lexsort((kind, age, system))
        system, age, kind = system[order], age[order], kind[order]
        failed, row = kind == _FAILURE, np.arange(len(age))
        first = np.maximum.accumulate(np.where(np.roll(failed, 1), 0, row))
        origin = np.where(kind[first - 1] == _OVERHAUL, age[first - 1], 0.0)
        stop, watched = age - origin, np.zeros(len(age)) if start is None else start[system]
        began = np.where(row > first, np.roll(stop, 1), np.maximum(watched - origin, 0.0))
        # An overhaul before the watch only sets the age at which the watch finds the system.
        seen = (kind != _OVERHAUL) | (age > watched)
        return cls(*(column[seen] for column in (system, began, stop, failed, row - first)))

    @classmethod
    def from_systems(cls, systems: Sequence[RepairedSystem]) -> Self:
        """Raises `InputError` at the first system that contradicts itself."""

        def refuse(faulty: IntArray, field: str, detail: str) -> None:
            # Whoever sent a log never saw the list that the pointer leads into.
            if len(faulty):
                name = systems[faulty[0]].get("name")
                named = f"System {name!r}: {detail}" if name else detail
                raise InputError(named, f"/systems/{faulty[0]}/{field}")

        failures, overhauls = _flat(systems, "failures"), _flat(systems, "overhauls")
        end = np.array([each.get("end") or np.nan for each in systems], dtype=float)
        last = np.zeros(len(end))
        for name, (system, age) in (("failures", failures), ("overhauls", overhauls)):
            refuse(
                system[age == 0],
                name,
                "An event at age 0 says nothing of how a system runs. Remove it, or give the age "
                "at which it was found.",
            )
            refuse(
                system[(age < SMALLEST_TIME) | (age > LARGEST_TIME)],
                name,
                _EXTREME,
            )
            np.maximum.at(last, system, age)
        refuse(
            np.flatnonzero((end > LARGEST_TIME) | (end < SMALLEST_TIME)),
            "end",
            _EXTREME,
        )
        given = np.array([each.get("end") is not None for each in systems])
        refuse(
            np.flatnonzero(given & (np.nan_to_num(end) < last)),
            "end",
            "This system's watch ends before one of its events. Failures, overhauls and end are "
            "all ages since the system was new, not the times between them. Correct one of them.",
        )
        refuse(
            np.flatnonzero(~given & (last == 0)),
            "end",
            "This system has no failure and no end, so nothing says how long it ran. Give its age "
            "today as end, or remove it.",
        )
        start, end = np.array([each.get("start") or 0.0 for each in systems]), np.fmax(end, last)
        refuse(
            np.union1d(failures[0][failures[1] <= start[failures[0]]], np.flatnonzero(end < start)),
            "start",
            "This system's watch starts after its end, or not before its first failure. All are "
            "ages since it was new. Correct start, or remove the failures that came before it.",
        )
        return cls.from_arrays(*failures, end, overhauls, start)

    @cached_property
    def gap(self) -> Array:
        return self.stop - self.start

    @cached_property
    def failures(self) -> int:
        return int(self.failed.sum())

    @cached_property
    def ties(self) -> int:
        """Failures at the same age as the one before."""
        return int((self.failed & (self.gap == 0)).sum())

    @cached_property
    def life(self) -> IntArray:
        """Each row's life, counted over all systems."""
        return np.cumsum(self.repairs == 0) - 1

    @cached_property
    def ends(self) -> Array:
        """Each life's age when its watch ended."""
        return self.stop[~self.failed]

    @cached_property
    def entries(self) -> Array:
        """Each life's age when its watch began."""
        return self.start[self.repairs == 0]

    @cached_property
    def joined_late(self) -> BoolArray:
        """The spells that were under way when the watch began, and so are longer than they look."""
        return (self.repairs == 0) & (self.start > 0)

    @cached_property
    def unwatched(self) -> list[tuple[float, float]]:
        """The ranges of age, short of the oldest, at which no life was watched."""
        entries, ends = np.sort(self.entries), np.append(0.0, np.sort(self.ends)[:-1])
        gaps = entries > ends
        return list(zip(ends[gaps].tolist(), entries[gaps].tolist(), strict=True))

    @cached_property
    def latest(self) -> IntArray:
        """Each system's last row."""
        return np.flatnonzero(np.append(self.system[1:] != self.system[:-1], True))

    @property
    def exposure(self) -> float:
        return float((self.ends - self.entries).sum())


def _flat(systems: Sequence[Any], name: str) -> tuple[IntArray, Array]:
    lists = [each.get(name, ()) for each in systems]
    system = np.repeat(np.arange(len(lists)), [len(each) for each in lists])
    return system, np.fromiter(chain.from_iterable(lists), float, len(system))
