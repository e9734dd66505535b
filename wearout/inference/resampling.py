"""Samples drawn from a model, and watched the way that the real units were."""

import numpy as np

from wearout.arrays import Array, IntArray
from wearout.data.life_data import FAILED, INTERVAL, NO_MODE, SUSPENDED, LifeData
from wearout.data.positions import risk_sets
from wearout.data.records import LARGEST_TIME, SMALLEST_TIME
from wearout.likelihood.ensembles import ages_at
from wearout.models import LifeModel
from wearout.models.base import quietly


class Resampler:
    """Every unit keeps its entry age, and a suspended unit its end of observation.

    A unit that failed gets an end drawn from the suspensions that came after it, by Kaplan-Meier
    (Davison and Hinkley's conditional bootstrap). Only failures are ever expanded from counts.
    """

    def __init__(self, data: LifeData) -> None:
        self._data = data
        rows = np.flatnonzero(data.status != SUSPENDED)
        self._failed_rows = np.repeat(rows, data.count[rows].astype(np.int64))
        self._is_one_look = data.has_intervals and not data.failed.stop and not data.is_grouped
        self._is_one_look &= bool((data.time == data.entry)[data.interval].all())
        self._exits, self._exit_hazards = np.array([np.inf]), np.zeros(1)
        if data.units_by_status[SUSPENDED]:
            swapped = np.where(data.status == SUSPENDED, FAILED, SUSPENDED)
            exits, leaving, at_risk = risk_sets(
                LifeData.from_columns(data.time_end, swapped, data.count, entry=data.entry)
            )
            left = np.minimum(leaving / np.maximum(at_risk, leaving), 1 - 1e-15)
            self._exits = np.append(exits, np.inf)
            self._exit_hazards = np.append(0.0, -np.log1p(-left).cumsum())

    @quietly
    def draw(self, model: LifeModel, rng: np.random.Generator) -> LifeData:
        data = self._data
        entry = np.append(data.entry[data.suspended], data.entry[self._failed_rows])
        leaves = np.append(data.time[data.suspended], self._ends_of_failed_units(rng))
        count = np.append(data.count[data.suspended], np.ones(len(self._failed_rows)))
        at_entry = -model.log_reliability(entry)
        chance = -np.expm1(model.log_reliability(np.minimum(leaves, LARGEST_TIME)) + at_entry)
        chance = np.fmin(np.fmax(chance, 0.0), 1.0)
        failing = rng.binomial(count.astype(np.int64), chance)
        unit = np.repeat(np.arange(len(count)), failing)
        hazards = at_entry[unit] - np.log1p(-chance[unit] * (1 - rng.random(len(unit))))
        earliest = np.maximum(entry[unit] * (1 + 1e-15), SMALLEST_TIME)
        ages = ages_at(model, hazards.clip(1e-300, 700)).clip(earliest, LARGEST_TIME)
        start, end = self._as_seen(ages, unit, entry[unit], leaves[unit], rng)

        left = count > failing
        # Only a defective model lets a unit that nobody suspends live for ever.
        last_seen = np.where(np.isfinite(leaves), leaves, data.last_time)[left]
        modes = self._modes(model, ages, rng)
        return LifeData.from_columns(
            np.append(start, last_seen),
            np.append(np.where(end > start, INTERVAL, FAILED), np.full(len(last_seen), SUSPENDED)),
            np.append(np.ones(len(ages)), (count - failing)[left]),
            np.append(end, last_seen) if data.has_intervals else None,
            np.append(entry[unit], entry[left]) if data.has_late_entry else None,
            None if modes is None else np.append(modes, np.full(len(last_seen), NO_MODE)),
            () if modes is None else data.mode_names,
        )

    def _ends_of_failed_units(self, rng: np.random.Generator) -> Array:
        seen_until = self._data.time_end[self._failed_rows]
        if self._is_one_look:
            return seen_until
        hazards = self._exit_hazards[self._exits.searchsorted(seen_until)]
        hazards = hazards + rng.standard_exponential(len(hazards))
        return self._exits[self._exit_hazards[1:].searchsorted(hazards)]

    def _as_seen(
        self, ages: Array, unit: IntArray, entry: Array, leaves: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The start and end of what is known of each failure: equal where its age is known."""
        data = self._data
        if not data.has_intervals:
            return ages, ages
        if self._is_one_look:
            return entry, leaves
        if data.is_grouped:
            start, end = self._on_shared_inspections(ages)
        else:
            # A unit that failed keeps its own inspection period; another borrows one.
            own = unit - (data.suspended.stop - data.suspended.start)
            borrowed = rng.integers(len(self._failed_rows), size=len(unit))
            rows = self._failed_rows[np.where(own >= 0, own, borrowed)]
            period = data.time_end[rows] - data.time[rows]
            start = ages - np.where(period > 0, (ages - data.time[rows]) % period, 0.0)
            end = start + period
        return np.maximum(start, entry), np.minimum(end, leaves)

    def _on_shared_inspections(self, ages: Array) -> tuple[Array, Array]:
        data = self._data
        starts, ends = data.time[data.interval], data.time_end[data.interval]
        looks = np.unique(np.concatenate([[0.0], starts, ends]))
        index = looks.searchsorted(ages).clip(1, len(looks) - 1)
        start, end = looks[index - 1], looks[index]
        if data.failed.stop:
            # Outside the recorded intervals, failures were noticed when they happened.
            is_inspected = np.isin(end, ends) & (ages <= looks[-1])
            return np.where(is_inspected, start, ages), np.where(is_inspected, end, ages)
        period = looks[-1] - looks[-2]
        periods_later = np.ceil((ages - looks[-1]) / period).clip(0, 1e12)
        return start + periods_later * period, end + periods_later * period

    def _modes(self, model: LifeModel, ages: Array, rng: np.random.Generator) -> IntArray | None:
        """For labelled competing risks; as large a share stays unlabelled as in the data."""
        data, names = self._data, model.modes
        if not names:
            return None
        thresholds = model.failure_shares(ages, ages).cumsum(axis=0)[:-1]
        risks = (rng.random(len(ages)) > thresholds).sum(axis=0)
        modes = np.array([data.mode_names.index(name) for name in names])[risks]
        unlabelled = np.mean(data.mode[self._failed_rows] == NO_MODE)
        return np.where(rng.random(len(ages)) < unlabelled, NO_MODE, modes)
