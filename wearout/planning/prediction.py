"""Reliability, hazard, B-lives and mean remaining life, with the bounds that the fit gives."""

from collections.abc import Callable, Sequence

import numpy as np

from wearout.arrays import Array
from wearout.errors import LimitError
from wearout.inference.bands import Scale, bounds_of
from wearout.models.base import LifeModel, quietly
from wearout.planning import cautions
from wearout.planning.remaining_life import RemainingLife
from wearout.planning.service_time import ServiceTime, in_chunks
from wearout.schemas.base import Bounded, Caution, finite, percentile_key
from wearout.schemas.model import Uncertainty
from wearout.schemas.prediction import PredictedPoint, Prediction, PredictionRequest

# Bounds evaluate every stored replicate of a fit: at most so many terms, a B-life counting as ten.
_MOST_TERMS = 20_000_000
_TERMS_PER_B_LIFE = 10


@quietly
def prediction(
    model: LifeModel,
    request: PredictionRequest,
    *,
    uncertainty: Uncertainty | None = None,
    last_time: float | None = None,
    fit_warnings: Sequence[Caution] = (),
) -> Prediction:
    _check_size(model, request, uncertainty)
    times, fractions = np.array(request.times), np.array(request.percentiles) / 100

    def life(stack: LifeModel) -> LifeModel | RemainingLife:
        return stack if request.age is None else RemainingLife(stack, request.age)

    def mean_life(stack: LifeModel) -> Array:
        if request.age is None or (request.age == 0 and model.cdf([0.0])[0] == 0):
            return stack.mean()[..., None]
        return in_chunks(lambda few: _mean_remaining(few, request.age or 0.0), stack)

    def bounded(quantity: Callable[[LifeModel], Array], scale: Scale, size: int) -> list[Bounded]:
        if size == 0:
            return []
        lower, upper = bounds_of(model, uncertainty, quantity, scale)
        return [
            Bounded(estimate=finite(value), lower=finite(low), upper=finite(high))
            for value, low, high in zip(quantity(model), lower, upper, strict=True)
        ]

    reliability = bounded(lambda m: life(m).reliability(times), "reliability", times.size)
    hazard = bounded(lambda m: life(m).hazard(times), "log", times.size)
    b_lives = bounded(lambda m: life(m).quantile(fractions), "log", fractions.size)
    failed = life(model).cdf(times) if times.size else times
    result = Prediction(
        points=[_point(*row) for row in zip(times, reliability, failed, hazard, strict=True)],
        b_lives=dict(zip(map(percentile_key, request.percentiles), b_lives, strict=True)),
        mean_remaining_life=bounded(mean_life, "log", 1)[0],
        age=request.age,
        confidence=uncertainty.confidence if uncertainty else None,
        warnings=cautions.about_model(model, uncertainty, fit_warnings),
    )
    result.warnings += cautions.about_age(model, request.age or 0.0)
    result.warnings += _about_prediction(result, last_time)
    return result


def _mean_remaining(stack: LifeModel, age: float) -> Array:
    return ServiceTime(RemainingLife(stack, age), tolerance=1e-8).mean[:, None]


def _point(time: float, reliability: Bounded, failed: float, hazard: Bounded) -> PredictedPoint:
    density = None
    if reliability.estimate is not None and hazard.estimate is not None:
        density = reliability.estimate * hazard.estimate
    return PredictedPoint(
        time=time,
        reliability=reliability.estimate,
        reliability_lower=reliability.lower,
        reliability_upper=reliability.upper,
        failure_probability=finite(failed),
        hazard=hazard.estimate,
        hazard_lower=hazard.lower,
        hazard_upper=hazard.upper,
        density=density,
    )


def _check_size(
    model: LifeModel, request: PredictionRequest, uncertainty: Uncertainty | None
) -> None:
    if uncertainty is None or not uncertainty.points:
        return
    most = _MOST_TERMS // (len(uncertainty.points) * len(model.parameters()))
    asked = len(request.times) + _TERMS_PER_B_LIFE * len(request.percentiles)
    if asked > most:
        raise LimitError(
            f"This fit's bounds rest on {len(uncertainty.points):,} stored models, which limits "
            f"one request to {most:,} times, a percentile counting as {_TERMS_PER_B_LIFE}. Split "
            "the request into several.",
            "/times",
        )


def _about_prediction(result: Prediction, last_time: float | None) -> list[Caution]:
    found = []
    lives = [each.estimate for each in result.b_lives.values()]
    hazards = [point.hazard for point in result.points]
    if None in (*lives, *hazards, result.mean_remaining_life.estimate):
        found.append(
            Caution(
                code="not_finite",
                message="Values that are infinite are null: a mean life or B-life where some parts "
                "never fail, or a hazard at the very start of life or far past its end.",
            )
        )
    asked = [*(point.time for point in result.points), *filter(None, lives)]
    furthest = (result.age or 0.0) + max(asked, default=0.0)
    if last_time is not None and furthest > cautions.FAR_PAST_THE_DATA * last_time:
        found.append(cautions.about_extrapolation("The prediction", furthest, last_time))
    return found
