"""A fleet's plan: what to do about each part in the next period, and what that is worth."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearout.schemas.base import (
    LARGEST_COUNT,
    Bounds,
    Label,
    NonNegative,
    Number,
    Positive,
    Request,
    Result,
    omitted_if_none,
)
from wearout.schemas.data import Day
from wearout.schemas.forecast import MOST_UNIT_ROWS, ServiceLevel, Units

Period = Literal["day", "week", "month", "quarter", "year"]
PERIOD_DAYS: dict[Period, float] = {
    "day": 1,
    "week": 7,
    "month": 365.25 / 12,
    "quarter": 365.25 / 4,
    "year": 365.25,
}
Action = Literal["add", "shorten", "extend", "drop", "keep"]
LEAST_GAIN = 0.02
"""Of today's cost: a smaller saving is not worth the paperwork."""
Origin = Annotated[str, Field(max_length=400)]


class Clock(Request):
    """Which of two measures of age explains a part's failures."""

    unit: Label = Field(description="The one that it is planned in.")
    other_unit: Label
    log_odds: Number = Field(description="In favour of `unit`: the gain in log-likelihood.")
    per_other_unit: Positive = Field(description="The fleet's mean age in `unit`, for each other.")


class Predecessor(Request):
    """A part number that this one supersedes."""

    reference: Label
    is_joined: bool = Field(description="Whether its records count as this part's.")
    life_ratio: Positive | None = Field(default=None, description="This part's life over its life.")


class Provenance(Request):
    """What the reader of an operator's tables found. The plan repeats it."""

    origins: dict[Label, Origin] = Field(
        default_factory=dict, max_length=50, description="Where each input came from."
    )
    clock: Clock | None = None
    predecessors: list[Predecessor] = Field(default_factory=list, max_length=1000)


class PlanInputs(Request):
    """How a part is used. Its costs are those of `replacement_policy`."""

    usage_per_period: NonNegative | None = omitted_if_none(
        "The age that each running unit gains in a period: each suspension with no `removal`."
    )
    units: Annotated[list[Units], Field(max_length=MOST_UNIT_ROWS, fail_fast=True)] | None = (
        omitted_if_none("The units in service, in place of the data's suspensions.")
    )
    turnaround_periods: Positive | None = omitted_if_none(
        "A removed part is back in stock, as new, after this long. It may be a fraction."
    )
    service_level: ServiceLevel = Field(default=0.95, description="Chance that `spares` suffice.")
    usage_unit: Label | None = omitted_if_none("Of the usage. It must be that of the ages.")
    usage_swing: Annotated[Number, Field(ge=0, le=10)] | None = omitted_if_none(
        "How the fleet's usage varies with the seasons: its standard deviation over its mean."
    )
    current_age: Positive | None = omitted_if_none(
        "Today's limit. Left out or null, the part runs to failure today."
    )
    is_mandatory: Annotated[bool, Field(strict=True)] | None = omitted_if_none(
        "That limit may be shortened, and never extended or dropped."
    )
    unit_price: NonNegative | None = omitted_if_none("The price of one spare.")
    stock: Annotated[int, Field(strict=True, ge=0, le=LARGEST_COUNT)] | None = omitted_if_none(
        "The spares owned."
    )
    as_of: Day | None = omitted_if_none("The day on which the units had their ages.")
    provenance: Provenance | None = omitted_if_none("Filled in from an upload's files.")


class PlanGiven(Result):
    """What a part's plan rests on."""

    unit: str | None = Field(default=None, description="Of every age, limit and usage.")
    preventive_cost: float | None = None
    failure_cost: float | None = None
    usage_per_period: float | None = Field(default=None, description="The mean of its units.")
    pool: str | None = None
    as_of: date | None = None
    origins: dict[str, str] = Field(
        default_factory=dict, description="Where each came from, and the limit, price and stock."
    )


class LimitChange(Result):
    """The change of limit that came nearest to being advised, or was."""

    age: float | None = Field(description="Null for no limit.")
    saving: float = Field(description="Expected over today's limit, in a period.")
    gain_probability: float = Field(description="The chance that it costs less than today's limit.")


class UnitsAway(Result):
    """At any one time, once the advised limit has settled. With no turnaround: in a period."""

    mean: float
    variance: float = Field(description="With the doubt of the rate, and the seasons of the usage.")


class PartPlan(Result):
    """Money is the long-run average of a period, and null without costs.

    Act on `action` and `advised_age`. The next period's figures are under `advised_age` where the
    request has a `current_age`, even a null one, and otherwise under `replacement_age`.
    """

    units: int = Field(description="In service.")
    replacement_age: float | None = Field(description="The cheapest; null to run to failure.")
    expected_saving: float | None = Field(description="Over running every unit to failure.")
    expected_cost: float | None = Field(description="Under `replacement_age`.")
    expected_failures: float = Field(description="In the next period.")
    expected_removals: float = Field(description="Failures and planned changes, overdue ones too.")
    spares: int = Field(
        description="The fewest that cover the next period's removals at the service level. With "
        "a turnaround, that cover the parts away at once."
    )
    overdue: int = Field(description="Units at or past the limit today.")
    turnaround_periods: float | None = omitted_if_none()
    service_level: float
    # The defaults are for plans that an earlier release stored.
    action: Action | None = Field(default=None, description="What to do about today's limit.")
    current_age: float | None = Field(default=None, description="Today's limit; null for none.")
    is_mandatory: bool = False
    advised_age: float | None = Field(default=None, description="After `action`; null for none.")
    saving_over_current: float | None = Field(default=None, description="Expected, by `action`.")
    saving_over_current_bounds: Bounds | None = None
    current_cost: float | None = Field(default=None, description="Under today's limit.")
    candidate: LimitChange | None = None
    records_reach: float | None = Field(
        default=None, description="The oldest age that five units, or all if fewer, were seen at."
    )
    step_age: float | None = Field(
        default=None, description="A first limit to try, where the advice goes past that reach."
    )
    first_due_in_periods: float | None = Field(
        default=None, description="Until a unit reaches `advised_age`; 0 if one is past it."
    )
    long_run_spares: int | None = Field(
        default=None, description="The stock that `advised_age` needs once it has settled."
    )
    long_run_removals: float | None = Field(
        default=None, description="In a period by then, no-fault-founds included."
    )
    no_fault_found: float | None = Field(default=None, description="Such removals in a period.")
    level: float | None = Field(
        default=None,
        description="The coming year's failure rate over the curve's, as in `away`.",
    )
    away: UnitsAway | None = None
    stock: int | None = None
    unit_price: float | None = None
    given: PlanGiven | None = None
    clock: Clock | None = Field(default=None, description="Where it has both hours and cycles.")
    predecessors: list[Predecessor] = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_an_action(self) -> Self:
        """An earlier release knew of no limit today, and advised the cheapest age."""
        if self.action is None:
            self.action = "add" if self.replacement_age else "keep"
            self.advised_age, self.saving_over_current = self.replacement_age, self.expected_saving
        return self


class PlanTotals(Result):
    """Sums over every part that has a plan."""

    period: Period | None = Field(default=None, description="As the request or the file named it.")
    parts: int = Field(description="That have a plan.")
    parts_with_costs: int = Field(description="Those of them that the sums of money cover.")
    parts_to_replace: int = Field(description="Those of them that have a replacement age.")
    units: int
    expected_saving: float
    expected_cost: float
    expected_failures: float
    expected_removals: float
    spares: int
    overdue: int
    saving_over_current: float | None = Field(default=None, description="By all the actions.")
    saving_over_current_bounds: Bounds | None = None
    current_cost: float | None = Field(default=None, description="Under today's limits.")
    actions: dict[str, int] = Field(default_factory=dict, description="The parts of each action.")
    long_run_spares: int | None = None
    spares_short: int | None = Field(
        default=None, description="What the parts with a known `stock` lack of `long_run_spares`."
    )


class UnitDue(Result):
    """A unit in service."""

    reference: str | None = Field(description="Its part.")
    index: int = Field(description="That part's position in the batch.")
    serial: str | None
    asset: str | None
    age: float
    unit: str | None = Field(description="Of its age, usage and limit.")
    usage_per_period: float
    advised_age: float | None
    due_in_periods: float | None = Field(
        description="Until `advised_age`: 0 if it is past it, and null with no limit or no usage."
    )
    due_date: date | None = Field(description="Where the batch has a date and a `period`.")
    failure_probability: float = Field(description="Within `periods`, if it is left in place.")


class UnitPage(Result):
    items: list[UnitDue] = Field(description="The most urgent first.")
    next_cursor: str | None
    total: int = Field(description="Units that match.")
