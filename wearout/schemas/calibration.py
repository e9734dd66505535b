"""Calibration of a series system's failure modes to their historical shares of removals."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import FailFast, Field

from wearout.models import DEFAULT_FAMILY
from wearout.schemas.base import (
    Bounds,
    Caution,
    Confidence,
    Count,
    Label,
    NonNegative,
    Number,
    Positive,
    Request,
    Result,
    Seed,
    StampedResult,
    omitted_if_none,
)
from wearout.schemas.data import MOST_WARNINGS, Data, DataWarning
from wearout.schemas.model import family_type
from wearout.schemas.simulation import Age, GivenParameters, Name

if TYPE_CHECKING:
    ModeFamily = str
else:
    ModeFamily = family_type("auto")


class Mode(Request):
    """One failure mode of the system."""

    name: Name
    family: ModeFamily = Field(
        default=DEFAULT_FAMILY,
        description="A family that is a line on its probability paper, or `auto` to choose by BIC. "
        "With `parameters`, any family.",
    )
    age: Age = Field(default=0.0, description="The time that the part has already survived.")
    historical_share: Annotated[NonNegative, Field(le=100)] = Field(
        description="Percent of past removals. The modes' shares sum to 100."
    )
    data: Data | None = omitted_if_none("Left out: the system's records, by their `mode`.")
    fixed: Annotated[bool, Field(strict=True)] = Field(
        default=False, description="Hold it at its fit, or at `parameters`."
    )
    parameters: GivenParameters = omitted_if_none("For a `fixed` mode, in place of a fit.")


class Annealing(Request):
    """The defaults are those of Kibria, Castillo-Villar and Millwater."""

    chains: Count = 4
    temperature: Positive = Field(
        default=10.0, description="At the start; raised until 80% of moves are accepted."
    )
    cooling: Annotated[Number, Field(gt=0, lt=1)] = 0.98
    trials: Annotated[Count, Field(le=1_000_000)] = Field(
        default=200, description="Accepted moves at each temperature."
    )
    max_iterations: Count = Field(default=2000, description="The most temperatures in a chain.")


class CalibrationRequest(Request):
    reference: Label | None = Field(default=None, description="The caller's own name for it.")
    components: Annotated[list[Mode], FailFast(), Field(min_length=1)]
    data: Data | None = omitted_if_none("The system's records; each failure names its `mode`.")
    confidence: Confidence = Field(default=0.9, description="Of the likelihood-ratio regions.")
    optimizer: Literal["auto", "annealing"] = "auto"
    annealing: Annealing | None = omitted_if_none("Settings of that optimizer.")
    seed: Seed | None = Field(default=None, description="0 if left out, so that reruns agree.")
    warnings: list[DataWarning] = Field(
        default_factory=list,
        max_length=MOST_WARNINGS,
        description="Such as those of a table of parts. Repeated in the result's.",
        exclude_if=lambda value: not value,
    )


ParameterValues = dict[str, float] | list[dict[str, float]]


class CalibratedMode(Result):
    """Shares are in percent. Parameters are by name; a fixed mixture's are a list."""

    name: str
    family: str = Field(description="For `auto`, the one chosen.")
    age: float
    fixed: bool
    failures: int | None = Field(description="Behind the fit; null with given parameters.")
    fitted: ParameterValues
    calibrated: ParameterValues
    log_likelihood: float | None = Field(default=None, description="At `fitted`: the peak.")
    deviance: float | None = Field(
        default=None, description="Twice the fall in log-likelihood from fitted to calibrated."
    )
    deviance_limit: float | None = Field(
        default=None, description="The chi-square quantile that bounds the region."
    )
    limits: dict[str, Bounds] | None = Field(
        default=None, description="The region's extent in each parameter that may move."
    )
    contour: dict[str, list[float]] | None = Field(
        default=None,
        description="The region's edge by parameter: a closed curve, or an exponential's two ends.",
    )
    on_contour: bool = False
    historical_share: float
    share_before: float
    share_after: float
    share_range: Bounds = Field(
        description="The shares that its region offers, with the other modes as calibrated."
    )
    reachable: bool = Field(description="Whether `share_range` holds the historical share.")
    bic: dict[str, float] | None = Field(default=None, description="Of the families `auto` tried.")


class CalibrationRun(Result):
    """One chain of `annealing`, or one start of `auto`."""

    index: int
    iterations: int
    value: float = Field(description="Its lowest SSE.")
    converged: bool


class ConvergenceLog(Result):
    index: int
    iterations: list[int]
    best: list[float] = Field(description="The lowest SSE so far.")


class CalibrationResult(StampedResult):
    kind: Literal["calibration"] = "calibration"
    reference: str | None = None
    sse_before: float = Field(description="Percentage points squared.")
    sse_after: float
    mean_life_before: float | None
    mean_life_after: float | None
    components: list[CalibratedMode] = Field(description="In the order of the request.")
    unreachable: list[str] = Field(description="Modes not `reachable`, the largest miss first.")
    evolutions: list[CalibrationRun]
    convergence: list[ConvergenceLog]
    warnings: list[Caution]
    unit: str | None = None
    confidence: float
    optimizer: str
    annealing: Annealing | None = None
    seed: int
    elapsed_seconds: float
