"""Orders that follow from a plan: spares to buy, a change phased in, and the work of a visit."""

from typing import Annotated, Literal, Required

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from wearout.schemas.base import (
    Caution,
    Label,
    Number,
    Positive,
    Request,
    Result,
    omitted_if_none,
)
from wearout.schemas.plan import Period

MOST_STOCKED_PARTS = 100_000
MOST_PHASE_IN_PERIODS = 600
Money = Annotated[Number, Field(ge=0, le=1e15)]


class OfABatch(Request):
    batch_id: Label | None = Field(default=None, description="A finished batch that has a plan.")


class LeftOut(Result):
    reference: str | None
    reason: str


@with_config(ConfigDict(extra="forbid"))
class StockedPart(TypedDict, total=False):
    reference: Label | None
    unit_price: Annotated[Money | None, Field(description="A part without one is left out.")]
    stock: Annotated[int, Field(strict=True, ge=0, le=10**9, description="Owned. 0 if left out.")]
    expected_away: Required[
        Annotated[Number, Field(ge=0, le=1e6, description="Removal rate times turnaround.")]
    ]


class StockPlanRequest(OfABatch):
    """Give `batch_id` or `parts`, and `budget` or `target_backorders` or both."""

    parts: list[StockedPart] | None = Field(
        default=None, min_length=1, max_length=MOST_STOCKED_PARTS, fail_fast=True
    )
    budget: Money | None = Field(default=None, description="The most to spend.")
    target_backorders: Positive | None = omitted_if_none(
        "Spend the least that brings the expected backorders down to this."
    )


class Purchase(Result):
    reference: str | None
    buy: int
    expected_backorders: float = Field(description="Positions that wait for it, after buying.")
    cost: float
    stock: int = Field(description="Owned before buying.")
    expected_away: float


class StockPoint(Result):
    cost: float
    expected_backorders: float


class StockPlan(Result):
    parts: list[Purchase] = Field(description="In the order given, less those left out.")
    cost: float
    expected_backorders: float = Field(description="Positions that wait for a part, on average.")
    current_backorders: float = Field(description="With the stock that is owned today.")
    backorders_lower_bound: float = Field(description="No purchase within the budget has fewer.")
    cost_lower_bound: float | None = omitted_if_none("No cheaper purchase reaches the target.")
    curve: list[StockPoint] = Field(description="The best for each cost, from 0, with this plan.")
    budget: float | None = None
    target_backorders: float | None = omitted_if_none()
    left_out: list[LeftOut]
    warnings: list[Caution]


class PhaseInRequest(OfABatch):
    capacity: int = Field(
        strict=True,
        ge=1,
        le=10**9,
        description="The changes that the shop can make in a period for the new limits, besides "
        "failures and the changes that today's limits force.",
    )
    periods: int = Field(
        default=240, strict=True, ge=1, le=MOST_PHASE_IN_PERIODS, description="The most to follow."
    )


class PhaseInPeriod(Result):
    """Sums over the parts that are phased in."""

    period: int = Field(description="From 1.")
    changes: float = Field(description="Made for the new limits. At most the capacity.")
    expected_failures: float
    expected_removals: float = Field(description="Of every kind that needs a spare.")
    overdue: float = Field(description="Units past their new limit at the period's end.")
    spares: int
    cost: float = Field(description="Of failures and planned changes.")


class PhasedPart(Result):
    reference: str | None
    advised_age: float
    unit: str | None = Field(default=None, description="Of that age.")
    overdue: int = Field(description="Today.")
    stock: int | None = Field(description="Owned.")
    spares: list[int] = Field(description="In each period.")
    long_run_spares: int
    settled_in: int | None = Field(description="From then on it needs about `long_run_spares`.")


class BookedChange(Result):
    reference: str | None
    serial: str | None
    asset: str | None
    age: float = Field(description="Today.")
    unit: str | None = Field(default=None, description="Of its age.")
    count: int
    period: int
    risk_removed: float = Field(description="The cost of failures that it spares in a period.")


class PhaseIn(Result):
    """Of the parts whose limit is new or shorter."""

    capacity: int
    period: Period | None
    overdue: int = Field(default=0, description="Units past their new limit today.")
    cleared_in: int | None = Field(description="From this period's end on, no unit is overdue.")
    settled_in: int | None = Field(description="Null if the fleet does not settle in `periods`.")
    long_run_changes: float = Field(default=0.0, description="The capacity needed for good.")
    periods: list[PhaseInPeriod] = Field(default=[])
    parts: list[PhasedPart] = Field(default=[])
    changes: list[BookedChange] = Field(default=[], description="Today's overdue units, in order.")
    warnings: list[Caution] = Field(default=[])


class VisitRequest(OfABatch):
    """Give one time to the next visit, and one saving."""

    asset: Label = Field(description="The one that is in now.")
    time_to_next_visit: Positive | None = omitted_if_none("The asset's usage, such as its hours.")
    periods_to_next_visit: Positive | None = omitted_if_none("Or in the batch's periods.")
    saving_per_change: Money | None = omitted_if_none(
        "What a change costs less during a visit. It takes at most 90% off a part's cost."
    )
    saving_share: Annotated[Number, Field(ge=0, lt=1)] | None = omitted_if_none(
        "Or that saving as a share of each part's preventive cost."
    )


class VisitedUnit(Result):
    reference: str | None
    serial: str | None
    count: int
    age: float
    unit: str | None = Field(description="Of its age and its limit.")
    limit: float | None = Field(description="The plan's `advised_age`.")
    change_now: bool
    reason: Literal["overdue", "due", "risk", "keep"] = Field(
        description="It is past its limit; would reach it before the next visit; is worth "
        "changing for its risk alone; or is not worth changing yet."
    )
    failure_probability: float = Field(description="If it were left on until the next visit.")
    expected_gain: float = Field(description="Of changing one now. Negative where that loses.")


class Visit(Result):
    asset: str
    unit: str | None = Field(description="That `time_to_next_visit` was taken to be in.")
    changes: int = Field(description="Units to change now.")
    cost: float = Field(description="Of those changes.")
    expected_gain: float = Field(description="Over leaving them all on until due.")
    units: list[VisitedUnit] = Field(description="Those to change first, each group by gain.")
    left_out: list[LeftOut]
    warnings: list[Caution]
