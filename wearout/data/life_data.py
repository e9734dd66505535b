"""Life data in the one form that all estimators read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.covariates import CovariateRows
from wearout.data.spells import FAILED, INTERVAL, SUSPENDED, Spells
from wearout.schemas.base import Caution

NO_MODE = -1
_LATER_STATUSES = np.array([SUSPENDED, INTERVAL])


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
    warnings: tuple[Caution, ...] = ()
    """Doubts about the data themselves, which every result that rests on them repeats."""
    covariates: CovariateRows | None = None
    spells: Spells | None = None
    """The rows before merging, where they say more than the merged ones can."""
    level_doubt: float = 0.0
    """Of rows net of the calendar: the standard deviation of the log of all their exposure."""
    columns: Array | None = None
    """Of shape (effects, rows): a design that moves each row's location. Only a `Posterior`, and a
    `Likelihood` that is asked to, read it."""

    failed: slice = field(init=False)
    """The rows that failed at a known time."""
    suspended: slice = field(init=False)
    interval: slice = field(init=False)
    has_intervals: bool = field(init=False)
    has_late_entry: bool = field(init=False)
    units_by_status: list[float] = field(init=False)
    units: float = field(init=False)
    failures: float = field(init=False)
    """Units that failed, at a known time or within an interval."""
    last_time: float = field(init=False)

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
        columns: Array | None = None,
    ) -> "LifeData":
        """Sort and merge valid rows."""
        # Sorting is the cost, so a column that tells no rows apart is left out of it.
        end = time_end if (status == INTERVAL).any() else None
        keys = [key for key in (mode, entry, end) if key is not None and np.ptp(key)]
        keys = [*(() if columns is None else columns), *keys, time, status]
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
            columns=None if columns is None else columns[:, rows],
        )

    @classmethod
    def from_times(
        cls, failures: Sequence[float], suspensions: Sequence[float], unit: str | None = None
    ) -> "LifeData":
        """As `from_columns`, and several times quicker."""
        split = len(failures)
        time = np.fromiter(chain(failures, suspensions), float, split + len(suspensions))
        time[:split].sort()
        time[split:].sort()
        status, count = np.zeros(len(time), dtype=np.int64), np.empty(len(time))
        status[split:], count[:] = SUSPENDED, 1.0
        if np.count_nonzero(time[1:] == time[:-1]):
            is_new = np.ones(len(time) + 1, dtype=bool)
            is_new[1:-1], is_new[split] = time[1:] != time[:-1], True
            firsts = (edges := is_new.nonzero()[0])[:-1]
            time, status, count = (
                time[firsts],
                status[firsts],
                np.subtract(edges[1:], firsts, dtype=float),
            )
        mode = np.empty(len(time), dtype=np.int64)
        mode[:] = NO_MODE
        return cls(time, status, count, time, np.zeros(len(time)), mode, unit=unit)

    def __post_init__(self) -> None:
        first_suspended, first_interval = self.status.searchsorted(_LATER_STATUSES).tolist()
        rows, by_status = len(self.time), np.bincount(self.status, self.count, 3).tolist()
        if first_interval < rows:
            last_time = float(self.time_end.max())
        else:
            last_time = (
                max(self.time.item(first_suspended - 1), self.time.item(-1)) if rows else 0.0
            )
        self.__dict__.update(
            last_time=last_time,
            failed=slice(0, first_suspended),
            suspended=slice(first_suspended, first_interval),
            interval=slice(first_interval, rows),
            has_intervals=first_interval < rows,
            has_late_entry=bool(np.count_nonzero(self.entry)),
            units_by_status=by_status,
            units=sum(by_status),
            failures=by_status[FAILED] + by_status[INTERVAL],
        )

    def __len__(self) -> int:
        return len(self.time)

    @property
    def failure_rows(self) -> slice | BoolArray:
        """Selects the exact failures and the intervals."""
        return self.status != SUSPENDED if self.has_intervals else self.failed

    @property
    def in_service(self) -> tuple[Array, Array]:
        """The ages and counts of the units that are running: suspensions that did not come off."""
        if self.spells is None:
            return self.time[self.suspended], self.count[self.suspended]
        running = self.spells.in_service
        return self.spells.time[running], self.spells.count[running]

    @property
    def is_complete(self) -> bool:
        """Every unit was watched from new until it failed at a known time."""
        return self.failed.stop == len(self.time) and not self.has_late_entry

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

    @cached_property
    def distinct_failures(self) -> int:
        # Rows differ by more than their time only if they carry modes, entries or ends.
        can_repeat = self.mode_names or self.has_late_entry or self.has_intervals
        return len(self.tie_starts) if can_repeat else self.failed.stop

    @property
    def first_failure(self) -> float:
        """The earliest age by which a unit is known to have failed; infinite if none did."""
        exact = self.time.item(0) if self.failed.stop else np.inf
        return (
            min(exact, self.time_end[self.interval].min().item()) if self.has_intervals else exact
        )

    @property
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
