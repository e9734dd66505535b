"""A fleet's failures and planned changes in each period, and the spares that cover them."""

from dataclasses import replace

import numpy as np

from wearout.data.records import life_data
from wearout.errors import InputError
from wearout.formatting import counted
from wearout.inference.beyond_data import FAR_PAST_THE_DATA
from wearout.inference.life import FittedLife
from wearout.models.base import quietly
from wearout.planning import cautions
from wearout.planning.counts import Horizon
from wearout.planning.fleet import Fleet
from wearout.planning.forecaster import Forecaster, Stock
from wearout.planning.levels import Levels, without_margin
from wearout.planning.maintained import ROUNDING
from wearout.planning.remaining_life import RemainingLife
from wearout.planning.steps import TOLERANCE
from wearout.schemas.base import Caution
from wearout.schemas.forecast import FailureCount, Forecast, ForecastPeriod, ForecastRequest

DEFAULT_CONFIDENCE = 0.9
_NOTABLY_THROWN_OUT, _NOTABLY_PAST_THE_DATA = 0.1, 0.05


@quietly
def fleet_forecast(
    life: FittedLife,
    request: ForecastRequest,
    levels: Levels | None = None,
    fleet: Fleet | None = None,
) -> Forecast:
    """`fleet` is the request's own, where its units differ in their covariates."""
    confidence = request.confidence or life.confidence or DEFAULT_CONFIDENCE
    warnings = []
    if not (life.can_draw or life.last_time is None or life.is_worst_case):
        warnings.append(
            Caution(
                code="no_fit_uncertainty",
                message="The fit has no bounds to carry over, so the forecast takes its model as "
                "exact and the spares may be too few. Fit again with bounds: bootstrap ones, "
                "unless it has covariates.",
            )
        )
    whole_fleet, age = fleet or _fleet(request), request.replacement_age or np.inf
    fleet, turnaround = whole_fleet.in_use(age), request.turnaround_periods
    chances = [(1 - confidence) / 2, (1 + confidence) / 2, request.service_level]
    expected, planned, *quantiles = np.zeros((5, request.periods + 1))
    stock = Stock(0, 0.0, 1.0)
    if len(fleet):
        horizon = Horizon(request.periods, age, request.replace_failed, turnaround or np.inf)
        forecaster = Forecaster(life, fleet, horizon, levels)
        expected, (*quantiles,) = forecaster.failures(chances)
        stock = Stock(int(quantiles[2][-1]), expected[-1], request.periods)
        # Before any part can reach the age, removals and failures differ by rounding alone.
        due = np.arange(1, request.periods + 1) >= fleet.periods_until(age).min() * (1 - ROUNDING)
        if due.any():
            removals = forecaster.expected(horizon.by_period(True))
            planned[:-1] = np.maximum(removals - expected[:-1], 0.0) * due
            planned[-1] = planned.sum()
        if planned[-1] or turnaround:
            stock = forecaster.stock(request.service_level)
        if unmargined := without_margin(life):
            again = Forecaster(life, fleet, horizon, unmargined)
            stock = replace(stock, spares=again.stock(request.service_level).spares)
        warnings += _about_accuracy(life, forecaster, max(chances))
        warnings += _about_reach(life, fleet, horizon)
        if turnaround and turnaround > request.periods:
            warnings.append(_about_a_short_forecast(request.periods, turnaround))
    *periods, total = (
        {
            "expected_failures": failures,
            "lower": int(lower),
            "upper": int(upper),
            "expected_planned": changes,
            "expected_removals": failures + changes,
        }
        for failures, changes, lower, upper in zip(expected, planned, *quantiles[:2], strict=True)
    )
    return Forecast(
        periods=[
            ForecastPeriod(period=index + 1, cumulative_failures=so_far, **periods[index])
            for index, so_far in enumerate(expected[:-1].cumsum())
        ],
        total=FailureCount(**total),
        spares=stock.spares,
        units=int(whole_fleet.count.sum()),
        replacement_age=request.replacement_age,
        overdue=whole_fleet.overdue(age) if request.replacement_age else None,
        turnaround_periods=turnaround,
        expected_away=stock.expected if turnaround else None,
        worst_period=max(int(np.ceil(stock.moment - 1e-9)), 1) if turnaround else None,
        service_level=request.service_level,
        confidence=confidence,
        replace_failed=request.replace_failed,
        includes_fit_uncertainty=life.can_draw,
        warnings=cautions.together(life.model, life.last_time, life.warnings, warnings),
    )


def _about_accuracy(
    life: FittedLife, forecaster: Forecaster, highest_level: float
) -> list[Caution]:
    found, models = {}, forecaster.draws
    if (error := forecaster.steps.error) > 5 * TOLERANCE:
        found["approximate_forecast"] = (
            f"Parts are replaced so often that the figures are good to only about {error:.1%}. "
            "Ask for fewer periods to sharpen them."
        )
    if life.can_draw and life.rejected_share(models) > _NOTABLY_THROWN_OUT:
        found["rough_uncertainty"] = (
            "Some of the fit's parameters are barely known, so the bounds and the spares are "
            "rough. Fit again with a simpler model or, without covariates, bootstrap bounds."
        )
    if life.method == "bootstrap":
        models = min(models, life.stored_points)
    if 0 < models * (1 - highest_level) < 1:
        found["level_out_of_reach"] = (
            f"The fit's uncertainty is carried by {models:,} models, too few to "
            f"show a risk of {1 - highest_level:.2g}, so the spares or the upper bounds may be "
            "too low. Lower service_level or confidence, or add a margin."
        )
    return [Caution(code=code, message=message) for code, message in found.items()]


def _about_reach(life: FittedLife, fleet: Fleet, horizon: Horizon) -> list[Caution]:
    """It matters if a fair share of the units is still running when it leaves the data."""
    found = cautions.about_age(life.leading, fleet.age.max(), fleet.count.sum())
    ends = np.minimum(fleet.age + horizon.periods * fleet.usage, horizon.replacement_age)
    if life.last_time is None or ends.max() <= (far := FAR_PAST_THE_DATA * life.last_time):
        return found
    running = RemainingLife(life.leading, fleet.age).reliability(np.maximum(far - fleet.age, 0.0))
    if np.average(running * (ends > far), weights=fleet.count) > _NOTABLY_PAST_THE_DATA:
        found.append(cautions.about_extrapolation("The forecast", ends.max(), life.last_time))
    return found


def _about_a_short_forecast(periods: int, turnaround: float) -> Caution:
    return Caution(
        code="short_forecast",
        message=f"The forecast ends after {counted(periods, 'period')}, and a removed part is "
        f"away for {turnaround:g}. More parts leave before the first is back, so these spares are "
        "too few beyond the forecast. Ask for more periods than the turnaround.",
    )


def _fleet(request: ForecastRequest) -> Fleet:
    if request.units is not None:
        if request.usage_per_period is not None:
            raise InputError(
                "Each row of units has its own usage_per_period. Remove this one, or remove units "
                "to forecast the running units in the fit's data.",
                "/usage_per_period",
            )
        if request.data is not None:
            raise InputError("Give the fleet as units or as data. Remove one of them.", "/data")
        return Fleet.listed(request.units)
    if request.usage_per_period is None:
        raise InputError(
            "No fleet was given. List it in units, or give usage_per_period to forecast the "
            "running units in the fit's data.",
            "/units",
        )
    if request.data is None:
        raise InputError(
            "The running units come from a fit's data. Give a fit_id (in Python, the same "
            "records as data), or list the fleet in units.",
            "/units",
        )
    fleet = Fleet.running(life_data(request.data), request.usage_per_period)
    if not len(fleet):
        raise InputError(
            "Every unit in the fit's data has failed, so none is running. List the fleet in units.",
            "/units",
        )
    return fleet
