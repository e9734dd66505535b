"""Reliability, hazard and lives read from a model."""

from pydantic import Field

from wearout.schemas.base import (
    DEFAULT_PERCENTILES,
    Bounded,
    Bounds,
    Caution,
    NonNegative,
    Percentile,
    Result,
    omitted_if_none,
)
from wearout.schemas.model_source import ModelSource


class PredictionRequest(ModelSource):
    times: list[NonNegative] = Field(default_factory=list, max_length=10_000, fail_fast=True)
    percentiles: list[Percentile] = Field(
        default_factory=lambda: list(DEFAULT_PERCENTILES),
        max_length=100,
        description="B-lives, in percent failed.",
    )
    age: NonNegative | None = Field(
        default=None, description="Times and lives then count from this age, given survival to it."
    )


class PredictedPoint(Result):
    """Bounds are null without a fit's uncertainty, and so is any value that is infinite."""

    time: float
    reliability: float | None
    reliability_lower: float | None
    reliability_upper: float | None
    failure_probability: float | None = Field(description="1 - reliability, with all its digits.")
    hazard: float | None
    hazard_lower: float | None
    hazard_upper: float | None
    density: float | None
    mode_shares: dict[str, float | None] | None = omitted_if_none(
        "With labelled modes: each one's share of the failures by this time."
    )


class Prediction(Result):
    points: list[PredictedPoint] = Field(description="In the order of `times`.")
    b_lives: dict[str, Bounded] = Field(description="By percent failed.")
    mean_remaining_life: Bounded = Field(description="From `age`; without one, the mean life.")
    mode_shares: dict[str, float | None] | None = omitted_if_none(
        "With labelled modes: each one's share of all the failures to come, from `age`."
    )
    mode_share_bounds: dict[str, Bounds] | None = omitted_if_none("From the fit's uncertainty.")
    age: float | None
    confidence: float | None = Field(description="Two-sided level of the bounds: the fit's.")
    warnings: list[Caution]
