"""Failures to expect in a fleet, period by period, and the spares to hold."""

from typing import Annotated, Required

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from wearout.schemas.base import (
    Caution,
    Confidence,
    Count,
    NonNegative,
    Number,
    Positive,
    Result,
    omitted_if_none,
)
from wearout.schemas.covariates import Values
from wearout.schemas.data import Asset, Data, Serial
from wearout.schemas.model_source import ModelSource

MOST_PERIODS = 1_000
MOST_UNIT_ROWS = 100_000
ServiceLevel = Annotated[Number, Field(gt=0, le=0.999999)]


@with_config(ConfigDict(extra="forbid"))
class Units(TypedDict, total=False):
    """One unit in service, or `count` of the same age and usage."""

    age: Annotated[NonNegative, Field(description="Today, in the model's unit. 0 if left out.")]
    count: Annotated[Count, Field(description="1 if left out.")]
    usage_per_period: Required[
        Annotated[NonNegative, Field(description="Age gained in each period; 0 when parked.")]
    ]
    serial: Serial
    asset: Asset
    covariates: Annotated[Values | None, Field(description="Its own, for a fit with covariates.")]


class ForecastRequest(ModelSource):
    """Give either `units`, or `usage_per_period` for the running units in the fit's data."""

    units: list[Units] | None = Field(
        default=None, min_length=1, max_length=MOST_UNIT_ROWS, fail_fast=True
    )
    usage_per_period: Positive | None = omitted_if_none(
        "In place of `units`: the fit's suspensions are the fleet, and each gains this much age."
    )
    data: Data | None = omitted_if_none(
        "With `usage_per_period`: other records than the fit's, whose suspensions are the fleet."
    )
    replacement_age: Positive | None = omitted_if_none(
        "A part that reaches this age is changed for a new one; an older one, at once."
    )
    turnaround_periods: Positive | None = omitted_if_none(
        "A removed part is back in stock, as new, after this long. It may be a fraction."
    )
    periods: int = Field(default=12, strict=True, ge=1, le=MOST_PERIODS)
    period_days: Annotated[Number, Field(ge=0.01, le=40_000)] | None = omitted_if_none(
        "The days in a period. With a dated fit, the forecast then starts from today's level of "
        "the failure rate, and lets it wander."
    )
    replace_failed: bool = Field(
        default=True,
        strict=True,
        description="Whether a new part, which can fail in turn, takes a failed one's place.",
    )
    service_level: ServiceLevel = Field(
        default=0.95, description="Chance that `spares` are enough."
    )
    confidence: Confidence | None = Field(
        default=None, description="Two-sided level of the bounds. Left out: the fit's, or 0.9."
    )


class FailureCount(Result):
    """The bounds are for the number of failures that will be seen, not for its expected value."""

    expected_failures: float
    lower: int
    upper: int
    expected_planned: float = Field(default=0.0, description="Changes at `replacement_age`.")
    expected_removals: float = Field(
        default_factory=lambda count: count.get("expected_failures", 0.0),
        description="Failures and planned changes together.",
    )


class ForecastPeriod(FailureCount):
    period: int = Field(description="From 1.")
    cumulative_failures: float = Field(description="Expected by the end of this period.")


class Forecast(Result):
    periods: list[ForecastPeriod]
    total: FailureCount = Field(description="Over all the periods.")
    spares: int = Field(
        description="The fewest that cover all removals at the service level. With a turnaround, "
        "that cover the parts away at once at the worst moment."
    )
    units: int | None = omitted_if_none("In the fleet, parked ones included.")
    replacement_age: float | None = omitted_if_none()
    overdue: int | None = omitted_if_none("Units at or past `replacement_age` today.")
    turnaround_periods: float | None = omitted_if_none()
    expected_away: float | None = omitted_if_none("Parts away at once at the worst moment.")
    worst_period: int | None = omitted_if_none("The period that holds that moment.")
    service_level: float
    confidence: float
    replace_failed: bool
    includes_fit_uncertainty: bool = Field(description="In the bounds and the spares.")
    assumes: str | None = omitted_if_none("Of a fit: steady conditions, or a level that wanders.")
    warnings: list[Caution]
