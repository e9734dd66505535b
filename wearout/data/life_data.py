"""Life data in the one form that all estimators read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray

FAILED, SUSPENDED, INTERVAL = 0, 1, 2
NO_MODE = -1


@dataclass(frozen=True, eq=False)
class LifeData:
    """Distinct rows with counts, sorted by status and then time.

    Merging and sorting here is what makes every result the same for any row order, and for counts
    as for repeated rows. Build one with `from_columns` or `wearout.data.records.life_data`.
    """

    time: Array
    """Age at failure or suspension, or the start of an interval."""
    status: IntArray
    count: Array
    time_end: Array
    """The end of an interval; otherwise equal to `time`."""
    entry: Array
    mode: IntArray
    """Index into `mode_names`, or NO_MODE."""
    mode_names: tuple[str, ...] = ()
    unit: str | None = None

    @classmethod
    def from_columns(
        cls,
        time: Array,
        status: IntArray,
        count: Array | None = None,
        time_end: Array | None = None,
        entry: Array | None = None,
        mode: IntArray | None = None,
        mode_names: tuple[str, ...] = (),
        unit: str | None = None,
    ) -> "LifeData":
        """Sort and merge valid rows."""
        keys = [key for key in (mode, entry, time_end, time, status) if key is not None]
        order = np.lexsort(keys)
        is_new = np.zeros(len(time), dtype=bool)
        is_new[0] = True
        for key in keys:
            ordered = key[order]
            is_new[1:] |= ordered[1:] != ordered[:-1]
        firsts = is_new.nonzero()[0]
        rows = order[firsts]
        kept_time = time[rows]
        return cls(
            time=kept_time,
            status=status[rows],
            count=np.add.reduceat(np.ones(len(time)) if count is None else count[order], firsts),
            time_end=kept_time if time_end is None else time_end[rows],
            entry=np.zeros(len(rows)) if entry is None else entry[rows],
            mode=np.full(len(rows), NO_MODE) if mode is None else mode[rows],
            mode_names=mode_names,
            unit=unit,
        )

    def __post_init__(self) -> None:
        first_suspended, first_interval = self.status.searchsorted((SUSPENDED, INTERVAL)).tolist()
        self.__dict__["_edges"] = first_suspended, first_interval

    def __len__(self) -> int:
        return len(self.time)

    @property
    def failed(self) -> slice:
        """The rows that failed at a known time."""
        return slice(0, self.__dict__["_edges"][0])

    @property
    def suspended(self) -> slice:
        return slice(*self.__dict__["_edges"])

    @property
    def interval(self) -> slice:
        return slice(self.__dict__["_edges"][1], len(self.time))

    @property
    def failure_rows(self) -> slice | BoolArray:
        """Selects the exact failures and the intervals."""
        return self.status != SUSPENDED if self.has_intervals else self.failed

    @property
    def has_intervals(self) -> bool:
        return self.interval.start < len(self.time)

    @cached_property
    def has_late_entry(self) -> bool:
        return bool(np.count_nonzero(self.entry))

    @property
    def is_complete(self) -> bool:
        """Every unit was watched from new until it failed at a known time."""
        return self.failed.stop == len(self.time) and not self.has_late_entry

    @cached_property
    def units_by_status(self) -> list[float]:
        return np.bincount(self.status, self.count, 3).tolist()

    @property
    def units(self) -> float:
        return sum(self.units_by_status)

    @property
    def failures(self) -> float:
        """Units that failed, at a known time or within an interval."""
        return self.units_by_status[FAILED] + self.units_by_status[INTERVAL]

    @cached_property
    def tie_starts(self) -> IntArray:
        """Among the rows of failures, the first of each different time or interval."""
        rows = self.failure_rows
        start, end = self.time[rows], self.time_end[rows]
        is_new = np.ones(len(start), dtype=bool)
        is_new[1:] = start[1:] != start[:-1]
        if self.has_intervals:
            is_new[1:] |= end[1:] != end[:-1]
        return is_new.nonzero()[0]

    @property
    def distinct_failures(self) -> int:
        return len(self.tie_starts)

    @cached_property
    def first_failure(self) -> float:
        """The earliest age by which a unit is known to have failed; infinite if none did."""
        exact = self.time[0] if self.failed.stop else np.inf
        return float(
            min(exact, self.time_end[self.interval].min()) if self.has_intervals else exact
        )

    @cached_property
    def last_time(self) -> float:
        return float(self.time_end.max())

    @cached_property
    def has_ties(self) -> bool:
        return self.distinct_failures < self.failures

    @cached_property
    def largest_tie(self) -> float:
        """The most failures that share one time or one interval."""
        return float(np.add.reduceat(self.count[self.failure_rows], self.tie_starts).max())

    @cached_property
    def is_grouped(self) -> bool:
        """There are intervals, and none of them holds another's end or an exact failure."""
        if not self.has_intervals:
            return False
        start, end = self.time[self.interval], self.time_end[self.interval]
        repeats = (start[1:] == start[:-1]) & (end[1:] == end[:-1])
        exact = self.time[self.failed]
        inside = exact.searchsorted(end) - exact.searchsorted(start, "right")
        return bool((repeats | (start[1:] >= end[:-1])).all()) and not inside.any()

    @property
    def modes_are_separable(self) -> bool:
        """Every failure has a time and a mode, so competing risks can be fitted one by one."""
        return not self.has_intervals and bool((self.mode[self.failed] != NO_MODE).all())

    def for_mode(self, name: str) -> "LifeData":
        """The data of one competing risk: a failure by any other mode is a suspension."""
        own: BoolArray = np.zeros(len(self), dtype=bool)
        if name in self.mode_names:
            own = self.mode == self.mode_names.index(name)
        # Another mode's failure in an interval shows only that this one survived to its start.
        kept = own | (self.time > self.entry)
        return LifeData.from_columns(
            self.time[kept],
            np.where(own, self.status, SUSPENDED)[kept],
            self.count[kept],
            np.where(own, self.time_end, self.time)[kept] if self.has_intervals else None,
            self.entry[kept] if self.has_late_entry else None,
            unit=self.unit,
        )
