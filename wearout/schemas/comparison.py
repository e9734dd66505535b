"""Several models fitted to the same data, and ranked."""

from typing import Literal

from pydantic import Field

from wearout.library.results import Plottable
from wearout.schemas.base import Caution, Label, Request, Result, Seed
from wearout.schemas.data import Data
from wearout.schemas.fit import Inference, ModelChoice
from wearout.schemas.fit_result import FitResult
from wearout.schemas.method import Method
from wearout.schemas.problem import Problem

Criterion = Literal["bic", "aicc", "anderson_darling", "max_error", "sse"]


class Candidate(Request):
    model: ModelChoice = Field(default_factory=ModelChoice)
    method: Method = Field(default_factory=Method)


class ComparisonRequest(Request):
    reference: Label | None = None
    data: Data
    candidates: list[Candidate] | None = Field(
        default=None, min_length=1, max_length=100, description="Left out: a default set."
    )
    criterion: Criterion = Field(default="bic", description="Lower is better.")
    inference: Inference = Field(default_factory=Inference)
    seed: Seed | None = None


class RankedFit(FitResult):
    candidate: int = Field(description="Its position among the candidates.")
    score: float | None = Field(description="Its value of the criterion.")
    behind_best: float | None = Field(description="Its score less the best one's.")


class FailedCandidate(Result):
    candidate: int
    model: ModelChoice
    method: Method
    error: Problem


class ComparisonResult(Plottable):
    kind: Literal["comparison"] = "comparison"
    criterion: Criterion
    ranking: list[RankedFit] = Field(description="Best first.")
    failed: list[FailedCandidate]
    warnings: list[Caution]
    seed: int
    elapsed_seconds: float
