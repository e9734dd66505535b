"""How the failure rate has moved with the date, and how a batch's forecasts did in its own past."""

from datetime import date
from typing import Annotated, Self

from pydantic import Field, model_validator

from wearout.schemas.base import Bounded, NonNegative, Number, Result, omitted_if_none

# The log of the level is the sum of a drift, a flutter and a yearly wave. The first two fade by a
# factor of e in these many days. Stored results rest on these numbers.
DRIFT_DAYS, FLUTTER_DAYS, YEAR_DAYS = 2200.0, 60.0, 365.25
WAYS_TO_WANDER = 15
MOST_PERIODS = 64


class CalendarPeriod(Result):
    start: date
    end: date = Field(description="Its last day.")
    observed: float = Field(description="Failures.")
    expected: float = Field(description="Under the fitted curve, at the ages that units then had.")
    level: float = Field(description="The rate over the curve's, with chance smoothed away.")


class LevelOutlook(Result):
    """What a forecast needs, to start from today's level."""

    ways: list[list[float]] = Field(
        description="A row for each way in which the level may wander: its probability; then for "
        "the drift and the flutter, their spreads, means today, standard deviations today, and "
        "the shares of an error in the curve that they make up for; then their correlation today."
    )
    season: list[float] = Field(description="The yearly wave today, and a quarter of a year on.")
    ages: list[float] = Field(description="The edges of the ages at which units ran of late.")
    weights: list[float] = Field(description="Of the hazard between them. The curve's sums to 1.")


class Calendar(Result):
    level: Bounded = Field(description="Today's failure rate over the fitted curve's.")
    periods: list[CalendarPeriod] = Field(
        description="Months of late, and quarters or years before. The last ends today: on the "
        "records' latest date."
    )
    taken_out: bool = Field(
        description="The rate has moved with the date, and the curve is fitted net of that."
    )
    outlook: LevelOutlook


class SharedLevel(Result):
    """The level that a pool's parts have in common, as a Gaussian process in its log."""

    days: list[date] = Field(min_length=2, max_length=MOST_PERIODS + 1)
    spreads: list[Annotated[Number, Field(ge=0, le=5)]] = Field(min_length=3, max_length=3)
    usual: Annotated[Number, Field(ge=-20, le=20)] = Field(
        description="Its median over those days."
    )
    packed: str = Field(description="Base64 of the weights that give its mean and covariance.")


class PoolCalendar(Result):
    """How the failure rates of a pool's parts move with the date."""

    ways: list[NonNegative] = Field(
        min_length=WAYS_TO_WANDER,
        max_length=WAYS_TO_WANDER,
        description="The shares of the parts whose own levels wander in each way, calmest first.",
    )
    shared: SharedLevel | None = omitted_if_none("Where the parts move together.")
    moves_together: bool = Field(default=False, description="They probably do.")

    @model_validator(mode="after")
    def _has_shares(self) -> Self:
        if not 0.99 < sum(self.ways) < 1.01:
            raise ValueError("The ways must sum to 1. Send the pool as its batch gave it.")
        return self


class ReplayedPeriod(Result):
    start: date
    end: date
    observed: float
    expected: float
    recent_rate_expected: float


class BackTest(Result):
    """Forecasts of each part's next quarter, made on past dates from what was known by then."""

    forecasts: int
    held: float = Field(description="The share of them whose 90% bounds held the failures seen.")
    score: float = Field(
        description="Their mean interval score, on the root of the count. Lower is better."
    )
    recent_rate_score: float = Field(
        description="That of a rule that ignores age, and takes each part's recent rate."
    )
    recent_rate_held: float
    periods: list[ReplayedPeriod] = Field(description="Sums over the parts that were forecast.")
