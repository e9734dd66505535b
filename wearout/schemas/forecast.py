"""Failures to expect in a fleet, period by period, and the spares to hold."""

from typing import Annotated, Required

from pydantic import ConfigDict, FailFast, Field, with_config
from typing_extensions import TypedDict

from wearout.schemas.base import Caution, Confidence, Count, NonNegative, Number, Result
from wearout.schemas.model_source import ModelSource

MOST_PERIODS = 1_000
MOST_UNIT_ROWS = 100_000


@with_config(ConfigDict(extra="forbid"))
class Units(TypedDict, total=False):
    """One unit in service, or `count` of the same age and usage."""

    age: Annotated[NonNegative, Field(description="Today, in the model's unit. 0 if left out.")]
    count: Annotated[Count, Field(description="1 if left out.")]
    usage_per_period: Required[
        Annotated[NonNegative, Field(description="Age gained in each period; 0 when parked.")]
    ]


class ForecastRequest(ModelSource):
    units: Annotated[list[Units], FailFast()] = Field(min_length=1, max_length=MOST_UNIT_ROWS)
    periods: int = Field(default=12, strict=True, ge=1, le=MOST_PERIODS)
    replace_failed: bool = Field(
        default=True,
        strict=True,
        description="Whether a new part, which can fail in turn, takes a failed one's place.",
    )
    service_level: Annotated[Number, Field(gt=0, le=0.999999)] = Field(
        default=0.95, description="Chance that `spares` cover every failure of all the periods."
    )
    confidence: Confidence | None = Field(
        default=None, description="Two-sided level of the bounds. Left out: the fit's, or 0.9."
    )


class FailureCount(Result):
    """The bounds are for the number that will be seen, not for its expected value."""

    expected_failures: float
    lower: int
    upper: int


class ForecastPeriod(FailureCount):
    period: int = Field(description="From 1.")
    cumulative_failures: float = Field(description="Expected by the end of this period.")


class Forecast(Result):
    periods: list[ForecastPeriod]
    total: FailureCount = Field(description="Over all the periods.")
    spares: int = Field(description="The fewest that cover the total at the service level.")
    service_level: float
    confidence: float
    replace_failed: bool
    includes_fit_uncertainty: bool = Field(description="In the bounds and the spares.")
    warnings: list[Caution]
