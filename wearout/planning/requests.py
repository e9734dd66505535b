"""The library's planning functions. Each takes the request that the service takes.

Pass a fit's result as `fit` where the service takes a `fit_id`.
"""

from collections.abc import Mapping
from typing import Any

from wearout.data.covariates import ignored, other_warnings
from wearout.errors import InputError
from wearout.inference.life import FittedLife
from wearout.models import LifeModel
from wearout.planning.conditions import fit_at, restated
from wearout.planning.fleet import Fleet
from wearout.planning.forecast import fleet_forecast
from wearout.planning.levels import about_conditions, level_paths, with_doubtful_ageing
from wearout.planning.mixed_fleets import at_own_values, fleet_policy, units_of
from wearout.planning.modes import without_modes
from wearout.planning.prediction import prediction
from wearout.planning.replacement import replacement_policy
from wearout.schemas.fit_result import FitResult
from wearout.schemas.forecast import Forecast, ForecastRequest
from wearout.schemas.model_source import ModelSource
from wearout.schemas.prediction import Prediction, PredictionRequest
from wearout.schemas.replacement import ReplacementCosts, ReplacementPolicy, ReplacementRequest
from wearout.schemas.validation import parse

Payload = Mapping[str, Any]


def predict(
    request: PredictionRequest | Payload, fit: FitResult | Payload | None = None
) -> Prediction:
    """Reliability, hazard, B-lives and mean remaining life."""
    request = parse(PredictionRequest, request)
    model, fit = _model_and_fit(request, fit)
    return prediction(FittedLife.of(fit) if fit else FittedLife(model), request, fit)


def plan_replacement(
    request: ReplacementRequest | Payload, fit: FitResult | Payload | None = None
) -> ReplacementPolicy:
    """The replacement age with the lowest long-run cost rate."""
    request = parse(ReplacementRequest, request)
    model, fit = _model_and_fit(request, fit)
    return replacement_policy(FittedLife.of(fit) if fit else FittedLife(model), request)


def forecast(
    request: ForecastRequest | Payload, fit: FitResult | Payload | None = None
) -> Forecast:
    """A fleet's failures in each period, and the spares that cover them."""
    request, whole, fleet = _at_own_values(parse(ForecastRequest, request), fit)
    model, fit = _model_and_fit(request, whole)
    if not (fit and whole):
        return fleet_forecast(FittedLife(model), request, fleet=fleet)
    # The level answers to the whole life, whichever modes are designed out.
    life = FittedLife.of(fit)
    seen = FittedLife.of(whole) if request.without_modes else life
    levels = level_paths(seen, fit, request.period_days)
    life = with_doubtful_ageing(life, fit.calendar, request.period_days)
    found = fleet_forecast(life, request, levels, fleet)
    about_conditions(found, fit, request.period_days)
    unused = {name for unit in request.units or () for name in unit.get("covariates") or ()}
    if unused and not fleet:
        found.warnings = [*other_warnings(found.warnings), ignored(sorted(unused))]
    return found


def policy_for(
    request: ForecastRequest, costs: ReplacementCosts, fit: FitResult
) -> ReplacementPolicy:
    """The one that suits a forecast's own units and modes."""
    request, plain, fleet = _at_own_values(request, fit)
    policy = plan_replacement(dict(costs) | {"without_modes": request.without_modes}, plain)
    return fleet_policy(FittedLife.of(plain), costs, policy, fleet) if plain and fleet else policy


def _at_own_values(
    request: ForecastRequest, fit: FitResult | Payload | None
) -> tuple[ForecastRequest, FitResult | None, Fleet | None]:
    """With covariates, these go from the request and the fit into the fleet."""
    fit = None if fit is None else parse(FitResult, fit)
    units = units_of(request, fit.regression) if fit and fit.regression else []
    if not (fit and units) or request.model:
        return request, fit, None
    plain, fleet = at_own_values(fit, units, request.covariates)
    return request.model_copy(update={"covariates": None}), plain, fleet


def _model_and_fit(
    source: ModelSource, fit: FitResult | Payload | None
) -> tuple[LifeModel, FitResult | None]:
    if source.model is not None:
        if source.fit_id is not None or fit is not None:
            raise InputError("Give either a fit or an inline model. Remove one of them.", "/model")
        _refuse_covariates(source, "An inline model")
        try:
            model = source.model.life_model()
        except InputError as error:
            raise error.under("/model") from None
        if source.without_modes:
            model = without_modes(FittedLife(model), source.without_modes)[0]
        return model, None
    if fit is None and source.fit_id is not None:
        raise InputError(
            "Only the service can look up a fit_id. Pass the fit's result as the second argument.",
            "/fit_id",
        )
    if fit is None:
        raise InputError(
            "No life model was given. Add the fit_id of a finished fit, or a model such as "
            '{"components": [{"scale": 1000, "shape": 2.5}]}.',
            "/model",
        )
    fit = parse(FitResult, fit)
    if fit.regression:
        fit = fit_at(fit, source.covariates or {})
    else:
        _refuse_covariates(source, "This fit")
    if source.without_modes:
        fit = restated(fit, *without_modes(FittedLife.of(fit), source.without_modes))
    return fit.life_model(), fit


def _refuse_covariates(source: ModelSource, what: str) -> None:
    if source.covariates:
        raise InputError(
            f"{what} has no covariates, so the answer would be the same at any. Remove them, or "
            "use a fit that was given model.covariates.",
            "/covariates",
        )
