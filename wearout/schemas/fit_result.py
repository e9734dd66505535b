"""The result of a fit."""

from typing import Literal

from pydantic import Field

from wearout.library.results import FitMethods
from wearout.models import LifeModel, build_model
from wearout.schemas.b_lives import BLives
from wearout.schemas.base import Bounded, Caution, Result, omitted_if_none
from wearout.schemas.calendar import Calendar
from wearout.schemas.covariates import Effect, Regression
from wearout.schemas.fit import Inference, ModelChoice
from wearout.schemas.method import Method
from wearout.schemas.model import Component, Uncertainty
from wearout.schemas.plan import PartPlan
from wearout.schemas.prior import Borrowing
from wearout.schemas.replacement import ReplacementPolicy
from wearout.schemas.search import Evolution, EvolutionAverage, SearchSummary, StartingValues


class ObjectiveValue(Result):
    name: str
    value: float | None = Field(description="What was minimised: for `mle`, -log-likelihood.")
    critical_value: float | None = Field(
        default=None, description="For `minimax`: the tabulated distance at the 10% level."
    )


class DataSummary(Result):
    """Numbers of units, counts included."""

    failures: int = Field(description="Failures at a known time.")
    suspensions: int
    intervals: int = Field(description="Failures known only to an interval.")
    late_entries: int
    first_failure: float | None
    last_time: float
    unit: str | None


class GoodnessOfFit(Result):
    """The four errors are distances from the plotting positions."""

    sse: float | None = None
    mean_error: float | None = None
    max_error: float | None = None
    mse: float | None = None
    correlation: float | None = Field(default=None, description="On Weibull paper.")
    kolmogorov_smirnov: float | None = None
    anderson_darling: float | None = None
    osl: float | None = Field(
        default=None,
        description="Observed significance level: an approximation for one Weibull, complete data.",
    )
    p_value: float | None = Field(
        default=None, description="Of Anderson-Darling, by parametric bootstrap."
    )
    kolmogorov_smirnov_p_value: float | None = None
    samples: int = Field(default=0, description="Simulated samples behind the p-values.")


class ReliabilityAt(Bounded):
    time: float


class ComponentCandidate(Result):
    """One size of model that `components: auto` tried."""

    components: int
    log_likelihood: float | None = None
    aicc: float | None = None
    bic: float | None = None
    chosen: bool = False
    reason: str | None = Field(default=None, description="Why it was not chosen.")


class Alternative(Result):
    """One of the models that averaging weighed. Its figures are those of its own best fit."""

    family: str
    components: int = Field(description="How many it has.")
    families: list[str] | None = omitted_if_none("Of labelled risks that differ: each one's.")
    probability: float
    log_likelihood: float | None
    b10: float | None
    optimal_age: float | None = Field(
        default=None, description="Null without costs, or where it would run to failure."
    )
    parameters: list[Component] | None = omitted_if_none("Given from a probability of 5% up.")
    effective_draws: int | None = omitted_if_none(
        "What its weighted draws are worth in independent ones. Absent if too improbable to sample."
    )
    pareto_k: float | None = omitted_if_none("How heavy the tail of their weights is; 0.7 is much.")

    def life_model(self) -> LifeModel:
        return build_model(self.family, [part.model_dump() for part in self.parameters or ()])


class ComponentTest(Result):
    """Bootstrap likelihood-ratio test of `components` against one fewer."""

    components: int
    statistic: float
    p_value: float
    samples: int


class Membership(Result):
    time: float
    time_end: float | None
    count: int
    mode: str | None = None
    probabilities: list[float] = Field(description="One for each component, in their order.")


class FitResult(FitMethods):
    kind: Literal["fit"] = "fit"
    family: str
    components: list[Component] = Field(description="In ascending scale.")
    effects: list[Effect] | None = omitted_if_none("Of `model.covariates`.")
    regression: Regression | None = omitted_if_none("With covariates.")
    objective: ObjectiveValue
    log_likelihood: float | None
    parameter_count: int
    aicc: float | None
    bic: float | None
    data_summary: DataSummary
    goodness_of_fit: GoodnessOfFit
    mean_life: Bounded
    b_lives: BLives = Field(description="By percent failed.")
    reliability: list[ReliabilityAt] = Field(description="At `inference.times`.")
    constant_hazard_mtbf: Bounded | None = Field(
        description="Total time over failures, with the chi-square interval. It assumes a "
        "constant hazard; `mean_life` is the model's own."
    )
    evolutions: list[Evolution] = Field(default_factory=list)
    evolution_average: EvolutionAverage | None = None
    starting_values: StartingValues | None = None
    search: SearchSummary | None = None
    candidates: list[ComponentCandidate] = Field(default_factory=list)
    alternatives: list[Alternative] = Field(
        default_factory=list, description="With `averaging`: every candidate, most probable first."
    )
    pooling: Borrowing | None = omitted_if_none("With a `prior`, or in a pooled batch.")
    calendar: Calendar | None = omitted_if_none("Where the records have dates.")
    component_test: ComponentTest | None = None
    memberships: list[Membership] | None = None
    replacement_policy: ReplacementPolicy | None = None
    plan: PartPlan | None = omitted_if_none("Of a batch's item that was given its usage.")
    uncertainty: Uncertainty | None = None
    warnings: list[Caution]
    model: ModelChoice
    method: Method
    inference: Inference
    bounds_method: str | None = Field(
        default=None,
        description="What gave the bounds on lives. `inference.bounds` is null where "
        "that is `posterior` and the request did not name it.",
    )
    averaging: bool = Field(
        default=False,
        description="Lives and decisions weigh all `alternatives`. `components` are one model's.",
    )
    seed: int
    elapsed_seconds: float

    def life_model(self) -> LifeModel:
        return build_model(self.family, [part.model_dump() for part in self.components])


class Description(Result):
    """A fit in plain words."""

    name: str = Field(description="Of its model, such as `Mixture of 2 Weibulls`.")
    basis: str = Field(description="The model, the method and the data, in one line.")
    sentences: list[str] = Field(description="How the units fail, and by when.")
