"""A fit's curves as arrays. Every value is a prediction's, so that the two cannot disagree."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearout.errors import InputError, LimitError
from wearout.planning.requests import predict
from wearout.schemas.base import percentile_key
from wearout.schemas.fit_result import FitResult
from wearout.schemas.prediction import PredictedPoint

# What one prediction takes.
_MOST_TIMES, _MOST_PERCENTILES = 10_000, 100

Row = tuple[float | None, float | None, float | None]


class Band(NamedTuple):
    """Numbers, or arrays of one shape."""

    estimate: Any
    lower: Any
    upper: Any


def _failed(at: PredictedPoint) -> Row:
    lower, upper = (
        None if bound is None else 1 - bound
        for bound in (at.reliability_upper, at.reliability_lower)
    )
    return at.failure_probability, lower, upper


def _cumulative_hazard(at: PredictedPoint) -> Row:
    estimate, lower, upper = (
        None if surviving is None else 0.0 - math.log(surviving) if surviving else math.inf
        for surviving in (at.reliability, at.reliability_upper, at.reliability_lower)
    )
    # Near 1, reliability has lost the digits.
    if at.failure_probability is not None and at.failure_probability < 0.5:
        estimate = -math.log1p(-at.failure_probability)
    return estimate, lower, upper


_OF_A_POINT: dict[str, Callable[[PredictedPoint], Row]] = {
    "sf": lambda at: (at.reliability, at.reliability_lower, at.reliability_upper),
    "cdf": _failed,
    "pdf": lambda at: (at.density if at.reliability else 0.0, None, None),
    "hazard": lambda at: (at.hazard, at.hazard_lower, at.hazard_upper),
    "cumulative_hazard": _cumulative_hazard,
}


def curve(fit: FitResult, name: str, at: ArrayLike, bounds: bool, given: dict[str, Any]) -> Any:
    values = _checked(at, name == "quantile")
    rows = list(_rows(fit, name, values.ravel().tolist(), given))
    estimate, lower, upper = np.array(rows, dtype=float).reshape(-1, 3).T
    # A prediction gives null for what is infinite.
    columns = (np.where(np.isnan(estimate), np.inf, estimate), lower, upper)
    band = Band(*(each.reshape(values.shape) if values.ndim else each.item() for each in columns))
    return band if bounds else band.estimate


def _checked(at: ArrayLike, are_fractions: bool) -> np.ndarray:
    values = np.asarray(at)
    if values.dtype.kind not in "iuf":
        raise InputError("Give a number or an array of numbers, with times in the fit's own unit.")
    if are_fractions and not ((values > 0) & (values < 1)).all():
        raise InputError("A fraction must lie between 0 and 1. For B10, give 0.1.")
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError("A time must be finite, and 0 or more. Correct or remove the others.")
    return values.astype(float)


def _rows(fit: FitResult, name: str, values: list[float], given: dict[str, Any]) -> Iterator[Row]:
    start, most = 0, _MOST_PERCENTILES if name == "quantile" else _MOST_TIMES
    while few := values[start : start + most]:
        try:
            yield from _predicted(fit, name, few, given)
            start += len(few)
        except LimitError:
            # Bounds that rest on many stored models take fewer at a time.
            if (most := len(few) // 2) == 0:
                raise


def _predicted(fit: FitResult, name: str, values: list[float], given: dict[str, Any]) -> list[Row]:
    if name != "quantile":
        points = predict({**given, "times": values, "percentiles": []}, fit).points
        return [_OF_A_POINT[name](point) for point in points]
    percents = [100 * fraction for fraction in values]
    lives = predict({**given, "percentiles": percents}, fit).b_lives
    in_order = (lives[percentile_key(percent)] for percent in percents)
    return [(life.estimate, life.lower, life.upper) for life in in_order]
