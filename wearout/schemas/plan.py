"""A fleet's plan: what to do about each part in the next period, and what that is worth."""

from typing import Annotated, Literal

from pydantic import Field

from wearout.schemas.base import NonNegative, Positive, Request, Result, omitted_if_none
from wearout.schemas.forecast import MOST_UNIT_ROWS, ServiceLevel, Units

Period = Literal["day", "week", "month", "quarter", "year"]


class PlanInputs(Request):
    """How a part is used. Its costs are those of `replacement_policy`."""

    usage_per_period: NonNegative | None = omitted_if_none(
        "The age that each running unit gains in a period. The data's suspensions are those units."
    )
    units: Annotated[list[Units], Field(max_length=MOST_UNIT_ROWS, fail_fast=True)] | None = (
        omitted_if_none("The units in service, in place of the data's suspensions.")
    )
    turnaround_periods: Positive | None = omitted_if_none(
        "A removed part is back in stock, as new, after this long. It may be a fraction."
    )
    service_level: ServiceLevel = Field(default=0.95, description="Chance that `spares` suffice.")


class PartPlan(Result):
    """Money is the long-run average of a period, and null without costs."""

    units: int = Field(description="In service.")
    replacement_age: float | None = Field(description="Null to run to failure.")
    expected_saving: float | None = Field(description="Over running every unit to failure.")
    expected_cost: float | None = Field(description="Under this plan.")
    expected_failures: float = Field(description="In the next period.")
    expected_removals: float = Field(description="Failures and planned changes, overdue ones too.")
    spares: int = Field(
        description="The fewest that cover the next period's removals at the service level. With "
        "a turnaround, that cover the parts away at once."
    )
    overdue: int = Field(description="Units at or past `replacement_age` today.")
    turnaround_periods: float | None = omitted_if_none()
    service_level: float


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
