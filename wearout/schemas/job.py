"""A job as callers see it."""

from datetime import datetime
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, Field, ValidationInfo, field_validator

from wearout.schemas.base import Result, omitted_if_none
from wearout.schemas.batch import BatchRequest, BatchResult
from wearout.schemas.calibration import CalibrationRequest, CalibrationResult
from wearout.schemas.comparison import ComparisonRequest, ComparisonResult
from wearout.schemas.fit import FitRequest
from wearout.schemas.fit_result import FitResult
from wearout.schemas.problem import Problem
from wearout.schemas.simulation import SimulationRequest, SimulationResult
from wearout.schemas.upload import FileReading

JobKind = Literal["fit", "comparison", "batch", "simulation", "calibration"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ENDED = ("succeeded", "failed", "cancelled")

_SOURCE = "How an uploaded file was read."


class FitJobResult(FitResult):
    source: FileReading | None = omitted_if_none(_SOURCE)


class BatchJobResult(BatchResult):
    source: FileReading | None = omitted_if_none(_SOURCE)


class Schemas(NamedTuple):
    request: type[BaseModel]
    result: type[Result]


KINDS = {
    "fit": Schemas(FitRequest, FitJobResult),
    "comparison": Schemas(ComparisonRequest, ComparisonResult),
    "batch": Schemas(BatchRequest, BatchJobResult),
    "simulation": Schemas(SimulationRequest, SimulationResult),
    "calibration": Schemas(CalibrationRequest, CalibrationResult),
}
JobResult = FitJobResult | ComparisonResult | BatchJobResult | SimulationResult | CalibrationResult


class Job(Result):
    id: str
    kind: JobKind
    status: JobStatus
    progress: float = Field(ge=0, le=1, description="Never falls. Exact for a batch, else rough.")
    reference: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    counts: BatchResult | None = omitted_if_none("A batch's items so far.")
    result: JobResult | None = Field(description="By `kind`, once it succeeds. Null in lists.")
    error: Problem | None

    @field_validator("result", mode="before")
    @classmethod
    def _by_kind(cls, result: Any, info: ValidationInfo) -> Any:
        if isinstance(result, dict) and "kind" in info.data:
            return KINDS[info.data["kind"]].result.model_validate(result)
        return result


class JobPage(Result):
    items: list[Job] = Field(description="Newest first.")
    next_cursor: str | None


class EvolutionLog(Result):
    index: int
    iterations: list[int]
    best: list[float | None] = Field(description="The best objective value up to each iteration.")


class Convergence(Result):
    evolutions: list[EvolutionLog]
