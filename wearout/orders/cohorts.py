"""The expected course of a fleet whose shop can make only so many changes in a period.

Units are followed in cohorts of one part, age and usage. In each step a share of a cohort fails,
and those that are due queue for the shop, the one whose change removes most risk first. What comes
off is renewed. Which asset will work how hard is not known years ahead, so a renewed unit takes
its usage from among the fleet's, and waves of removals fade.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy.special import ndtri

from wearout.arrays import Array, IntArray
from wearout.planning.fleet import Fleet

# So many usages stand for a fleet's.
_FEWEST_USAGES, _MOST_USAGES, _USAGES_IN_ALL = 3, 16, 2_000
# Even where all are planned alike, one life's usage differs from the next one's by this share.
_SPREAD = 0.15
_STEPS_IN_A_LIFE, _MOST_STEPS_IN_A_PERIOD = 8, 32
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Parts:
    """One row for each part."""

    fleets: list[Fleet]
    """With no parked unit."""
    new_limit: Array
    old_limit: Array
    """Infinite for none. A unit that reaches it is changed whatever the queue."""
    failure_cost: Array
    oldest: Array
    cumulative_hazard: Array
    """At evenly spaced ages from 0 to `oldest`. Past that the hazard stays as it is."""

    def hazard_to(self, part: IntArray, age: Array) -> Array:
        steps = self.cumulative_hazard.shape[1] - 1
        place = age * (steps / self.oldest)[part]
        below = np.minimum(place, steps - 1).astype(np.int64)
        low, high = (self.cumulative_hazard[part, below + each] for each in (0, 1))
        return low + (place - below) * (high - low)

    def failing(self, part: IntArray, age: Array, usage: Array) -> Array:
        return -np.expm1(self.hazard_to(part, age) - self.hazard_to(part, age + usage))

    def risk_removed(self, part: IntArray, age: Array, usage: Array) -> Array:
        """The cost of a failure, times the fall in its chance over the next period."""
        fall = self.failing(part, age, usage) - self.failing(part, 0 * age, usage)
        return self.failure_cost[part] * fall


@dataclass(frozen=True)
class Booking:
    part: int
    row: int
    """Of that part's fleet."""
    count: int
    period: int
    risk_removed: float


@dataclass(frozen=True)
class Course:
    """Expected numbers, by step and part."""

    steps_in_a_period: int
    bookings: list[Booking]
    failures: Array
    changes: Array
    """That the shop makes for the new limits."""
    booked: Array
    """Those of the changes that are of units overdue today."""
    forced: Array
    overdue: Array

    def summed(self, owner: IntArray) -> "Course":
        """With one column for each run of parts that have the same owner."""
        firsts = np.flatnonzero(np.diff(owner, prepend=-1))
        columns = (self.failures, self.changes, self.booked, self.forced, self.overdue)
        sums = np.add.reduceat(columns, firsts, axis=2)
        return Course(self.steps_in_a_period, self.bookings, *sums)


@dataclass
class _Cohorts:
    part: IntArray
    age: Array
    usage: Array
    units: Array
    """Expected to be still on."""
    slots: Array
    """Units overdue today that await a booking. Each takes a whole slot, though it may fail."""
    row: IntArray

    def joined(self, other: "_Cohorts") -> "_Cohorts":
        names = [column.name for column in fields(self)]
        kept = [(each.units > _NEGLIGIBLE) for each in (self, other)]
        return _Cohorts(
            *(np.append(getattr(self, n)[kept[0]], getattr(other, n)[kept[1]]) for n in names)
        )


def follow(parts: Parts, capacity: int, periods: int) -> Course:
    cohorts = _today(parts)
    size = int(np.clip(_USAGES_IN_ALL // len(parts.fleets), _FEWEST_USAGES, _MOST_USAGES))
    usages = np.array([_typical_usages(fleet, size) for fleet in parts.fleets])
    lives = (cohorts.usage / parts.new_limit[cohorts.part]).max()
    steps = int(np.clip(np.ceil(_STEPS_IN_A_LIFE * lives), 1, _MOST_STEPS_IN_A_PERIOD))
    course = Course(steps, [], *np.zeros((5, periods * steps, len(parts.fleets))))
    free = 0.0
    for step in range(periods * steps):
        # The shop works evenly, and what it leaves unused in a period is lost.
        free = capacity / steps + (free if step % steps else 0.0)
        cohorts, free = _step(parts, cohorts, usages, course, step, free)
    return course


def _today(parts: Parts) -> _Cohorts:
    columns = []
    for part, fleet in enumerate(parts.fleets):
        age, count, row = fleet.age, fleet.count.astype(float), np.arange(len(fleet))
        slots = np.where(age >= parts.new_limit[part], count, 0.0)
        columns.append((np.full(len(row), part), age, fleet.usage, count, slots, row))
    return _Cohorts(*map(np.concatenate, zip(*columns, strict=True)))


def _typical_usages(fleet: Fleet, size: int) -> Array:
    """The mean usages of `size` equal shares of the running units, each varied by `_SPREAD`."""
    order = np.argsort(fleet.usage)
    units = np.append(0, fleet.count[order].cumsum())
    used = np.append(0, (fleet.count * fleet.usage)[order].cumsum())
    usages = np.diff(np.interp(np.linspace(0, units[-1], size + 1), units, used)) * size / units[-1]
    # Steps of the golden ratio give neighbours unlike places in the spread.
    places = (np.arange(size) * 0.618 % 1).argsort().argsort()
    spread = usages * np.exp(_SPREAD * ndtri((places + 0.5) / size))
    return np.asarray(spread * usages.sum() / spread.sum())


def _step(
    parts: Parts, cohorts: _Cohorts, usages: Array, course: Course, step: int, free: float
) -> tuple[_Cohorts, float]:
    part, age, gained = cohorts.part, cohorts.age, cohorts.usage / course.steps_in_a_period
    failing = parts.failing(part, age, gained)
    due = np.flatnonzero(age + gained >= parts.new_limit[part])
    risk = parts.risk_removed(part[due], age[due], cohorts.usage[due])
    order = np.argsort(-risk, kind="stable")
    due, risk = due[order], risk[order]

    # The age that a unit gains before it would be changed, by the shop or at the old limit.
    new_limit, old_limit = parts.new_limit[part[due]], parts.old_limit[part[due]]
    to_old = np.maximum(old_limit - age[due], 0.0)
    to_new = np.where(age[due] < new_limit, new_limit - age[due], gained[due] / 2).clip(0, to_old)
    lasting = 1 - parts.failing(part[due], age[due], to_new)
    is_named = cohorts.slots[due] > 0
    wanted = np.where(is_named, cohorts.slots[due], cohorts.units[due] * lasting)
    given = (free - (wanted.cumsum() - wanted)).clip(0.0, wanted)
    given = np.where(is_named, np.floor(given + 1e-9), given)
    changed = cohorts.units[due] * np.divide(given, wanted, out=0 * given, where=wanted > 0)
    forced = (cohorts.units[due] - changed) * (to_old <= gained[due])
    to_old = np.minimum(to_old, gained[due])
    lasting_to_old = 1 - parts.failing(part[due], age[due], to_old)

    period = step // course.steps_in_a_period + 1
    for at in np.flatnonzero(is_named & (given > 0)):
        which = int(part[due[at]]), int(cohorts.row[due[at]])
        course.bookings.append(Booking(*which, int(given[at]), period, float(risk[at])))
    cohorts.slots[due] -= given * is_named
    cohorts.units[due] -= changed + forced
    failed = cohorts.units * failing
    cohorts.units -= failed
    failed[due] += changed * (1 - lasting) + forced * (1 - lasting_to_old)
    changed, forced = changed * lasting, forced * lasting_to_old
    for total, rows, values in (
        (course.failures, part, failed),
        (course.changes, part[due], changed),
        (course.booked, part[due], changed * is_named),
        (course.forced, part[due], forced),
        (course.overdue, part[due], cohorts.units[due]),
    ):
        total[step] = np.bincount(rows, values, len(parts.fleets))

    # A renewed unit is of age 0 somewhere within the step.
    time_left = course.failures[step] / 2 + np.bincount(
        part[due],
        (changed * (gained[due] - to_new) + forced * (gained[due] - to_old)) / gained[due],
        len(usages),
    )
    renewed = course.failures[step] + course.changes[step] + course.forced[step]
    cohorts.age = age + gained
    # At their mean age they would fall into lockstep, so they are shared between its two ends.
    for units, periods_run in ((time_left, 1 / course.steps_in_a_period), (renewed - time_left, 0)):
        cohorts = cohorts.joined(_renewals(usages, units, periods_run))
    return cohorts, max(free - given.sum(), 0.0)


def _renewals(usages: Array, renewed: Array, periods_run: float) -> _Cohorts:
    """Busy positions are renewed more often, so each usage gets a share in proportion to it."""
    part, usage = np.repeat(np.arange(len(usages)), usages.shape[1]), usages.ravel()
    units = (renewed[:, None] * usages / usages.sum(axis=1, keepdims=True)).ravel()
    return _Cohorts(part, usage * periods_run, usage, units, 0 * usage, np.full(len(part), -1))
