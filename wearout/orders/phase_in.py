"""New and shorter limits, brought in no faster than the shop can change units."""

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.fleet.finished import FinishedBatch
from wearout.fleet.ledger import Ledger
from wearout.orders.cohorts import Course, Parts, follow
from wearout.orders.parts import is_phased_in, like_units, planned
from wearout.planning.away import Away
from wearout.planning.fleet import Fleet
from wearout.schemas.base import Caution
from wearout.schemas.forecast import Units
from wearout.schemas.orders import BookedChange, PhasedPart, PhaseIn, PhaseInPeriod, PhaseInRequest

_AGES = 193
# A part has settled when its spares stay within one of the long run's, or its units away within
# this share of their long-run mean. A fleet also needs the shop's load within the second.
_SETTLED_SHARE, _SETTLED_LOAD = 0.02, 0.05
# Waves of removals cross their mean, so it must stay there for this many periods.
_SETTLED_FOR = 12
_MOMENTS_IN_A_STEP = 4
_NONE_OVERDUE = 0.5


def phase_in(batch: FinishedBatch, request: PhaseInRequest) -> PhaseIn:
    ledger = batch.ledger
    at = np.flatnonzero(planned(ledger) & is_phased_in(ledger))
    if not len(at):
        return PhaseIn(capacity=request.capacity, period=batch.period, cleared_in=0, settled_in=0)
    owner, units, parts, age_units = _parts(batch, at)
    course = follow(parts, request.capacity, request.periods).summed(owner)
    renewals, planned_share = _long_run(parts)
    spares, is_settled = _spares(ledger, at, course, np.bincount(owner, renewals).astype(float))
    overdue = course.overdue[course.steps_in_a_period - 1 :: course.steps_in_a_period].sum(axis=1)
    today = np.bincount(owner, list(map(Fleet.overdue, parts.fleets, parts.new_limit))).astype(int)
    cleared_in = _from_when(overdue < _NONE_OVERDUE, 1)
    needed, changes = (
        float(renewals @ planned_share),
        _by_period(course, course.changes).sum((1, 2)),
    )
    is_even = np.abs(changes - needed) <= _SETTLED_LOAD * needed
    settled_in = _from_when(is_settled.all(axis=1) & is_even, _SETTLED_FOR)
    settled_in = cleared_in and settled_in and max(cleared_in, settled_in)
    periods = _periods(ledger, at, course, overdue, spares)[:settled_in]
    return PhaseIn(
        capacity=request.capacity,
        period=batch.period,
        overdue=today.sum(),
        cleared_in=cleared_in,
        settled_in=settled_in,
        long_run_changes=needed,
        periods=periods,
        parts=[
            PhasedPart(
                reference=ledger.references[position],
                advised_age=ledger.figure("advised_age")[position],
                unit=age_units[part],
                overdue=today[part],
                stock=None if np.isnan(stock := ledger.figure("stock")[position]) else int(stock),
                spares=spares[: len(periods), part].tolist(),
                long_run_spares=int(ledger.figure("long_run_spares")[position]),
                settled_in=_from_when(is_settled[:, part], _SETTLED_FOR),
            )
            for part, position in enumerate(at)
        ],
        changes=[
            BookedChange(
                reference=ledger.references[at[owner[each.part]]],
                serial=(row := units[each.part][each.row]).get("serial"),
                asset=row.get("asset"),
                age=row.get("age", 0.0),
                unit=age_units[owner[each.part]],
                count=each.count,
                period=each.period,
                risk_removed=each.risk_removed,
            )
            for each in course.bookings
        ],
        warnings=[] if settled_in else [_about_not_settling(request, needed)],
    )


def _parts(
    batch: FinishedBatch, at: IntArray
) -> tuple[IntArray, list[list[Units]], Parts, list[str | None]]:
    """For each set of like units: its part's place in `at`, its rows, and what cohorts need.

    Last comes each part's unit of age.
    """
    new_limit, old_limit, failure_cost = (
        batch.ledger.figure(name)[at] for name in ("advised_age", "current_age", "failure_cost")
    )
    owner, units, oldest, hazards, age_units = [], [], [], [], []
    for index, part in enumerate(batch.parts(at)):
        assert part.fit and part.plan
        age_units.append((part.plan.given or part.fit.data_summary).unit)
        for kind in like_units(part.fit, [row for row in part.units if row["usage_per_period"]]):
            owner.append(index)
            units.append(kind.rows)
            # Units age on while they queue.
            oldest.append(max(row["age"] for row in kind.rows) + 2 * new_limit[index])
            hazards.append(kind.cumulative_hazard(np.linspace(0, oldest[-1], _AGES)))
    limits = new_limit[owner], np.nan_to_num(old_limit, nan=np.inf)[owner]
    fleets, ages = [Fleet.listed(rows) for rows in units], np.array(oldest)
    parts = Parts(fleets, *limits, failure_cost[owner], ages, np.array(hazards))
    return np.array(owner), units, parts, age_units


def _by_period(course: Course, by_step: Array) -> Array:
    return by_step.reshape(-1, course.steps_in_a_period, by_step.shape[1])


def _periods(
    ledger: Ledger, at: IntArray, course: Course, overdue: Array, spares: IntArray
) -> list[PhaseInPeriod]:
    failures, changes, forced = (
        _by_period(course, each).sum(axis=1)
        for each in (course.failures, course.changes, course.forced)
    )
    costs = failures @ ledger.figure("failure_cost")[at]
    costs += (changes + forced) @ ledger.figure("preventive_cost")[at]
    removals = (failures + changes + forced + ledger.figure("no_fault_found")[at]).sum(axis=1)
    return [
        PhaseInPeriod(
            period=index + 1,
            # Sums of shares can pass a whole number by a rounding error.
            changes=round(changes[index].sum(), 6),
            expected_failures=failures[index].sum(),
            expected_removals=removals[index],
            overdue=round(overdue[index], 6),
            spares=int(spares[index].sum()),
            cost=costs[index],
        )
        for index in range(len(costs))
    ]


def _spares(
    ledger: Ledger, at: IntArray, course: Course, renewals: Array
) -> tuple[IntArray, BoolArray]:
    """By period and part; and whether they are those of the long run.

    Booked changes are certain. The other removals vary as they will in the long run, where chance
    adds variance in proportion to the mean, and doubt and seasons in proportion to its square.
    """
    mean, variance, level = (
        ledger.figure(name)[at] for name in ("away_mean", "away_variance", "service_level")
    )
    turnaround = np.nan_to_num(ledger.figure("turnaround_periods")[at], nan=1.0)
    others = ledger.figure("no_fault_found")[at] / course.steps_in_a_period
    as_today = course.failures + course.forced + others
    booked = _away(course, course.booked, 0 * mean, turnaround)
    away = _away(course, as_today + course.changes, as_today[0], turnaround)
    worst = away.argmax(axis=1)[:, None]
    booked, away = (np.take_along_axis(each, worst, axis=1)[:, 0] for each in (booked, away))
    certain = np.floor(booked)
    share = (away - certain) / mean
    spread = np.minimum(variance, mean) * share + np.maximum(variance - mean, 0) * share**2
    spares = certain.astype(np.int64) + Away(away - certain, spread).quantile(level)
    settled = (renewals + ledger.figure("no_fault_found")[at]) * turnaround
    is_near = np.abs(spares - ledger.figure("long_run_spares")[at]) <= 1
    return spares, is_near | (np.abs(away - settled) <= _SETTLED_SHARE * settled)


def _away(course: Course, removals: Array, before: Array, turnaround: Array) -> Array:
    """The removals of the last turnaround, by period, moment within it, and part.

    `before` is each part's removals in a step until today.
    """
    moments = np.arange(1, _MOMENTS_IN_A_STEP * len(removals) + 1) / _MOMENTS_IN_A_STEP
    steps, away = np.arange(len(removals) + 1), []
    for by_step, earlier, length in zip(removals.T, before, turnaround, strict=True):
        total, since = np.append(0, by_step.cumsum()), moments - length * course.steps_in_a_period
        back = np.interp(since, steps, total) + np.minimum(since, 0) * earlier
        away.append(np.interp(moments, steps, total) - back)
    return np.transpose(away).reshape(-1, _MOMENTS_IN_A_STEP * course.steps_in_a_period, len(away))


def _from_when(holds: BoolArray, least: int) -> int | None:
    """The first period from which it holds to the end, if that is at least so many periods."""
    last_miss = int(np.flatnonzero(~holds).max(initial=-1)) + 1
    return last_miss + 1 if len(holds) - last_miss >= min(least, len(holds)) else None


def _long_run(parts: Parts) -> tuple[Array, Array]:
    """Each part's renewals in a period, usage / (integral of R up to the limit), and the share of
    them that are changes at the limit, R(limit)."""
    ages = parts.new_limit[:, None] * np.linspace(0, 1, _AGES)
    surviving = np.exp(-parts.hazard_to(np.arange(len(ages))[:, None], ages))
    usage = np.array([fleet.usage @ fleet.count for fleet in parts.fleets])
    return usage / np.trapezoid(surviving, ages), surviving[:, -1]


def _about_not_settling(request: PhaseInRequest, needed: float) -> Caution:
    if request.capacity <= needed:
        message = (
            f"The new limits need {needed:.1f} changes in every period, and the shop can make "
            f"{request.capacity:,}, so some units will always be overdue. Raise the capacity, or "
            "adopt fewer of the limits."
        )
        return Caution(code="shop_too_small", message=message)
    message = (
        f"The fleet has not settled after {request.periods:,} periods, so the last period's spares "
        "are not those of the long run. Raise the capacity, or follow it for more periods."
    )
    return Caution(code="not_settled", message=message)
