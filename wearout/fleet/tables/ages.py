"""Each stay's ages at its start and end, from whichever of its readings agree.

The age at the start is that at the end, less what the asset ran meanwhile. That is how units that
were already aged when the records began, or that kept their age in the shop, enter late.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearout.arrays import Array, BoolArray, IntArray
from wearout.data.spells import MOVED, NO_FAULT_FOUND
from wearout.fleet.tables.stays import FAILURE, Stays

# Meters are rounded to a unit. A figure from dates and monthly utilisation is usually right to
# within a few days' usage, and nearly always to within a month's.
_ROUNDING, _FEW_DAYS, _MONTH = 1.5, 4, 31
_LEAST_AGE = 0.05


class Running(NamedTuple):
    """What each stay's asset ran, by its utilisation. A column for each clock."""

    meanwhile: Array
    since_start: Array
    """From the first day of the records to the stay's end."""
    daily: Array


class Aged(NamedTuple):
    stays: Stays
    """`time` is NaN where the age is not known."""
    mended: BoolArray
    kept_age: Array
    """As `Removals.by_next_stays` takes it."""
    ratio: Array
    """Each stay's cycles for one unit of the first clock."""


def with_ages(stays: Stays, before: IntArray, run: Running, clocks: Sequence[int]) -> Aged:
    """`before` is the same unit's stay before each. `clocks` are in use, the main one first."""
    read = np.where(
        np.isnan(stays.since_install), stays.meter_off - stays.meter_on, stays.since_install
    )
    time, entry = _what_the_ages_mean(stays, before, np.where(np.isnan(read), run.meanwhile, read))
    month = np.nan_to_num(_MONTH * run.daily)
    is_far = np.abs(read - run.meanwhile) > month + run.meanwhile / 2
    is_over = read > time + _ROUNDING
    # Where a stay is longer than the unit is old, the utilisation says which of the two is wrong.
    bad_age = is_over & (np.abs(read - run.meanwhile) < month) & (read > time + month)
    bad_meter = (read < 0) | (is_over & ~bad_age) | (is_far & ~(np.abs(time - read) < _ROUNDING))
    time, is_exact = np.where(bad_age, np.nan, time), np.isfinite(read) & ~bad_meter
    flown = np.where(is_exact, read, run.meanwhile)
    ratio = _ratios(stays.asset, flown, time)
    rates = np.column_stack([1 / ratio, ratio])
    flown = np.where(np.isnan(flown), flown[:, ::-1] * rates, flown)
    is_missing = np.isnan(time) & np.isnan(entry) & np.isfinite(time).any(axis=0)
    is_stated = np.isfinite(time) & np.isfinite(flown) | np.isfinite(entry)
    slack = np.where(is_exact, _ROUNDING, np.maximum(month * _FEW_DAYS / _MONTH, _ROUNDING))
    entry = np.where(np.isnan(entry) | (entry > time), time - flown, entry)
    entry = np.where(entry < slack, 0.0, entry)
    keeps = np.isin(stays.end, (NO_FAULT_FOUND, MOVED))[before] & (before >= 0)
    unseen = _were_on_at_the_start(stays, bool(np.isfinite(time).any()))
    for clock in sorted(clocks, key=lambda each: np.isnan(time[:, each]).sum()):
        ends, starts, gain = time[:, clock], entry[:, clock], flown[:, clock]
        # A unit's own last stay is more exact than an estimate that agrees with it.
        last = np.where(keeps, ends[before], np.where(before >= 0, 0.0, np.nan))
        agrees = ~is_exact[:, clock] & (np.abs(starts - last) < month[:, clock]) & ~(last > ends)
        starts[:] = np.where(agrees | (np.isnan(starts) & ~(last > ends)), last, starts)
        by_other = np.maximum(time[:, 1 - clock] * rates[:, clock] - gain, 0)
        first = np.where(np.isnan(by_other), np.where(unseen, np.nan, 0.0), by_other)
        first = np.where(entry[:, 1 - clock] == 0, 0.0, first)
        first = np.where(np.isnan(ends), first, np.fmax(ends - run.since_start[:, clock], 0))
        starts[:] = np.where(np.isnan(starts) & ~(keeps & np.isnan(ends)), first, starts)
        ends[:] = np.where(np.isnan(ends), starts + gain, ends)
        while (next_ones := keeps & np.isnan(ends) & np.isfinite(ends[before] + gain)).any():
            starts[next_ones] = ends[before[next_ones]]
            ends[next_ones] = starts[next_ones] + gain[next_ones]
    main = clocks[0]
    kept_age = np.full(len(stays), np.nan)
    is_telling = (before >= 0) & is_stated[:, main] & (time[before, main] > 2 * slack[:, main])
    gap = np.abs(entry[:, main] - time[before, main])
    kept_age[before[is_telling]] = (
        gap < np.minimum(entry[:, main], 2 * slack[:, main] + 0.02 * entry[:, main])
    )[is_telling]
    # A running unit of unknown age is at least as old as its stay, and tells the fit nothing.
    is_unknown = np.isnan(time) & stays.running[:, None]
    time, entry = np.where(is_unknown, flown, time), np.where(is_unknown, flown, entry)
    time, entry = (
        np.where(np.isnan(time), time[:, ::-1] * rates, time),
        np.where(np.isnan(time), entry[:, ::-1] * rates, entry),
    )
    # A failure on the day of its install still came after it.
    failed = (stays.end == FAILURE)[:, None]
    time = np.where(failed, np.maximum(time, _LEAST_AGE), time).round(4)
    entry = np.minimum(np.nan_to_num(entry), time - _LEAST_AGE * failed).round(4).clip(0)
    mended = (is_missing | bad_meter | bad_age)[:, main] & ~(stays.row == 0)
    days = (time - entry)[:, main] / np.where(run.daily[:, main] > 0, run.daily[:, main], np.nan)
    day_on = np.where(
        np.isnan(stays.day_on), stays.day_off - days.clip(0, 36_500).round(), stays.day_on
    )
    return Aged(replace(stays, time=time, entry=entry, day_on=day_on), mended, kept_age, ratio)


def _what_the_ages_mean(stays: Stays, before: IntArray, flown: Array) -> tuple[Array, Array]:
    time, entry = stays.time.copy(), stays.entry.copy()
    came_back = (before >= 0) & (stays.end[before] == FAILURE)
    for clock in range(2):
        for rows in (stays.running, ~stays.running):
            ages, gain = time[rows, clock], flown[rows, clock]
            # The time since new is the age only of a part that is never overhauled.
            if np.isnan(stays.time[:, clock]).all() and came_back.mean() < 0.02:
                time[rows, clock] = stays.since_new[rows, clock]
            # Ages that are mostly less than the stay are those at its start.
            elif 2 * (ages < gain / 2).sum() > np.isfinite(ages + gain).sum():
                time[rows, clock], entry[rows, clock] = np.nan, ages
    return time, entry


def _ratios(asset: IntArray, flown: Array, time: Array) -> Array:
    """The asset's own, or else the fleet's."""
    both = np.where(np.isfinite(flown.sum(axis=1))[:, None], flown, time)
    both = np.where(np.isfinite(both.sum(axis=1))[:, None], both, 0.0)
    first, cycles = (np.bincount(asset + 1, each) for each in both.T)
    overall = cycles.sum() / first.sum() if first.sum() and cycles.sum() else np.nan
    return np.asarray(
        np.where(first * cycles > 0, cycles / np.maximum(first, 1e-300), overall)[asset + 1]
    )


def _were_on_at_the_start(stays: Stays, has_ages: bool) -> BoolArray:
    """When a system goes live, the units in place are loaded as if installed that day.

    Without a column of ages they are taken as new if they would be most of the failures.
    """
    on_first_day = stays.day_on == np.fmin.reduce(stays.day_on)
    cohort = on_first_day & ~(stays.meter_on[:, 0] < _ROUNDING)
    failed = stays.end == FAILURE
    is_aged = (
        has_ages
        or (stays.meter_on[cohort, 0] > 0).any()
        or 2 * (cohort & failed).sum() < failed.sum()
    )
    return np.asarray(cohort & is_aged & (on_first_day.sum() > 0.2 * stays.running.sum()))
