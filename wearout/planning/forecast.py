"""A fleet's failures in each period, with prediction bounds, and the spares that cover them.

A forecast is answered at once, so this file also decides how much work each part of it gets.
Work is counted in steps: one row of units, under one model, for one step of time.
"""

from collections.abc import Sequence

import numpy as np

from wearout.arrays import Array
from wearout.errors import InputError, LimitError
from wearout.inference.bands import plausible_models
from wearout.models.base import LifeModel, quietly
from wearout.planning import cautions
from wearout.planning.counts import FailureCounts
from wearout.planning.fleet import Fleet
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
_OLDEST = 1e300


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
    warnings = cautions.about_model(model, uncertainty, fit_warnings)
    if cautions.is_lower_bound(uncertainty):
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
        forecaster = _Forecaster(model, fleet, request.periods, request.replace_failed)
        expected, quantiles = forecaster.expected_and_quantiles(uncertainty, levels)
        warnings += forecaster.warnings(last_time)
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
        warnings=warnings,
    )


def _can_be_drawn_from(uncertainty: Uncertainty | None) -> bool:
    if uncertainty is None:
        return False
    return uncertainty.method == "bootstrap" or uncertainty.covariance is not None


class _Forecaster:
    def __init__(self, model: LifeModel, fleet: Fleet, periods: int, replace: bool) -> None:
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
                "Parts are replaced too many times in this forecast to follow each renewal: the "
                "limit is some thousands for one unit. Check that usage_per_period is in the "
                "model's unit of time, or ask for fewer periods.",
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
                "through it. Ask for fewer periods, or send the fit's components as an inline model.",
                "/periods",
            )
        fleet = self._grouped(min(pairs // size, 4 * _ROWS_FOR_BOUNDS))
        models = plausible_models(self.model, uncertainty, np.random.default_rng(0), size)
        counts = FailureCounts(models, fleet, self.periods, steps, self._span(size * len(fleet)))
        rough = FailureCounts(self.stack, fleet, self.periods, steps).mean[0]
        # Where the fitted model expects next to nothing, the ratio says nothing about the others.
        slack = 0.05 * counts.mean.mean(axis=0) * (expected < 0.01 * counts.mean.mean(axis=0))
        counts.rescale((expected + slack + 1e-12) / (rough + slack + 1e-12))
        return counts

    def _span(self, pairs: int) -> int:
        affordable = self.work // (pairs * self.periods)
        return 2 * int(np.clip(affordable, _NARROWEST_SPAN // 2, _WIDEST_SPAN // 2))

    def warnings(self, last_time: float | None) -> list[Caution]:
        found = cautions.about_age(self.model, self.fleet.age.max())
        error = min(self.errors.values(), default=0.0)
        if error > 5 * _TOLERANCE:
            found.append(
                Caution(
                    code="approximate_forecast",
                    message=f"Parts are replaced so often that the figures are good to only about "
                    f"{error:.1%}. Ask for fewer periods to sharpen them.",
                )
            )
        if last_time is not None:
            # It matters if a fair share of the units is still running when it leaves the data.
            far = cautions.FAR_PAST_THE_DATA * last_time
            running = 1 - self._first_failure_within(np.maximum(far - self.fleet.age, 0.0))
            ends = self.fleet.age + self.gained
            if np.average(running * (ends > far), weights=self.fleet.count) > 0.05:
                found.append(cautions.about_extrapolation("The forecast", ends.max(), last_time))
        return found


def _distance(rough: FailureCounts, fine: FailureCounts) -> float:
    """The largest relative difference in a window's mean or, counting less, in its spread."""
    typical = fine.mean + 0.1 * fine.mean[:, :-1].mean() + 1e-9
    spreads = np.sqrt(rough.variance), np.sqrt(fine.variance)
    in_spread = np.abs(spreads[0] - spreads[1]) / (spreads[1] + 0.1 * np.sqrt(typical))
    return float(np.maximum(np.abs(rough.mean - fine.mean) / typical, in_spread / 5).max())
