"""A fleet's failures in each period, with prediction bounds, and the spares that cover them.

A forecast is answered at once, so this file also decides how much work each part of it gets.
Work is counted in steps: one row of units, under one model, for one step of time.
"""

from collections.abc import Sequence

import numpy as np

from wearout.arrays import Array
from wearout.errors import InputError, LimitError
from wearout.inference.reach import FAR_PAST_THE_DATA
from wearout.models.base import LifeModel, quietly
from wearout.planning import cautions
from wearout.planning.counts import FailureCounts
from wearout.planning.fleet import Fleet
from wearout.planning.plausible import draw_models
from wearout.planning.remaining_life import RemainingLife
from wearout.schemas.base import Caution
from wearout.schemas.forecast import FailureCount, Forecast, ForecastPeriod, ForecastRequest
from wearout.schemas.model import Uncertainty

DEFAULT_CONFIDENCE = 0.9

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


@quietly
def fleet_forecast(
    model: LifeModel,
    request: ForecastRequest,
    *,
    uncertainty: Uncertainty | None = None,
    last_time: float | None = None,
    fit_warnings: Sequence[Caution] = (),
) -> Forecast:
    confidence = request.confidence or (
        uncertainty.confidence if uncertainty else DEFAULT_CONFIDENCE
    )
    warnings = []
    if any(warning.code == "no_failures" for warning in fit_warnings):
        # The model is already the worst that the data allow.
        uncertainty = None
    elif last_time is not None and not _can_be_drawn_from(uncertainty):
        uncertainty = None
        warnings.append(
            Caution(
                code="no_fit_uncertainty",
                message="The fit has no bounds to carry over, so the forecast takes its model as "
                "exact and the spares may be too few. Fit again with bootstrap bounds.",
            )
        )
    fleet = Fleet.in_use(request.units)
    levels = [(1 - confidence) / 2, (1 + confidence) / 2, request.service_level]
    expected, quantiles = np.zeros(request.periods + 1), np.zeros((3, request.periods + 1))
    if len(fleet):
        forecaster = _Forecaster(model, fleet, request.periods, request.replace_failed, last_time)
        expected, quantiles = forecaster.expected_and_quantiles(uncertainty, levels)
        warnings += forecaster.warnings(max(levels))
    *periods, total = (
        {"expected_failures": mean, "lower": int(lower), "upper": int(upper)}
        for mean, lower, upper in zip(expected, quantiles[0], quantiles[1], strict=True)
    )
    return Forecast(
        periods=[
            ForecastPeriod(period=index + 1, cumulative_failures=so_far, **periods[index])
            for index, so_far in enumerate(expected[:-1].cumsum())
        ],
        total=FailureCount(**total),
        spares=int(quantiles[2, -1]),
        service_level=request.service_level,
        confidence=confidence,
        replace_failed=request.replace_failed,
        includes_fit_uncertainty=uncertainty is not None,
        warnings=cautions.together(model, last_time, fit_warnings, warnings),
    )


def _can_be_drawn_from(uncertainty: Uncertainty | None) -> bool:
    if uncertainty is None:
        return False
    return uncertainty.method == "bootstrap" or uncertainty.covariance is not None


class _Forecaster:
    def __init__(
        self, model: LifeModel, fleet: Fleet, periods: int, replace: bool, last_time: float | None
    ) -> None:
        self.model, self.fleet, self.periods, self.replace = model, fleet, periods, replace
        self.stack = model.at(model.vector[None])
        self.work = int(_WORK / max(1.0, len(model.parameters()) / 3))
        self.gained = periods * fleet.usage
        if not (fleet.age + self.gained).max() < _OLDEST:
            raise InputError(
                "Ages pass 1e300 in this forecast. Use a larger unit of time.", "/units"
            )
        self.risk = self._first_failure_within(self.gained)
        self.errors = self._errors_by_steps() if replace else {}
        self.last_time = last_time
        self.models_drawn, self.thrown_out = 0, 0.0

    def _first_failure_within(self, usage: Array) -> Array:
        return RemainingLife(self.model, self.fleet.age[:, None]).cdf(usage[:, None])[:, 0]

    def _grouped(self, most: int) -> Fleet:
        return self.fleet.grouped(max(most, 1), self.periods, self.risk)

    def _errors_by_steps(self) -> dict[int, float]:
        """The relative error with so many steps a period, doubled until a few rows settle."""
        trial = self._grouped(_TRIAL_ROWS)
        most = min(_MOST_STEPS, self.work // len(trial))
        tried: list[FailureCounts] = []
        for steps in 2 ** np.arange(max(most // self.periods, 2).bit_length()):
            tried.append(FailureCounts(self.stack, trial, self.periods, int(steps)))
            enough = len(tried) > 1 and steps * self.periods >= _FEWEST_TRIAL_STEPS
            if enough and _distance(tried[-2], tried[-1]) < _TOLERANCE:
                break
        # The finest is taken to be no better than the one before it, nor any better than a finer.
        errors = [_distance(each, tried[-1]) for each in (*tried[:-1], tried[-2])]
        if not errors[-1] <= _TOLERANCE_OF_BOUNDS:
            raise LimitError(
                "This forecast cannot follow each renewal: one unit's parts are replaced thousands "
                "of times, or at too exact an age for so many periods. Check that usage_per_period "
                "is in the model's unit of time, or ask for fewer periods.",
                "/periods",
            )
        return {2**power: max(errors[power:]) for power in range(len(errors))}

    def _steps(self, tolerance: float) -> int | None:
        good = [steps for steps, error in self.errors.items() if error <= tolerance]
        return min(good, default=max(self.errors, default=None))

    def expected_and_quantiles(
        self, uncertainty: Uncertainty | None, levels: list[float]
    ) -> tuple[Array, Array]:
        """The expected failures are the fitted model's; the quantiles allow for its uncertainty."""
        steps = self._steps(_TOLERANCE)
        if steps is not None:
            steps = max(steps, _FREE_WORK // (len(self.fleet) * self.periods))
        fleet = self._grouped(self.work // (self.periods * (steps or 1)))
        span = 0 if uncertainty else self._span(len(fleet))
        counts = FailureCounts(self.stack, fleet, self.periods, steps, span)
        expected = counts.mean[0]
        if uncertainty is not None:
            counts = self._under_plausible_models(uncertainty, expected)
        most = np.inf if self.replace else self.fleet.count.sum()
        return expected, np.minimum(counts.quantiles(levels), most)

    def _under_plausible_models(self, uncertainty: Uncertainty, expected: Array) -> FailureCounts:
        """With fewer rows and longer steps, corrected by what those cost the fitted model."""
        steps = self._steps(_TOLERANCE_OF_BOUNDS)
        # An exact distribution costs about two steps a period.
        pairs = self.work // (self.periods * ((steps or 0) + 2))
        wanted = min(pairs // min(len(self.fleet), _ROWS_FOR_BOUNDS), 64_000 // self.periods)
        size = 2 ** (int(np.clip(wanted, _FEWEST_MODELS, _MOST_MODELS)).bit_length() - 1)
        if pairs * 4 < size:
            raise LimitError(
                "Parts are replaced too many times in this forecast to carry the fit's uncertainty "
                "through it. Ask for fewer periods, or send its components as an inline model.",
                "/periods",
            )
        fleet = self._grouped(min(pairs // size, 4 * _ROWS_FOR_BOUNDS))
        models, self.thrown_out = draw_models(self.model, uncertainty, self.last_time, size)
        self.models_drawn = len(np.unique(models.vector, axis=0))
        span = min(self._span(size * len(fleet)), _WIDEST_SPAN_FOR_BOUNDS)
        counts = FailureCounts(models, fleet, self.periods, steps, span)
        rough = FailureCounts(self.stack, fleet, self.periods, steps).mean[0]
        # Where the fitted model expects next to nothing, the ratio says nothing about the others.
        slack = 0.05 * counts.mean.mean(axis=0) * (expected < 0.01 * counts.mean.mean(axis=0))
        counts.rescale((expected + slack + 1e-12) / (rough + slack + 1e-12))
        return counts

    def _span(self, pairs: int) -> int:
        affordable = self.work // (pairs * self.periods)
        return 2 * int(np.clip(affordable, _NARROWEST_SPAN // 2, _WIDEST_SPAN // 2))

    def warnings(self, highest_level: float) -> list[Caution]:
        found = {}
        if (error := min(self.errors.values(), default=0.0)) > 5 * _TOLERANCE:
            found["approximate_forecast"] = (
                f"Parts are replaced so often that the figures are good to only about {error:.1%}. "
                "Ask for fewer periods to sharpen them."
            )
        if self.thrown_out > _NOTABLY_THROWN_OUT:
            found["rough_uncertainty"] = (
                "Some of the fit's parameters are barely known, so the bounds and the spares are "
                "rough. Fit again with bootstrap bounds, or with a simpler model."
            )
        if 0 < self.models_drawn * (1 - highest_level) < 1:
            found["level_out_of_reach"] = (
                f"The fit's uncertainty is carried by {self.models_drawn:,} models, too few to "
                f"show a risk of {1 - highest_level:.2g}, so the spares or the upper bounds may be "
                "too low. Lower service_level or confidence, or add a margin."
            )
        return [
            *(Caution(code=code, message=message) for code, message in found.items()),
            *cautions.about_age(self.model, self.fleet.age.max()),
            *self._about_reach(),
        ]

    def _about_reach(self) -> list[Caution]:
        """It matters if a fair share of the units is still running when it leaves the data."""
        if self.last_time is None:
            return []
        far = FAR_PAST_THE_DATA * self.last_time
        running = 1 - self._first_failure_within(np.maximum(far - self.fleet.age, 0.0))
        ends = self.fleet.age + self.gained
        if np.average(running * (ends > far), weights=self.fleet.count) > _NOTABLY_PAST_THE_DATA:
            return [cautions.about_extrapolation("The forecast", ends.max(), self.last_time)]
        return []


def _distance(rough: FailureCounts, fine: FailureCounts) -> float:
    """The largest relative difference in a window's mean or, counting less, in its spread."""
    typical = fine.mean + 0.1 * fine.mean[:, :-1].mean() + 1e-9
    spreads = np.sqrt(rough.variance), np.sqrt(fine.variance)
    in_spread = np.abs(spreads[0] - spreads[1]) / (spreads[1] + 0.1 * np.sqrt(typical))
    return float(np.maximum(np.abs(rough.mean - fine.mean) / typical, in_spread / 5).max())
