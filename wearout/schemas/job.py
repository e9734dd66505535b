"""A job as callers see it."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal, Union

from pydantic import Field, ValidationInfo, field_validator

from wearout.schemas.base import Result, omitted_if_none
from wearout.schemas.batch import BatchOutcome, BatchResult
from wearout.schemas.fit_result import FitResult
from wearout.schemas.kinds import KINDS
from wearout.schemas.problem import Problem
from wearout.schemas.upload import FileReading

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ENDED = ("succeeded", "failed", "cancelled")
# Of the results that name none.
FIRST_VERSION = "0.1.0"

if TYPE_CHECKING:
    JobKind = str
    JobResult = Any

    class FitJobResult(FitResult):
        source: FileReading | None = None

    class BatchJobResult(BatchOutcome):
        source: FileReading | None = None

else:
    JobKind = Literal[*KINDS]
    JobResult = Annotated[
        Union[*(kind.job_result for kind in KINDS.values())], Field(discriminator="kind")
    ]
    FitJobResult, BatchJobResult = KINDS["fit"].job_result, KINDS["batch"].job_result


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
            # A server of the first release sends neither.
            return {"version": FIRST_VERSION, "kind": info.data["kind"], **result}
        return result


class JobPage(Result):
    items: list[Job] = Field(description="Newest first.")
    next_cursor: str | None


class ListedFit(Result):
    fit_id: str = Field(description="For planning requests.")
    job_id: str
    reference: str | None
    created_at: datetime = Field(description="When its job was submitted.")
    result: FitResult


class FitPage(Result):
    items: list[ListedFit] = Field(description="Newest first.")
    next_cursor: str | None


class EvolutionLog(Result):
    index: int
    iterations: list[int]
    best: list[float | None] = Field(description="The best objective value up to each iteration.")


class Convergence(Result):
    evolutions: list[EvolutionLog]
