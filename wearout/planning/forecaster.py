"""Decides how much work each part of a forecast gets, since a forecast is answered at once.

Work is counted in steps: one row of units, under one model, for one step of time.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from wearout.arrays import Array
from wearout.errors import LimitError
from wearout.inference.beyond_data import FAR_PAST_THE_DATA
from wearout.inference.life import FittedLife
from wearout.models import LifeModel
from wearout.planning import cautions
from wearout.planning.counts import Counts, Tally, is_untypical, mean_over_models
from wearout.planning.fleet import Fleet
from wearout.planning.horizon import busy_moments, check_reach, lives_in_a_period
from wearout.planning.levels import Levels, draws_at, sample_size
from wearout.planning.remaining_life import RemainingLife
from wearout.planning.removals import Windows
from wearout.schemas.base import Caution

_WORK = 2_000_000
_FREE_WORK = 20_000
_MOST_STEPS = 65_536
_FEWEST_TRIAL_STEPS = 512
_TRIAL_ROWS = 8
_TOLERANCE = 1e-3
_TOLERANCE_OF_BOUNDS = 2e-2
_MOST_MODELS, _FEWEST_MODELS = 1_024, 128
# Past so many rows, cumulants stand in for the exact distribution: under one model, and under many.
_EXACT_ROWS, _ROWS_FOR_BOUNDS = 128, 8
_TOLERANCE_OF_ROWS, _USUAL_STEEPNESS = 0.2, 3.0
# A sample of models errs by about 1%, so more rows or steps than these would add nothing to it.
_ROWS_BESIDE_A_SAMPLE, _STEPS_IN_A_LIFE, _STEPS_IN_A_LIFE_FOR_BOUNDS = 64, 16, 4
_PACES_BESIDE_A_SAMPLE = 16
_NARROWEST_SPAN, _WIDEST_SPAN = 32, 512
# Past this span the gamma curve errs by less than a sample of models does.
_WIDEST_SPAN_FOR_BOUNDS = 64
_NOTABLY_THROWN_OUT = 0.1
_NOTABLY_PAST_THE_DATA = 0.05
_MOMENTS_SCREENED, _MOMENTS_KEPT, _ROWS_SCREENED = 256, 8, 256


@dataclass(frozen=True)
class Stock:
    spares: int
    expected: float
    """Removals in the window that needs those spares."""
    moment: float
    """When that window ends, in periods from today."""


class Forecaster:
    def __init__(
        self,
        life: FittedLife,
        fleet: Fleet,
        failures: Tally,
        replace_failed: bool,
        levels: Levels | None = None,
    ) -> None:
        check_reach(fleet, failures.periods, failures.replacement_age)
        self.life, self.model, self.fleet = life, life.leading, fleet
        self.replace_failed, self._levels = replace_failed, levels
        self._failures, self.periods = failures, failures.periods
        self.work = int(_WORK / max(1.0, self.model.size / 3))
        self.gained = self.periods * fleet.usage
        self.risk = self._first_failure_within(self.gained)
        self._groups: dict[int, Fleet] = {}
        self._drawn: LifeModel | None = None
        self._size = 0
        self._swings = np.zeros((1, self.periods))
        """By model and period: the failures that a level adds, over those at its mean."""
        self._is_sampled = self._expects_by_draws = life.is_averaged or levels is not None
        self.error = 0.0

    def failures(self, chances: list[float]) -> tuple[Array, Array]:
        """By period, then in all: the expected failures, and their quantiles."""
        fitted, counts = self._counts(self._failures)
        quantiles, total = counts.quantiles(chances), fitted.mean[0, -1]
        if self.life.has_draws and not self._expects_by_draws:
            self._expects_by_draws = is_untypical(total, counts.mean[:, -1])
        expected = self._expected(fitted, counts)
        if self._expects_by_draws:
            expected[-1] = expected[:-1].sum()
        most = np.inf if self.replace_failed else self.fleet.count.sum()
        return expected, np.minimum(quantiles, most)

    def removals(self) -> Array:
        """The expected removals in each period. Call `failures` first, here and for `stock`."""
        tally = self._removals_in(np.arange(1.0, self.periods + 1), 1.0)
        if self._expects_by_draws:
            return self._expected(*self._counts(tally))
        return self._fitted(tally, self._steps(tally, _TOLERANCE)[0], False).mean[0]

    def stock(self, service_level: float, turnaround: float | None) -> Stock:
        """A part is away for `turnaround`, so those away are the removals in a window that long."""
        length = min(turnaround or np.inf, self.periods)
        ends = self._worst_moments(length, service_level) if length < self.periods else [length]
        tally = self._removals_in(np.array(ends, dtype=float), length)
        fitted, counts = self._counts(tally)
        expected, (spares,) = self._expected(fitted, counts), counts.quantiles([service_level])
        worst = np.lexsort([-np.round(expected / (expected.max() or 1), 4), -spares])[0]
        return Stock(int(spares[worst]), float(expected[worst]), float(ends[worst]))

    def _removals_in(self, ends: Array, length: float) -> Tally:
        return replace(self._failures, windows=Windows(ends, length))

    def _worst_moments(self, turnaround: float, level: float) -> list[float]:
        """The worst of each stretch of the forecast, since other models may peak elsewhere."""
        fleet = self._grouped(_ROWS_SCREENED)
        ends = busy_moments(fleet, self._failures, turnaround, _MOMENTS_SCREENED)
        if self._levels:
            changes = np.arange(self.periods) + np.array([[0], [turnaround]])
            ends = np.union1d(ends, changes.clip(turnaround, self.periods))
        tally = self._removals_in(ends, turnaround)
        trial = self._removals_in(ends[:: len(ends) // _MOMENTS_KEPT + 1], turnaround)
        steps = self._steps(trial, 5 * _TOLERANCE)[0]
        affordable = self.work // tally.work(fleet, steps)
        counts = Counts(self.model, self._grouped(affordable), tally, steps)
        if self._levels:
            counts.add_failures(self._swings.mean(axis=0) @ tally.shares_of_periods())
        need = counts.mean[0] + ndtri(level) * np.sqrt(counts.variance[0])
        stretches = np.array_split(np.arange(len(ends)), min(_MOMENTS_KEPT, len(ends)))
        return [ends[each[need[each].argmax()]] for each in stretches]

    def _first_failure_within(self, usage: Array) -> Array:
        return RemainingLife(self.model, self.fleet.age[:, None]).cdf(usage[:, None])[:, 0]

    def _grouped(self, most: int) -> Fleet:
        most = min(max(most, 1), len(self.fleet))
        if most not in self._groups:
            self._groups[most] = self.fleet.grouped(most, self.periods, self.risk)
        return self._groups[most]

    def _steps(self, tally: Tally, tolerance: float) -> tuple[int | None, int | None]:
        """In a period: for the fitted model, and for the bounds. None where nothing is renewed."""
        if not self.replace_failed:
            return None, None
        if self._is_sampled:
            fastest = max(alike.usage.max() for _, alike in self.fleet.kinds())
            lives = lives_in_a_period(self.model, fastest, tally.replacement_age)
            if lives <= 1:
                fine = max(round(_STEPS_IN_A_LIFE * lives), 4)
                return fine, max(round(_STEPS_IN_A_LIFE_FOR_BOUNDS * lives), 1)
        errors = self._errors_by_steps(tally)
        return _fewest_steps(errors, tolerance), _fewest_steps(errors, _TOLERANCE_OF_BOUNDS)

    def _errors_by_steps(self, tally: Tally) -> dict[int, float]:
        """The relative error with so many steps a period, doubled until a few rows settle."""
        trial = self._grouped(_TRIAL_ROWS)
        most = min(_MOST_STEPS, self.work // len(trial))
        tried: list[Counts] = []
        for steps in 2 ** np.arange(max(most // self.periods, 2).bit_length()):
            tried.append(Counts(self.model, trial, tally, int(steps)))
            enough = len(tried) > 1 and steps * self.periods >= _FEWEST_TRIAL_STEPS
            if enough and _distance(tried[-2], tried[-1], tally) < _TOLERANCE:
                break
        # The finest is taken to be no better than the one before it, nor any better than a finer.
        errors = [_distance(each, tried[-1], tally) for each in (*tried[:-1], tried[-2])]
        if not errors[-1] <= _TOLERANCE_OF_BOUNDS:
            raise LimitError(
                "This forecast cannot follow each renewal: one unit's parts are replaced thousands "
                "of times, or at too exact an age for so many periods. Check that usage_per_period "
                "is in the model's unit of time, or ask for fewer periods.",
                "/periods",
            )
        self.error = max(self.error, errors[-1])
        return {2**power: max(errors[power:]) for power in range(len(errors))}

    def _fitted(self, tally: Tally, steps: int | None, exact: bool) -> Counts:
        if steps is not None and not self._is_sampled:
            steps = max(steps, _FREE_WORK // (len(self.fleet) * self.periods))
        rows = self.work // tally.work(self.fleet, steps)
        # Planned changes fall on each unit's own day, which a group would miss.
        if self._is_sampled and tally.replacement_age == np.inf:
            rows = min(rows, _ROWS_BESIDE_A_SAMPLE)
        fleet = self._grouped(rows)
        if self._is_sampled:
            fleet = replace(fleet, paces=_PACES_BESIDE_A_SAMPLE)
        exact = exact and len(fleet) <= _EXACT_ROWS
        return Counts(self.model, fleet, tally, steps, self._span(len(fleet)) if exact else 0)

    def _counts(self, tally: Tally) -> tuple[Counts, Counts]:
        """Under the one model, and with its uncertainty."""
        is_certain = not (self.life.can_draw or self._levels)
        fine, rough = self._steps(tally, _TOLERANCE)
        fitted = self._fitted(tally, fine, is_certain)
        return fitted, fitted if is_certain else self._under_plausible_models(tally, rough, fitted)

    def _expected(self, fitted: Counts, counts: Counts) -> Array:
        if self._expects_by_draws:
            return mean_over_models(counts.mean, self.fleet.count.sum())
        return fitted.mean[0]

    def _under_plausible_models(self, tally: Tally, steps: int | None, fitted: Counts) -> Counts:
        """With fewer rows and longer steps, corrected by what those cost the fitted model."""
        # An exact distribution costs about two steps a period.
        pairs = self.work // tally.work(self.fleet, (steps or 0) + 2)
        if pairs * 4 < _FEWEST_MODELS:
            raise LimitError(
                "Parts are replaced too many times in this forecast to carry the fit's uncertainty "
                "through it. Ask for fewer periods, or send its components as an inline model.",
                "/periods",
            )
        # Every part of a forecast has the same models, so that the parts add up.
        if self._drawn is None:
            wanted = min(pairs // min(len(self.fleet), _ROWS_FOR_BOUNDS), 64_000 // self.periods)
            self._size = sample_size(self.life, min(max(wanted, _FEWEST_MODELS), _MOST_MODELS))
            self._drawn = draws_at(self.life, self._levels, self._size, self.periods)
        most, span = min(pairs // self._size, 4 * _ROWS_FOR_BOUNDS), 0
        fleet, rough = self._few_rows(tally, steps, fitted, most)
        if fleet is self.fleet and not (self.life.has_draws or self._levels):
            span = min(self._span(self._size * len(fleet)), _WIDEST_SPAN_FOR_BOUNDS)
        counts = Counts(self._drawn, fleet, tally, steps, span)
        counts.correct(rough, fitted, tally)
        if self._levels:
            self._follow_levels(self._levels(self._size, self.periods), counts, tally)
        return counts

    def _few_rows(
        self, tally: Tally, steps: int | None, fitted: Counts, most: int
    ) -> tuple[Fleet, Counts]:
        """Doubled until the fitted model's counts in them are near those in the whole fleet."""
        rows, wanted = min(_ROWS_FOR_BOUNDS, most), fitted.mean
        # No few rows can match whole planned changes, which are put right by adding to them.
        most = most if tally.windows is None else min(most, 2 * rows)
        # Where lives are steep, the other models err in other periods than the fitted one.
        steepness = np.fmax(self.model.steepness().max(), _USUAL_STEEPNESS)
        tolerance = _TOLERANCE_OF_ROWS * _USUAL_STEEPNESS / steepness
        while True:
            fleet = self._grouped(rows)
            if fleet is not self.fleet:
                fleet = replace(fleet, paces=max(rows // 4, 1))
            rough = Counts(self.model, fleet, tally, steps)
            errors = np.abs(rough.mean - wanted) / (wanted + np.sqrt(wanted) + 1)
            if 2 * rows > most or fleet is self.fleet or errors.max() < tolerance:
                return fleet, rough
            rows *= 2

    def _follow_levels(self, paths: Array, counts: Counts, tally: Tally) -> None:
        """Each model was at its path's mean. Its failures are now shared out by each period's."""
        if tally.windows is None:
            shares = counts.mean[:, :-1] * paths
            shares /= shares.sum(axis=1, keepdims=True) + 1e-300
            self._swings = shares * counts.mean[:, -1:] - counts.mean[:, :-1]
        counts.add_failures(self._swings @ tally.shares_of_periods())

    def _span(self, pairs: int) -> int:
        affordable = self.work // (pairs * self.periods)
        return 2 * int(np.clip(affordable, _NARROWEST_SPAN // 2, _WIDEST_SPAN // 2))

    def warnings(self, highest_level: float) -> list[Caution]:
        found = {}
        if (error := self.error) > 5 * _TOLERANCE:
            found["approximate_forecast"] = (
                f"Parts are replaced so often that the figures are good to only about {error:.1%}. "
                "Ask for fewer periods to sharpen them."
            )
        if self.life.can_draw and self.life.rejected_share(self._size) > _NOTABLY_THROWN_OUT:
            found["rough_uncertainty"] = (
                "Some of the fit's parameters are barely known, so the bounds and the spares are "
                "rough. Fit again with a simpler model or, without covariates, bootstrap bounds."
            )
        is_resampled = self.life.method == "bootstrap"
        models = min(self._size, self.life.stored_points) if is_resampled else self._size
        if 0 < models * (1 - highest_level) < 1:
            found["level_out_of_reach"] = (
                f"The fit's uncertainty is carried by {models:,} models, too few to "
                f"show a risk of {1 - highest_level:.2g}, so the spares or the upper bounds may be "
                "too low. Lower service_level or confidence, or add a margin."
            )
        return [
            *(Caution(code=code, message=message) for code, message in found.items()),
            *cautions.about_age(self.model, self.fleet.age.max(), self.fleet.count.sum()),
            *self._about_reach(),
        ]

    def _about_reach(self) -> list[Caution]:
        """It matters if a fair share of the units is still running when it leaves the data."""
        oldest = self._failures.replacement_age
        if self.life.last_time is None or oldest <= FAR_PAST_THE_DATA * self.life.last_time:
            return []
        far = FAR_PAST_THE_DATA * self.life.last_time
        running = 1 - self._first_failure_within(np.maximum(far - self.fleet.age, 0.0))
        ends = np.minimum(self.fleet.age + self.gained, oldest)
        if np.average(running * (ends > far), weights=self.fleet.count) > _NOTABLY_PAST_THE_DATA:
            return [cautions.about_extrapolation("The forecast", ends.max(), self.life.last_time)]
        return []


def _fewest_steps(errors: dict[int, float], tolerance: float) -> int:
    good = [steps for steps, error in errors.items() if error <= tolerance]
    return min(good, default=max(errors))


def _distance(rough: Counts, fine: Counts, tally: Tally) -> float:
    """The largest relative difference in a window's mean or, counting less, in its spread."""
    if tally.windows is None:
        typical = fine.mean + 0.1 * fine.mean[:, :-1].mean() + 1e-9
    else:
        # Spares are whole parts, so an error in a small fraction of one decides nothing.
        typical = fine.mean + 0.1 * fine.mean.mean() + 0.5
    spreads = np.sqrt(rough.variance), np.sqrt(fine.variance)
    in_spread = np.abs(spreads[0] - spreads[1]) / (spreads[1] + 0.1 * np.sqrt(typical))
    return float(np.maximum(np.abs(rough.mean - fine.mean) / typical, in_spread / 5).max())
