"""The request for a fit."""

from typing import Annotated, Literal

from pydantic import Field

from wearout.schemas.base import (
    DEFAULT_PERCENTILES,
    Confidence,
    Count,
    Label,
    NonNegative,
    Number,
    Percentile,
    Request,
    Seed,
    omitted_if_none,
    one_message,
)
from wearout.schemas.covariates import Covariates
from wearout.schemas.data import Data
from wearout.schemas.method import Method
from wearout.schemas.model import ChosenFamily, Family
from wearout.schemas.prior import Prior
from wearout.schemas.replacement import ReplacementCosts

BoundsMethod = Literal["fisher", "likelihood_ratio", "bootstrap", "posterior", "none"]
Samples = Annotated[int, Field(strict=True, ge=0)]
_Size = Annotated[
    Count | Literal["auto"] | None,
    one_message('Give a whole number of components from 1, or "auto".'),
]


class ModelChoice(Request):
    family: ChosenFamily | None = omitted_if_none(
        "`weibull` by default. `auto` is the most probable candidate."
    )
    families: Annotated[list[Family], Field(min_length=1, max_length=100)] | None = omitted_if_none(
        "One component of each: a mixture, or with the family `competing_risks`, competing risks."
    )
    components: _Size = omitted_if_none(
        "A number, or `auto` to let the data choose, as Weibull mixtures and competing risks do "
        "by default."
    )
    fixed_shape: Annotated[Number, Field(ge=0.01, le=1000)] | None = omitted_if_none(
        "A Weibull shape known from experience (Weibayes). Works with no failures at all."
    )
    covariates: Covariates | None = omitted_if_none(
        "Those of the records that may change life. The model is then one Weibull by default."
    )


class Inference(Request):
    confidence: Confidence = Field(default=0.9, description="Two-sided level of all bounds.")
    bounds: BoundsMethod | None = Field(
        default=None,
        description="Left out, a likelihood fit has `posterior` bounds, or with many failures "
        "`fisher`; other fits have `bootstrap`.",
    )
    bootstrap_samples: Annotated[Samples, Field(ge=20)] | None = omitted_if_none(
        "Replicates behind bootstrap bounds."
    )
    goodness_of_fit_samples: Samples = Field(
        default=0, description="Simulated samples behind a p-value; 0 for none."
    )
    component_test_samples: Samples = Field(
        default=0,
        description="Simulated samples behind a likelihood-ratio test of the last component.",
    )
    percentiles: list[Percentile] = Field(
        default_factory=lambda: list(DEFAULT_PERCENTILES), max_length=100, description="B-lives."
    )
    times: list[NonNegative] = Field(
        default_factory=list, max_length=1000, description="Ages at which to report R(t)."
    )
    memberships: bool = Field(
        default=False, description="Report each failure's probability of each component."
    )


class FitOptions(Request):
    """All of a fit but its data."""

    reference: Label | None = Field(default=None, description="The caller's own name for it.")
    model: ModelChoice = Field(default_factory=ModelChoice)
    method: Method = Field(default_factory=Method)
    inference: Inference = Field(default_factory=Inference)
    averaging: bool | None = omitted_if_none(
        "Whether lives and decisions weigh every plausible model. By default they do where the "
        "request names no family but `auto`, no number of components, no method but its "
        "`plotting_positions`, and no bounds but `posterior`."
    )
    prior: Prior | None = omitted_if_none("What a pool, or experience, says of parts like this.")
    seed: Seed | None = Field(default=None, description="0 if left out, so that reruns agree.")
    replacement_policy: ReplacementCosts | None = omitted_if_none(
        "Two costs, to get the best replacement age with the fit."
    )


class FitRequest(FitOptions):
    data: Data
