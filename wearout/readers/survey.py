"""The second phase's tools: a table's profiles, and the readings that layouts build from them.

A reading's score is its log odds against leaving its columns unused, so the scores of its parts
add. A header that is unmistakable is worth about 9, and a guess from the cells alone less than
`DOUBT`, so that it is never taken unasked.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, wraps
from itertools import product
from typing import Any, TypeVar, cast

import numpy as np

from wearout.arrays import BoolArray, IntArray
from wearout.readers.cells import Column
from wearout.readers.profile import Profile
from wearout.readers.table import Table
from wearout.readers.vocabulary import event_in
from wearout.schemas.upload import ReadingOptions

Found = TypeVar("Found")

DOUBT = 3.0
"""A rival that comes closer than this to the best reading is asked about."""
SURE, NEVER = 9.0, -np.inf
AGE_ROLES = {"time", "installed", "removed", "failures", "suspensions", "event", "reading", "gap"}
PLACES = ("asset", "component", "position")
_MOST_UNKNOWN, _MOST_CLAIMS, _MOST_READINGS, _HOPELESS = 40, 5, 24, -8.0


@dataclass(frozen=True)
class Reading:
    """The roles of some columns. A whole reading is the sum of such parts."""

    score: float = 0.0
    roles: Mapping[str, Profile] = field(default_factory=dict)
    label: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    """What it takes for granted beside the roles."""
    doubts: Mapping[str, str] = field(default_factory=dict)
    """Warnings by their codes, for when it comes second, but not close enough for a question."""
    refusal: str | None = None
    """Why a table that is read so holds no lives."""
    is_guess: bool = False
    """Nothing says that its ages are ages, so it is asked about even if it has no rival."""
    layout: str = ""
    gives: str | None = None
    digest: bytes = b""
    """Of its lives, once it has been tried; `gives` has them in words."""

    @property
    def column(self) -> Profile:
        """That of its first role."""
        return next(iter(self.roles.values()))

    def __add__(self, other: "Reading | float") -> "Reading":
        other = other if isinstance(other, Reading) else Reading(other)
        return Reading(
            self.score + other.score,
            {**self.roles, **other.roles},
            "; ".join(filter(None, (self.label, other.label))),
            {**self.options, **other.options},
            {**self.doubts, **other.doubts},
            self.refusal or other.refusal,
            self.is_guess or other.is_guess,
        )


def best(readings: Iterable[Reading], most: int = _MOST_READINGS) -> list[Reading]:
    return sorted((one for one in readings if one.score > NEVER), key=lambda r: -r.score)[:most]


def combine(*slots: Iterable[Reading]) -> list[Reading]:
    """The best sums of one part from each slot, in which no column or role comes twice."""
    found = [Reading()]
    for slot in map(best, slots):
        pairs = [
            (whole, part)
            for whole, part in product(found, slot)
            if whole.roles.keys().isdisjoint(part.roles)
            and {*whole.roles.values()}.isdisjoint(part.roles.values())
        ]
        pairs.sort(key=lambda pair: -pair[0].score - pair[1].score)
        found = [whole + part for whole, part in pairs[:_MOST_READINGS]]
    return found


def once(work: Callable[..., Found]) -> Callable[..., Found]:
    """For a function of a survey and of profiles, whose answer several layouts need."""

    @wraps(work)
    def remembered(table: "Survey", *arguments: Any) -> Found:
        if (work, arguments) not in table.known:
            table.known[work, arguments] = work(table, *arguments)
        return cast(Found, table.known[work, arguments])

    return remembered


class Survey:
    """A table's columns, and what the options have said of them."""

    def __init__(
        self,
        table: Table,
        options: ReadingOptions,
        given: Mapping[str, tuple[str, str | int | None]],
        reserved: Iterable[Column] = (),
        as_histories: bool = False,
    ) -> None:
        """`given` has, by role, the option that names its column or rules it out, and its value."""
        self.table, self.options, self.as_histories = table, options, as_histories
        self.head = copy(table)
        """It stays as it is when the table is loaded, and readings are tried on it."""
        self.columns, self.rows = list(map(Profile, table.columns)), len(table.row_numbers)
        self.known: dict[Any, Any] = {}
        self.settled = set(given)
        self.named = {
            role: self.columns[table.column(wanted, option).index]
            for role, (option, wanted) in given.items()
            if wanted is not None
        }
        self.reserved = {self.columns[column.index] for column in reserved}
        """Named for a purpose that is no part of a life, and so accounted for."""
        self.ages_named = not AGE_ROLES.isdisjoint(self.named)

    def is_free(self, column: Profile) -> bool:
        return column not in self.reserved and column not in self.named.values()

    @cached_property
    def free(self) -> list[Profile]:
        """Of a very wide table, only the first of those whose headers say nothing."""
        found = list(filter(self.is_free, self.columns))
        told = [c for c in found if c.role or c.topics - {"other"}][:_MOST_UNKNOWN]
        return sorted({*told, *found[:_MOST_UNKNOWN]}, key=lambda column: column.index)

    @cached_property
    def numbers(self) -> list[Profile]:
        return [column for column in self.free if column.is_numeric and len(column.finite)]

    @cached_property
    def dated(self) -> list[Profile]:
        return [column for column in self.free if column.is_dated][:6]

    def candidates(self, role: str, among: Sequence[Profile]) -> Sequence[Profile]:
        if role in self.named:
            return [self.named[role]]
        return [] if role in self.settled else among

    def claims(
        self,
        role: str,
        weigh: Callable[[Profile], float],
        label: str,
        among: Sequence[Profile] | None = None,
    ) -> list[Reading]:
        """The likeliest columns for a role. `label` has a place for the column's name."""
        columns = self.candidates(role, self.free if among is None else among)
        weighed = ((SURE if role in self.named else weigh(c), c) for c in columns)
        found = (Reading(w, {role: c}, label.format(c)) for w, c in weighed if w > _HOPELESS)
        return best(found, _MOST_CLAIMS)

    def optional(self, *claims: Iterable[Reading], none: str = "") -> list[Reading]:
        """A slot that may stay empty, with the label `none`, unless an option has filled it."""
        found = [one for some in claims for one in some]
        named = [one for one in found if not self.named.keys().isdisjoint(one.roles)]
        return named or [Reading(label=none), *found]

    @once
    def key(self, *columns: Profile | None) -> IntArray:
        """One number for the rows that agree in these columns, and in their part number."""
        key = np.zeros(self.rows, dtype=np.int64)
        for column in filter(None, (self.named.get("group"), *columns)):
            key = np.unique(key * (len(column.kinds) + 1) + column.codes, return_inverse=True)[1]
        return key

    def clock_of(self, dated: Profile) -> Profile | None:
        """A time of day may stand in the column after its date."""
        return next((c for c in self.free if c.index == dated.index + 1 and c.holds_clocks), None)

    def are_unique(self, *columns: Profile) -> bool:
        """No two rows agree in them."""
        return bool(self.key(*columns).max() + 1 == self.rows)

    @cached_property
    def status(self) -> Profile | None:
        """The first column of known status words, before any reading is chosen."""
        return next((c for c in self.candidates("status", self.free) if c.holds_events), None)

    @once
    def says(self, *meanings: str) -> BoolArray:
        """The rows whose `status` has one of these meanings."""
        if self.status is None:
            return np.zeros(self.rows, dtype=bool)
        said = {cell for cell, _ in self.status.kinds.most_common(30) if event_in(cell) in meanings}
        return self.status.column.labels.each(said.__contains__)
