"""Decides how much work each part of a forecast gets, since a forecast is answered at once.

Work is counted in steps: one row of units, under one model, for one step of time.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from wearout.arrays import Array
from wearout.errors import InputError, LimitError
from wearout.inference.beyond_data import FAR_PAST_THE_DATA
from wearout.inference.draws import leading_model
from wearout.inference.life import FittedLife
from wearout.models import LifeModel
from wearout.planning import cautions
from wearout.planning.counts import Counts, Tally, is_untypical, mean_over_models
from wearout.planning.fleet import Fleet
from wearout.planning.remaining_life import RemainingLife
from wearout.planning.removals import Windows
from wearout.schemas.base import Caution
from wearout.schemas.model import Uncertainty

_WORK = 2_000_000
_FREE_WORK = 20_000
_MOST_STEPS = 65_536
_FEWEST_TRIAL_STEPS = 512
_TRIAL_ROWS = 8
_TOLERANCE = 1e-3
_TOLERANCE_OF_BOUNDS = 2e-2
_MOST_MODELS, _FEWEST_MODELS = 1_024, 128
_ROWS_FOR_BOUNDS = 32
_NARROWEST_SPAN, _WIDEST_SPAN = 32, 512
# Past this span the gamma curve errs by less than a sample of models does.
_WIDEST_SPAN_FOR_BOUNDS = 64
_OLDEST = 1e300
_NOTABLY_THROWN_OUT = 0.1
_NOTABLY_PAST_THE_DATA = 0.05
_MOST_PLANNED_CHANGES = 2_000
_MOMENTS_SCREENED, _MOMENTS_KEPT, _ROWS_SCREENED = 256, 8, 256


@dataclass(frozen=True)
class Stock:
    spares: int
    expected: float
    """Removals in the window that needs those spares."""
    moment: float
    """When that window ends, in periods from today."""


def check_reach(fleet: Fleet, periods: float, replacement_age: float) -> None:
    gained = periods * fleet.usage
    if not (fleet.age + gained).max() < _OLDEST:
        raise InputError("Ages pass 1e300 in this forecast. Use a larger unit of time.", "/units")
    if gained.max() > _MOST_PLANNED_CHANGES * replacement_age:
        raise LimitError(
            f"One unit would have over {_MOST_PLANNED_CHANGES:,} planned changes. Check that "
            "replacement_age and usage_per_period are in the same unit of time, or ask for fewer "
            "periods.",
            "/replacement_age",
        )


def busy_moments(fleet: Fleet, tally: Tally, turnaround: float, most: int) -> Array:
    """When most parts may be away: evenly spaced moments, and the largest planned changes."""
    number = int(min(4 * tally.periods / turnaround, most))
    even = np.linspace(turnaround, tally.periods, number)
    largest = np.argsort(-fleet.count, kind="stable")[: most // 4]
    due = (tally.replacement_age - fleet.age[largest]) / fleet.usage[largest]
    rounds = np.arange(most // 4 // len(due))[1:, None]
    due = np.append(due, due + rounds * tally.replacement_age / fleet.usage[largest])
    # Just short of a turnaround after a change, the parts changed since are away with it.
    changes = np.concatenate([due, due + turnaround * (1 - 1e-6)])
    return np.union1d(even, changes[(changes > turnaround) & (changes < tally.periods)])


class Forecaster:
    def __init__(
        self,
        model: LifeModel,
        fleet: Fleet,
        failures: Tally,
        replace_failed: bool,
        uncertainty: Uncertainty | None,
        last_time: float | None,
    ) -> None:
        check_reach(fleet, failures.periods, failures.replacement_age)
        model = leading_model(model, uncertainty)
        self.model, self.fleet, self.replace_failed = model, fleet, replace_failed
        self.uncertainty, self.last_time = uncertainty, last_time
        self._failures, self.periods = failures, failures.periods
        self.work = int(_WORK / max(1.0, len(model.parameters()) / 3))
        self.gained = self.periods * fleet.usage
        self.risk = self._first_failure_within(self.gained)
        self._drawn: LifeModel | None = None
        self._size = 0
        self._expects_by_draws = bool(uncertainty and uncertainty.averaged)
        self.error, self.models_drawn, self.thrown_out = 0.0, 0, 0.0

    def failures(self, levels: list[float]) -> tuple[Array, Array]:
        """By period, then in all: the expected failures, and their quantiles."""
        fitted, counts = self._counts(self._failures)
        quantiles, total = counts.quantiles(levels), fitted.mean[0, -1]
        if self.uncertainty and self.uncertainty.draws:
            self._expects_by_draws |= is_untypical(total, counts.mean[:, -1])
        expected = self._expected(fitted, counts)
        if self._expects_by_draws:
            expected[-1] = expected[:-1].sum()
        most = np.inf if self.replace_failed else self.fleet.count.sum()
        return expected, np.minimum(quantiles, most)

    def removals(self) -> Array:
        """The expected removals in each period."""
        tally = self._removals_in(np.arange(1.0, self.periods + 1), 1.0)
        if self._expects_by_draws:
            return self._expected(*self._counts(tally, exact=False))
        return self._fitted(tally, self._errors_by_steps(tally), False).mean[0]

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
        tally = self._removals_in(ends, turnaround)
        trial = self._removals_in(ends[:: len(ends) // _MOMENTS_KEPT + 1], turnaround)
        steps = _fewest_steps(self._errors_by_steps(trial), 5 * _TOLERANCE)
        affordable = self.work // tally.work(fleet, steps)
        counts = Counts(self.model, self._grouped(affordable), tally, steps)
        need = counts.mean[0] + ndtri(level) * np.sqrt(counts.variance[0])
        stretches = np.array_split(np.arange(len(ends)), min(_MOMENTS_KEPT, len(ends)))
        return [ends[each[need[each].argmax()]] for each in stretches]

    def _first_failure_within(self, usage: Array) -> Array:
        return RemainingLife(self.model, self.fleet.age[:, None]).cdf(usage[:, None])[:, 0]

    def _grouped(self, most: int) -> Fleet:
        return self.fleet.grouped(max(most, 1), self.periods, self.risk)

    def _errors_by_steps(self, tally: Tally) -> dict[int, float]:
        """The relative error with so many steps a period, doubled until a few rows settle."""
        if not self.replace_failed:
            return {}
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

    def _fitted(self, tally: Tally, errors: dict[int, float], exact: bool) -> Counts:
        steps = _fewest_steps(errors, _TOLERANCE)
        if steps is not None:
            steps = max(steps, _FREE_WORK // (len(self.fleet) * self.periods))
        fleet = self._grouped(self.work // tally.work(self.fleet, steps))
        return Counts(self.model, fleet, tally, steps, self._span(len(fleet)) if exact else 0)

    def _counts(self, tally: Tally, exact: bool = True) -> tuple[Counts, Counts]:
        """Under the one model, and with its uncertainty."""
        errors = self._errors_by_steps(tally)
        fitted = self._fitted(tally, errors, self.uncertainty is None)
        if self.uncertainty is None:
            return fitted, fitted
        steps = _fewest_steps(errors, _TOLERANCE_OF_BOUNDS)
        return fitted, self._under_plausible_models(self.uncertainty, tally, steps, fitted, exact)

    def _expected(self, fitted: Counts, counts: Counts) -> Array:
        if self._expects_by_draws:
            return mean_over_models(counts.mean, self.fleet.count.sum())
        return fitted.mean[0]

    def _under_plausible_models(
        self, uncertainty: Uncertainty, tally: Tally, steps: int | None, fitted: Counts, exact: bool
    ) -> Counts:
        """With fewer rows and longer steps, corrected by what those cost the fitted model."""
        # An exact distribution costs about two steps a period.
        pairs = self.work // tally.work(self.fleet, (steps or 0) + 2)
        wanted = min(pairs // min(len(self.fleet), _ROWS_FOR_BOUNDS), 64_000 // self.periods)
        # Every part of a forecast has the same models, so that the parts add up.
        size = self._size or 2 ** (
            int(np.clip(wanted, _FEWEST_MODELS, _MOST_MODELS)).bit_length() - 1
        )
        if pairs * 4 < _FEWEST_MODELS:
            raise LimitError(
                "Parts are replaced too many times in this forecast to carry the fit's uncertainty "
                "through it. Ask for fewer periods, or send its components as an inline model.",
                "/periods",
            )
        fleet = self._grouped(min(pairs // size, 4 * _ROWS_FOR_BOUNDS))
        span = min(self._span(size * len(fleet)), _WIDEST_SPAN_FOR_BOUNDS) if exact else 0
        counts = Counts(self._models(uncertainty, size), fleet, tally, steps, span)
        counts.correct(Counts(self.model, fleet, tally, steps), fitted, tally)
        return counts

    def _models(self, uncertainty: Uncertainty, size: int) -> LifeModel:
        if self._drawn is None:
            life = FittedLife(self.model, uncertainty, self.last_time)
            models, self.thrown_out = life.draws(size), life.rejected_share(size)
            ages = (self.last_time or self.gained.max()) * np.array([0.3, 0.7, 1.0, 2.0])
            distinct = len(np.unique(models.log_reliability(ages), axis=0))
            self._drawn, self._size, self.models_drawn = models, size, distinct
        return self._drawn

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
        if self.thrown_out > _NOTABLY_THROWN_OUT:
            found["rough_uncertainty"] = (
                "Some of the fit's parameters are barely known, so the bounds and the spares are "
                "rough. Fit again with a simpler model or, without covariates, bootstrap bounds."
            )
        if 0 < self.models_drawn * (1 - highest_level) < 1:
            found["level_out_of_reach"] = (
                f"The fit's uncertainty is carried by {self.models_drawn:,} models, too few to "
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
        if self.last_time is None or oldest <= FAR_PAST_THE_DATA * self.last_time:
            return []
        far = FAR_PAST_THE_DATA * self.last_time
        running = 1 - self._first_failure_within(np.maximum(far - self.fleet.age, 0.0))
        ends = np.minimum(self.fleet.age + self.gained, oldest)
        if np.average(running * (ends > far), weights=self.fleet.count) > _NOTABLY_PAST_THE_DATA:
            return [cautions.about_extrapolation("The forecast", ends.max(), self.last_time)]
        return []


def _fewest_steps(errors: dict[int, float], tolerance: float) -> int | None:
    good = [steps for steps, error in errors.items() if error <= tolerance]
    return min(good, default=max(errors, default=None))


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
