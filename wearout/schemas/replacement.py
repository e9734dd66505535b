"""The age at which to replace a part before it fails."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearout.schemas.base import (
    Bounds,
    Caution,
    NonNegative,
    Number,
    Positive,
    Request,
    Result,
    omitted_if_none,
)
from wearout.schemas.model_source import ModelSource

Decision = Literal[
    "replace", "replace_for_risk", "run_to_failure", "run_within_data", "no_long_run"
]


class ReplacementCosts(Request):
    """Both in one currency."""

    preventive_cost: Positive = Field(description="Of one planned replacement.")
    failure_cost: Positive = Field(
        description="Of one replacement after a failure: the part and all consequences."
    )
    max_failure_probability: Annotated[Number, Field(gt=0, lt=1)] | None = omitted_if_none(
        "The share that may fail in service. The age is no later than that B-life's lower bound."
    )
    discount_rate: NonNegative | None = omitted_if_none(
        "Continuous, and per unit of age: a cost at age t counts exp(-discount_rate t) times."
    )


class ReplacementRequest(ReplacementCosts, ModelSource):
    """Which model, and what a replacement costs."""


class CostPoint(Result):
    age: float
    cost_rate: float


class ModelView(Result):
    """What one of an averaged fit's candidates, at its best fit, makes of the decision."""

    family: str
    components: int
    probability: float
    optimal_age: float | None = Field(description="Its own; null to run to failure.")
    regret: float | None = Field(
        description="By what share the advice costs more than its own best. Null: without limit."
    )


class ReplacementPolicy(Result):
    """Rates are long-run costs per unit of time."""

    decision: Decision | None = Field(
        default=None,
        description="`replace`: `optimal_age` pays. `replace_for_risk`: `max_failure_probability` "
        "sets it, even at a loss. `run_to_failure`. `run_within_data`: no age that the data cover "
        "pays, and they say nothing of later ones. `no_long_run`: a named model favours running to "
        "failure only through lives that nobody has seen; read `local_minima`.",
    )
    optimal_age: float | None = Field(description="Null when running to failure is best.")
    cost_rate: float | None = Field(description="Under the best policy.")
    run_to_failure_cost_rate: float | None
    saving: float = Field(description="1 - cost_rate / run_to_failure_cost_rate: 0.25 is 25%.")
    failure_probability: float | None = Field(
        default=None, description="Share of the parts that still fail before `optimal_age`."
    )
    cost_rate_bounds: Bounds | None = Field(
        default=None, description="From the fit's uncertainty, when replacing at `optimal_age`."
    )
    saving_bounds: Bounds | None = Field(default=None, description="Likewise; below 0 is a loss.")
    latest_age: float | None = omitted_if_none("The limit that `max_failure_probability` sets.")
    alternatives: list[ModelView] | None = omitted_if_none(
        "Of an averaged fit. Inside a fit, its own `alternatives` hold the ages."
    )
    local_minima: list[CostPoint] = Field(
        default_factory=list, description="Every dip of the cost curve, by age."
    )
    curve: list[CostPoint] = Field(
        default_factory=list, description="Cost rate by replacement age. Empty inside a fit."
    )
    warnings: list[Caution] = Field(default_factory=list)

    @model_validator(mode="after")
    def _has_a_decision(self) -> Self:
        """It follows from the other fields, so a policy that was stored without one gets it too."""
        self.decision = self.decision or self.decided()
        return self

    def decided(self) -> Decision:
        codes = {warning.code for warning in self.warnings}
        if self.optimal_age is not None:
            return "replace_for_risk" if "age_limited_by_risk" in codes else "replace"
        if self.run_to_failure_cost_rate == 0 or "tail_not_trusted" in codes:
            return "no_long_run"
        return "run_within_data" if "wear_out_unseen" in codes else "run_to_failure"
