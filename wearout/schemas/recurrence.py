"""Systems that are repaired and fail again."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Required

from pydantic import ConfigDict, FailFast, Field, with_config
from typing_extensions import TypedDict

from wearout.library.results import Plottable
from wearout.schemas.base import (
    Bounds,
    Caution,
    Confidence,
    Label,
    NonNegative,
    Positive,
    Request,
    Result,
    Seed,
    omitted_if_none,
)
from wearout.schemas.data import MOST_WARNINGS, DataWarning, Times
from wearout.schemas.upload import ReadingOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ModelName = Literal["constant_rate", "renewal", "power_law", "kijima_1", "kijima_2"]


@with_config(ConfigDict(extra="forbid"))
class RepairedSystem(TypedDict, total=False):
    """One system's history. All ages count from when it was new."""

    name: Label | None
    start: Annotated[
        NonNegative | None, Field(description="Its age when its watch began. Left out: 0.")
    ]
    failures: Annotated[Times, Field(description="Its age at each failure, in any order.")]
    overhauls: Annotated[Times, Field(description="Its age each time that it was made as new.")]
    end: Annotated[
        NonNegative | None, Field(description="Its age today. Left out: at its last event.")
    ]


class OverhaulCosts(Request):
    overhaul_cost: Positive = Field(description="Of making a system as new, as planned.")
    repair_cost: Positive = Field(description="Of one failure, with its consequences.")


class RecurrenceOptions(Request):
    """All of the request but its histories."""

    reference: Label | None = Field(default=None, description="The caller's own name for it.")
    confidence: Confidence = Field(default=0.9, description="Two-sided level of all bounds.")
    horizon: Positive | None = omitted_if_none(
        "The further running over which each system's failures are forecast. Left out: a tenth of "
        "the longest watch, or 20 mean times between failures if that is less."
    )
    overhaul_policy: OverhaulCosts | None = omitted_if_none(
        "Two costs, to get the best interval between overhauls."
    )
    seed: Seed | None = Field(default=None, description="0 if left out, so that reruns agree.")


class RecurrenceDefaults(RecurrenceOptions):
    """What the groups of a batch may share."""

    unit: Label | None = Field(default=None, description="A label only, such as `h` or `cycles`.")
    warnings: list[DataWarning] = Field(
        default_factory=list, max_length=MOST_WARNINGS, description="Repeated in the result's."
    )


class RecurrenceRequest(RecurrenceDefaults):
    """The histories of like systems."""

    systems: Annotated[list[RepairedSystem], FailFast()] = Field(min_length=1)


class RecurrenceUploadOptions(ReadingOptions, RecurrenceOptions):
    """The request without its systems, and how to read the log."""

    planned_events: Literal["overhauls", "ignored"] | None = omitted_if_none(
        "Whether the log's planned events make a system as new. Left out: they do, with a warning."
    )


class HistorySummary(Result):
    systems: int
    failures: int
    overhauls: int
    exposure: float = Field(description="The running time of all systems together.")
    last_time: float = Field(description="The greatest age since new or since an overhaul.")
    unwatched: list[tuple[float, float]] | None = omitted_if_none(
        "Ranges of age at which no system was watched. `mean_cumulative` counts nothing there."
    )
    unit: str | None


class CumulativePoint(Result):
    time: float
    estimate: float = Field(description="Failures per system by this age.")
    lower: float
    upper: float
    standard_error: float
    at_risk: int = Field(description="Systems watched at this age.")


class TrendTest(Result):
    statistic: float
    p_value: float = Field(description="Two-sided.")


class Trend(Result):
    """A test is null where the failures are too few for it."""

    direction: Literal["worsening", "improving", "none"] = Field(description="At the 5% level.")
    p_value: float | None
    test: Literal["laplace", "log_rank"] = Field(description="The one that suits these gaps.")
    laplace: TrendTest | None = Field(description="Against a constant rate. Above 0 is worse.")
    mil_hdbk_189: TrendTest | None = Field(description="The same, as a chi-square. Low is worse.")
    log_rank: TrendTest | None = Field(description="Against gaps all alike. Above 0 is worse.")
    summary: str


class RecurrenceModel(Result):
    name: ModelName
    parameters: dict[str, float] = Field(description="`scale`, and any of `shape` and `q`.")
    bounds: dict[str, Bounds]
    log_likelihood: float
    bic: float
    probability: float = Field(description="Among these models, by BIC.")
    q_profile: list[tuple[float, float]] | None = omitted_if_none(
        "Pairs of q and the highest log-likelihood with it."
    )
    overhaul_interval: float | None = omitted_if_none("The best under this model, if any pays.")


class RepairQuality(Result):
    verdict: Literal["as_good_as_new", "partial", "as_bad_as_old", "unknown"]
    model: ModelName | None = Field(description="The better of the two Kijima models.")
    q: float | None = Field(description="From 0, as good as new, to 1, as bad as old.")
    lower: float | None
    upper: float | None
    summary: str


# A dict, not a model, since there can be a million.
class SystemOutlook(TypedDict, total=False):
    """The bounds are left out in a fleet of more than 5,000 systems."""

    name: Required[str | None]
    age: Required[Annotated[float, Field(description="Since new or since its last overhaul.")]]
    expected_failures: Required[float]
    lower: int | None
    upper: int | None


class Outlook(Result):
    """With no overhaul. The bounds are for the number that will be seen, under all the models."""

    horizon: float
    expected_failures: float = Field(description="Of all systems, under the best model.")
    lower: int | None
    upper: int | None = Field(description="Null where the data set no limit.")
    systems: list[SystemOutlook]


class OverhaulPolicy(Result):
    """Under the best model; under all, if that would leave wear alone. Null if none pays."""

    overhaul_cost: float
    repair_cost: float
    optimal_interval: float | None
    cost_rate: float | None = Field(description="Of overhauls and repairs, per unit of time.")
    expected_failures: float | None = Field(description="Between two overhauls.")
    summary: str


class RecurrenceResult(Plottable):
    """Whether repaired systems are getting worse, how good a repair is, and what lies ahead."""

    kind: Literal["recurrence"] = "recurrence"
    reference: str | None
    confidence: float
    data_summary: HistorySummary
    mean_cumulative: list[CumulativePoint] = Field(
        description="At each age with a failure, thinned to 2,000."
    )
    trend: Trend
    models: list[RecurrenceModel] = Field(description="Best first.")
    repair: RepairQuality
    forecast: Outlook | None = Field(description="Null if the horizon is too long to follow.")
    overhaul_policy: OverhaulPolicy | None = omitted_if_none()
    warnings: list[Caution]
    seed: int
    elapsed_seconds: float = 0.0

    def __repr__(self) -> str:
        codes = "".join(f" [{warning.code}]" for warning in self.warnings)
        return f"<Repaired systems, best as {self.models[0].name}. {self.trend.summary}{codes}>"

    __str__ = __repr__

    def plot(self, name: str = "mean_cumulative", **options: Any) -> "Figure":
        """`mean_cumulative`, `events`, `duane`, `repair_quality` or `overhaul_cost`."""
        return super().plot(name, **options)
