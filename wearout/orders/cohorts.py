"""The expected course of a fleet whose shop can make only so many changes in a period.

Units are followed in cohorts of one part, age and usage. In each step a share of a cohort fails,
and those that are due queue for the shop, the one whose change removes most risk first. What comes
off is renewed. Which asset will work how hard is not known years ahead, so a renewed unit takes
its usage from among the fleet's, and waves of removals fade. It joins a cohort when it is due.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from wearout.arrays import Array, IntArray
from wearout.planning.fleet import Fleet

# So many usages stand for a fleet's.
_USAGES = 32
# Even where all are planned alike, one life's usage differs from the next one's by this share.
_SPREAD = 0.15
_STEPS_IN_A_LIFE, _MOST_STEPS_IN_A_PERIOD, _STEPS_OF_ALL_PARTS = 8, 32, 3_000_000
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
        low, high = self.cumulative_hazard[part, below], self.cumulative_hazard[part, below + 1]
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


class _Cohorts(NamedTuple):
    part: IntArray
    age: Array
    usage: Array
    units: Array
    """Expected to be still on."""
    slots: Array
    """Units overdue today that await a booking. Each takes a whole slot, though it may fail."""
    row: IntArray

    def joined(self, other: "_Cohorts") -> "_Cohorts":
        kept = np.append(self.units, other.units) > _NEGLIGIBLE
        return _Cohorts(*(np.append(*pair)[kept] for pair in zip(self, other, strict=True)))


def follow(parts: Parts, capacity: int, periods: int) -> Course:
    cohorts, each = _today(parts), np.arange(len(parts.fleets))
    lives = (cohorts.usage / parts.new_limit[cohorts.part]).max()
    most = min(_MOST_STEPS_IN_A_PERIOD, _STEPS_OF_ALL_PARTS // (periods * len(each)))
    steps = int(max(min(np.ceil(_STEPS_IN_A_LIFE * lives), most), 1))
    course = Course(steps, [], *np.zeros((5, periods * steps, len(each))))
    usages = np.array([_typical_usages(fleet) for fleet in parts.fleets])
    usage = usages.mean(axis=1)
    # So that it falls due in the middle of the step.
    nearly_due = np.maximum(parts.new_limit - usage / steps / 2, 0.0)
    fates, free = _fates(parts, usages / steps, nearly_due, periods * steps), 0.0
    renewed = np.zeros(course.failures.shape)
    for step in range(periods * steps):
        earlier = renewed[:step][::-1][: fates.shape[1]]
        course.failures[step], due = np.einsum("fsp,sp->fp", fates[:, : len(earlier)], earlier)
        cohorts = cohorts.joined(_Cohorts(each, nearly_due, usage, due, 0 * due, 0 * each - 1))
        # The shop works evenly, and what it leaves unused in a period is lost.
        free = capacity / steps + (free if step % steps else 0.0)
        free = _step(parts, cohorts, course, step, free)
        renewed[step] = course.failures[step] + course.changes[step] + course.forced[step]
    return course


def _fates(parts: Parts, usages: Array, nearly_due: Array, steps: int) -> Array:
    """By step after its own, and part: a renewed unit's chances of failing, and of falling due.

    Busy positions are renewed more often, so each of `usages`, which are a step's, counts in
    proportion to itself.
    """
    each, lives = np.arange(len(usages)), parts.new_limit / usages.T
    lags = np.arange(1, min(np.ceil(lives.max()) + 1, steps) + 1)[:, None]
    failed, due = np.zeros((2, len(lags), len(usages)))
    for usage, life in zip(usages.T, np.maximum(lives, 1), strict=True):
        failed += usage * parts.failing(
            each, 0 * usage, np.minimum((lags + 0.5) * usage, nearly_due)
        )
        due += usage * (1 - np.abs(lags - life)).clip(0)
    due *= np.exp(-parts.hazard_to(each, nearly_due))
    return np.array([np.diff(failed, axis=0, prepend=0), due]) / usages.sum(axis=1)


def _today(parts: Parts) -> _Cohorts:
    columns = []
    for part, fleet in enumerate(parts.fleets):
        age, count, row = fleet.age, fleet.count.astype(float), np.arange(len(fleet))
        slots = np.where(age >= parts.new_limit[part], count, 0.0)
        columns.append((np.full(len(row), part), age, fleet.usage, count, slots, row))
    return _Cohorts(*map(np.concatenate, zip(*columns, strict=True)))


def _typical_usages(fleet: Fleet) -> Array:
    """The mean usages of equal shares of the running units, each varied by `_SPREAD`."""
    order = np.argsort(fleet.usage)
    units = np.append(0, fleet.count[order].cumsum())
    used = np.append(0, (fleet.count * fleet.usage)[order].cumsum())
    # Steps of the golden ratio give neighbours unlike places in the spread.
    places = (np.arange(_USAGES) * 0.618 % 1).argsort().argsort()
    spread = np.exp(_SPREAD * ndtri((places + 0.5) / _USAGES))
    spread *= np.diff(np.interp(np.linspace(0, units[-1], _USAGES + 1), units, used))
    return np.asarray(spread * used[-1] / units[-1] / spread.mean())


def _step(parts: Parts, cohorts: _Cohorts, course: Course, step: int, free: float) -> float:
    """Moves the cohorts on, and enters what came off. Returns the slots that are still `free`."""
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
    cohorts.units[:] -= failed
    age += gained
    failed[due] += changed * (1 - lasting) + forced * (1 - lasting_to_old)
    changed, forced = changed * lasting, forced * lasting_to_old
    for total, rows, values in (
        (course.failures, part, failed),
        (course.changes, part[due], changed),
        (course.booked, part[due], changed * is_named),
        (course.forced, part[due], forced),
        (course.overdue, part[due], cohorts.units[due]),
    ):
        total[step] += np.bincount(rows, values, len(parts.fleets))
    return float(max(free - given.sum(), 0.0))
