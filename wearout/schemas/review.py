"""The monthly review of a dated batch: removal rates, alerts, and changes since another batch."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from wearout.schemas.base import Bounds, Caution, Result

MONTH = r"^(1[89]|2[0-9])[0-9]{2}-(0[1-9]|1[0-2])$"
Month = Annotated[str, Field(pattern=MONTH, description="Such as `2025-12`.")]


class RemovalFigures(Result):
    """Of the months up to and including the one reviewed. A quotient over 0 is null."""

    months: int
    removals: int = Field(description="For any reason, moves to another asset too.")
    unscheduled_removals: int = Field(description="Failures and no-fault-founds.")
    no_fault_founds: int
    failures: int
    unit_hours: float = Field(description="The running of all its units, in the part's `unit`.")
    rate: float | None = Field(description="Unscheduled removals per 1,000 unit hours.")
    mtbur: float | None = Field(description="Unit hours over unscheduled removals.")
    mtbf: float | None = Field(description="Unit hours over failures.")


class PartRates(Result):
    index: int = Field(description="Of the batch's item.")
    reference: str | None
    unit: str | None
    windows: list[RemovalFigures] = Field(description="Over 1, 3 and 12 months.")
    alert_level: float | None = Field(
        description="The mean plus two sample standard deviations of the monthly rates of the 12 "
        "months before. Null where fewer than six of them have a rate."
    )
    above_alert_level: bool = Field(description="Whether the month's rate is.")


class Concentration(Result):
    """Where a rise in the rate is mostly found."""

    kind: Literal["asset", "serials", "recent_installs"]
    label: str = Field(description="The asset, the range of serials or the first day of install.")
    observed: int
    expected: float


class AlertMonth(Result):
    month: str
    observed: int
    expected: float
    cusum: float = Field(description="Of observed against expected, for a doubling.")


class Alert(Result):
    kind: str = Field(description="`rate_increase` or `rogue_unit`. More may be added.")
    index: int = Field(description="Of the batch's item.")
    reference: str | None
    serial: str | None = Field(default=None, description="Of a rogue unit.")
    since: date
    ratio: float = Field(description="`observed` over `expected`.")
    ratio_bounds: Bounds = Field(description="At 90%, taking `since` as known.")
    counted: Literal["failures", "no_fault_founds", "unscheduled_removals"]
    observed: int = Field(description="Since then. In `concentration` alone, if `is_local`.")
    expected: float = Field(description="At the units' ages: by the earlier rate, or by its peers.")
    extra_per_month: float = Field(description="Removals beyond those expected.")
    cost_per_month: float | None = Field(description="Of those. Null for a part without costs.")
    concentration: Concentration | None = None
    is_local: bool = Field(default=False, description="The part as a whole shows no clear rise.")
    p_value: float = Field(description="Allowing for the search over dates and groups.")
    message: str
    months: list[AlertMonth] = Field(description="What its plot shows.", repr=False)


class Reviewed(Result):
    month: str | None = Field(description="Null for a batch with no dates.")
    warnings: list[Caution] = Field(description="What could not be reviewed, and what it needs.")


class Review(Reviewed):
    alerts: list[Alert] = Field(default_factory=list, description="Gravest first.")
    parts_tested: int = 0
    rates: list[PartRates] = Field(default_factory=list)


class AlertPage(Reviewed):
    items: list[Alert] = Field(description="Gravest first.")
    next_cursor: str | None = None
    total: int
    parts_tested: int


class RatePage(Reviewed):
    items: list[PartRates]
    next_cursor: str | None = None
    total: int


class Change(Result):
    kind: str = Field(
        description="`new_alert`, `action`, `age`, `stock` (the spares needed), `cleared_alert`, "
        "`status`, `new_part`, `missing_part` or `owned_stock`."
    )
    before: float | str | None = None
    after: float | str | None = None
    message: str


class PartChanges(Result):
    index: int | None = Field(description="Of the later batch's item; null if it has none.")
    reference: str | None
    changes: list[Change]


class ChangePage(Result):
    items: list[PartChanges] = Field(description="New alerts first, then actions, ages and stock.")
    next_cursor: str | None = None
    total: int
    parts_compared: int
    borderline: list[str] = Field(
        description="Parts whose action differs although their evidence has hardly moved."
    )
    warnings: list[Caution] = Field(default_factory=list)
