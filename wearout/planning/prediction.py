"""Reliability, hazard, B-lives and mean remaining life, with the bounds that the fit gives."""

from functools import partial

import numpy as np

from wearout.errors import LimitError
from wearout.inference.bands import Quantity, Scale
from wearout.inference.beyond_data import FAR_PAST_THE_DATA
from wearout.inference.life import FittedLife
from wearout.models.base import LifeModel, quietly
from wearout.planning import cautions
from wearout.planning.modes import mode_shares
from wearout.planning.remaining_life import Life, RemainingLife
from wearout.planning.service_time import ServiceTime, in_chunks
from wearout.schemas.base import Bounded, Caution, finite, percentile_key
from wearout.schemas.fit_result import FitResult
from wearout.schemas.prediction import PredictedPoint, Prediction, PredictionRequest

# Bounds evaluate every stored replicate of a fit: at most so many terms, a B-life counting as ten.
_MOST_TERMS = 6_000_000
_TERMS_PER_B_LIFE = 10


@quietly
def prediction(life: FittedLife, request: PredictionRequest, fit: FitResult | None) -> Prediction:
    """`fit` is where the life came from; None for an inline model."""
    model = life.model
    _check_size(life, request)
    times, fractions = np.array(request.times), np.array(request.percentiles) / 100
    # Having survived to age 0 says nothing, unless the model has negative lives.
    is_new = request.age == 0 and (model.age_scale == "log" or life.is_averaged)
    age = None if is_new else request.age

    def left(stack: LifeModel) -> Life:
        return stack if age is None else RemainingLife(stack, age)

    reliability, hazard, b_lives, failed = [], [], [], times
    if times.size:
        reliability = _bounded(life, lambda stack: left(stack).reliability(times), "reliability")
        hazard = _bounded(life, lambda stack: left(stack).hazard(times), "log")
        failed = life.estimate(lambda stack: left(stack).cdf(times))
    if fractions.size:
        # A life that is left is never negative, whatever the family.
        age_scale = model.age_scale if age is None else "log"
        b_lives = _bounded(life, lambda stack: left(stack).quantile(fractions), age_scale)
    if age is None:
        mean = fit.mean_life.model_copy() if fit else Bounded(estimate=finite(model.mean()))
    else:
        remaining = partial(in_chunks, lambda few: ServiceTime(left(few), 1e-8).mean)
        (mean,) = _bounded(life.thinned(), remaining, "log")
    result = Prediction(
        points=[_point(*row) for row in zip(times, reliability, failed, hazard, strict=True)],
        b_lives=dict(zip(map(percentile_key, request.percentiles), b_lives, strict=True)),
        mean_remaining_life=mean,
        age=request.age,
        confidence=life.confidence,
        warnings=[],
    )
    if model.modes:
        shares, result.mode_share_bounds = mode_shares(life, age or 0.0, times)
        result.mode_shares = shares.pop()
        for point, by_then in zip(result.points, shares, strict=True):
            point.mode_shares = by_then
    if fit and life.method == "likelihood_ratio":
        _keep_open_ends(result, fit)
    own = cautions.about_age(life.leading, age or 0.0) + _about_prediction(result, life.last_time)
    result.warnings = cautions.together(model, life.last_time, life.warnings, own)
    return result


def _keep_open_ends(result: Prediction, fit: FitResult) -> None:
    """Where a likelihood-ratio region never closed, its edge is only where a search stopped."""
    from_new = not result.age
    for key, life in result.b_lives.items():
        known = {key: fit.b_lives[key]} if key in fit.b_lives else fit.b_lives
        for own_key, own in known.items():
            if own.upper is None and float(own_key) <= float(key):
                life.upper = None
            if own.lower is None and float(own_key) >= float(key) and from_new:
                life.lower = None
    if fit.mean_life.upper is None:
        result.mean_remaining_life.upper = None


def _bounded(life: FittedLife, quantity: Quantity, scale: Scale) -> list[Bounded]:
    return [
        Bounded(estimate=finite(value), lower=finite(low), upper=finite(high))
        for value, low, high in zip(*life.bounded(quantity, scale), strict=True)
    ]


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


def _check_size(life: FittedLife, request: PredictionRequest) -> None:
    if not (stored := len(life.draws().vector) if life.has_draws else life.stored_points):
        return
    # Nobody asked for draws, so they get room for all that a request may hold at usual levels.
    most = _MOST_TERMS // (stored * (1 if life.has_draws else life.model.size))
    asked = len(request.times) + _TERMS_PER_B_LIFE * len(request.percentiles)
    if asked > most:
        raise LimitError(
            f"This fit's bounds rest on {stored:,} stored models, which limits "
            f"one request to {most:,} times, a percentile counting as {_TERMS_PER_B_LIFE}. Split "
            "the request into several.",
            "/times",
        )


def _about_prediction(result: Prediction, last_time: float | None) -> list[Caution]:
    found = []
    lives = [each.estimate for each in (*result.b_lives.values(), result.mean_remaining_life)]
    hazards = [point.hazard for point in result.points]
    if None in (*lives, *hazards):
        found.append(
            Caution(
                code="not_finite",
                message="Values that are infinite are null: a mean life or B-life where some parts "
                "never fail, or a hazard at the very start of life or far past its end.",
            )
        )
    asked = [*(point.time for point in result.points), *filter(None, lives)]
    furthest = (result.age or 0.0) + max(asked, default=0.0)
    if last_time is not None and furthest > FAR_PAST_THE_DATA * last_time:
        found.append(cautions.about_extrapolation("The prediction", furthest, last_time))
    return found
