"""Options for reading a file, the echo of how it was read, and the question it may raise."""

from datetime import date, datetime
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, JsonValue, create_model, model_validator

from wearout.models import FAMILIES
from wearout.models.location_scale import LocationScale
from wearout.schemas.base import (
    Caution,
    Count,
    Label,
    NonNegative,
    Request,
    Result,
    omitted_if_none,
    one_message,
)
from wearout.schemas.calibration import CalibrationRequest
from wearout.schemas.comparison import Candidate, ComparisonRequest
from wearout.schemas.covariates import (
    MOST_COVARIATES,
    Covariate,
    CovariateColumn,
    column_and_covariate,
)
from wearout.schemas.data import FailuresAtZero, Removal, Status
from wearout.schemas.fit import FitOptions, ModelChoice
from wearout.schemas.plan import Period, PlanInputs
from wearout.schemas.problem import Problem

RowStatus = Literal["failed", "suspended", "interval", "left_censored"]
# A log has more kinds of row than a table of lives.
StatusMeaning = Literal[RowStatus, "planned", "installed", "ended", "reading"]
FailureAges = Literal["exact", "interval", "next_interval", "before", "mid_period"]
Decimal = Literal[".", ","]
DateOrder = Literal["day_first", "month_first", "year_first"]
SkipReason = Literal["title", "comment", "repeated_header", "units", "total", "zero_count", "asked"]
Ordinal = Annotated[int, Field(strict=True, ge=1)]


NameOrPosition = Annotated[
    Label | Ordinal, one_message("Give a name as text, or a position counted from 1.")
]


def _without_clock(value: Any) -> Any:
    if isinstance(value, datetime | np.datetime64) or (isinstance(value, str) and ":" in value):
        return str(value)[:10]
    return value


def _column(description: str) -> Any:
    return Field(default=None, description=description)


class Columns(Request):
    """Each is a header or a position from 1. Left out: found by its header. Null: not used."""

    time: NameOrPosition | None = None
    status: NameOrPosition | None = None
    count: NameOrPosition | None = None
    time_end: NameOrPosition | None = Field(default=None, description="End of an interval.")
    entry: NameOrPosition | None = Field(default=None, description="Age when first observed.")
    mode: NameOrPosition | None = None
    installed: NameOrPosition | None = Field(
        default=None,
        description="Date, year or meter reading at install. With `removed`, it stands in for a "
        "time; in a log, it starts the first life.",
    )
    removed: NameOrPosition | None = Field(default=None, description="The same at removal.")
    failures: NameOrPosition | None = Field(
        default=None, description="A column of failure times, in place of `time` and `status`."
    )
    suspensions: NameOrPosition | None = Field(
        default=None, description="A column of suspension times, beside `failures`."
    )
    failure_count: NameOrPosition | None = Field(
        default=None, description="How many failed at each time, in place of `status` and `count`."
    )
    suspension_count: NameOrPosition | None = Field(
        default=None, description="How many were suspended at each time."
    )
    unit: NameOrPosition | None = Field(default=None, description="The unit of each row's time.")
    last_seen: NameOrPosition | None = _column(
        "A running unit's latest age, date or reading, where `time` or `removed` is empty."
    )
    failed_if_filled: NameOrPosition | None = _column(
        "In place of `status`: a column, such as the failure's date, that is empty for survivors."
    )
    cumulative_failures: NameOrPosition | None = _column(
        "How many had failed up to each time. In a warranty chart of running totals, any period."
    )
    at_risk: NameOrPosition | None = _column("How many were running before each row's failures.")
    surviving: NameOrPosition | None = _column("How many were running after each row's failures.")
    inspected: NameOrPosition | None = _column(
        "How many were inspected, each only once; `failure_count` of them were found failed."
    )
    shipped: NameOrPosition | None = _column(
        "The size of each shipment, in a warranty chart or beside counts of failures."
    )
    event: NameOrPosition | None = _column("In a log, the date of each event.")
    reading: NameOrPosition | None = _column("In a log, the running meter or age at each event.")
    restart: NameOrPosition | None = _column("In a log, the date on which the asset ran again.")
    downtime: NameOrPosition | None = _column("In a log, each stop's length, in its header's unit.")
    asset: NameOrPosition | None = _column("In a log, the machine; in a life table, the lot.")
    component: NameOrPosition | None = _column("In a log: each component has its own lives.")
    position: NameOrPosition | None = _column("In a log: each position has its own lives.")
    gap: NameOrPosition | None = _column("Of repaired systems: the time since the event before.")
    serial: NameOrPosition | None = _column("Which unit a row is of.")
    start_date: NameOrPosition | None = _column(
        "Beside a `time`: the day of the age `entry`, or 0."
    )
    end_date: NameOrPosition | None = _column("Beside a `time`: the day of that age.")


class ReadingOptions(Request):
    """Needed only where the file leaves a doubt."""

    columns: Columns = Field(default_factory=Columns)
    status_values: dict[Label, StatusMeaning] = Field(
        default_factory=dict,
        max_length=1000,
        description='What the status column holds, such as {"1": "failed", "0": "suspended"}. '
        'The key "" is an empty cell.',
    )
    other_statuses: StatusMeaning | None = omitted_if_none("What every unknown status means.")
    layout: Label | None = omitted_if_none("Such as `event_rows`. Left out: any that fits.")
    bad_rows: Literal["left_out"] | None = omitted_if_none("Leave out every row with a bad cell.")
    sheet: NameOrPosition | None = omitted_if_none("A sheet's name, or its position from 1.")
    header_row: Annotated[int, Field(strict=True, ge=0)] | None = omitted_if_none(
        "The row that holds the headers, from 1; 0 if there is none."
    )
    skip_rows: list[Ordinal] = Field(
        default_factory=list, max_length=10_000, description="Rows to leave out, such as a total."
    )
    transposed: Annotated[bool, Field(strict=True)] | None = omitted_if_none(
        "The headers run down the first column. Messages then count columns as rows."
    )
    one_list: Annotated[bool, Field(strict=True)] | None = omitted_if_none(
        "In a file with no header, every cell is a failure time."
    )
    encoding: Annotated[str, Field(max_length=40)] | None = omitted_if_none("Such as `cp1252`.")
    delimiter: Literal[",", ";", "\t", "|", " ", "none"] | None = omitted_if_none(
        "`none` for a file of one column."
    )
    decimal: Decimal | None = omitted_if_none("The decimal mark.")
    date_order: DateOrder | None = omitted_if_none("How to read a date such as 03/04/2024.")
    as_of: Annotated[date | None, BeforeValidator(_without_clock)] = omitted_if_none(
        "Units with no removal date were still running then."
    )
    unit: Label | None = omitted_if_none("A label for the times, such as `h`.")
    ignore_columns: list[NameOrPosition] = Field(
        default_factory=list, max_length=1000, description="Columns that are no part of any life."
    )
    failures_at_zero: FailuresAtZero = None
    failure_ages: FailureAges | None = omitted_if_none(
        "When counted failures came: at the row's age, since the age before, until the next one, "
        "at any age before, or, in a warranty chart, in periods that count from mid-period."
    )
    population: Count | None = omitted_if_none(
        "Units in all. Those that the table does not list were running at its highest age."
    )
    first_life: Literal["from_zero", "left_out"] | None = omitted_if_none(
        "In a log of meter readings, the stretch before an asset's first event."
    )
    watch_starts: NonNegative | None = omitted_if_none(
        "In a log of repaired systems, the age at which the log began to watch them."
    )
    in_service_since: date | None = omitted_if_none("In a dated log, when every asset was new.")
    log_ends: Literal["latest_date", "last_event"] | None = omitted_if_none(
        "In place of `as_of`: all assets ran until the log's latest date, or each until its own."
    )

    def other_columns(self) -> list[tuple[str, str | int]]:
        """Each option that names a column for a purpose of its own, with that column.

        Such a column gets no role in the lives, and raises no doubt.
        """
        return [("ignore_columns", column) for column in self.ignore_columns]


class CovariateOptions(ReadingOptions):
    covariates: list[CovariateColumn] = Field(
        default_factory=list,
        max_length=MOST_COVARIATES,
        description="Columns that may change life: by header, position or as `model.covariates`.",
    )

    def _models(self) -> list[ModelChoice]:
        return [each.model for each in getattr(self, "candidates", None) or ()]

    def covariate_columns(self) -> dict[str | int, Covariate]:
        """Those listed here and those that a model names, by header or position."""
        found = dict(map(column_and_covariate, self.covariates))
        headers = {each.name: column for column, each in found.items()}
        named = (each for model in self._models() for each in model.covariates or ())
        return found | {headers.get(each.name, each.name): each for each in named}

    def other_columns(self) -> list[tuple[str, str | int]]:
        return super().other_columns() + [("covariates", each) for each in self.covariate_columns()]


class UploadOptions(CovariateOptions, FitOptions):
    """A fit request without its data, and how to read the file."""

    def _models(self) -> list[ModelChoice]:
        return [self.model]

    @model_validator(mode="after")
    def _model_takes_the_covariates(self) -> Self:
        if self.covariates:
            listed = list(self.covariate_columns().values())
            self.model = self.model.model_copy(update={"covariates": listed})
        return self

    def fit_options(self) -> dict[str, Any]:
        """The fields that were given and belong to a fit request."""
        return self.model_dump(mode="json", include={*FitOptions.model_fields}, exclude_unset=True)


class PlanColumns(Request):
    """Each is a header or a position from 1. Left out: found by its header. Null: not used."""

    preventive_cost: NameOrPosition | None = None
    failure_cost: NameOrPosition | None = None
    usage_per_period: NameOrPosition | None = _column("The age that a unit gains in a period.")
    turnaround: NameOrPosition | None = _column("How long a removed part is away.")
    current_age: NameOrPosition | None = _column("Today's limit; empty for none.")
    is_mandatory: NameOrPosition | None = _column("Whether that limit may not be extended.")
    unit_price: NameOrPosition | None = None
    stock: NameOrPosition | None = _column("The spares owned.")


class ExportOptions(Request):
    """How to read one of an operator's tables. Needed only where a question asks for it."""

    columns: dict[Label, NameOrPosition | None] = Field(
        default_factory=dict, max_length=50, description="By purpose, as `source` names them."
    )
    sheet: NameOrPosition | None = omitted_if_none()
    header_row: Ordinal | None = omitted_if_none()
    encoding: Annotated[str, Field(max_length=40)] | None = omitted_if_none()
    delimiter: Literal[",", ";", "\t", "|", " "] | None = omitted_if_none()
    decimal: Decimal | None = omitted_if_none()
    date_order: DateOrder | None = omitted_if_none()
    skip_rows: list[Ordinal] = Field(default_factory=list, max_length=10_000)


class BatchUploadOptions(UploadOptions):
    """The fit options apply to every group; `reference` names the batch."""

    group_by: NameOrPosition | None = omitted_if_none(
        "The column, such as the part number, whose every value gets a fit of its own."
    )
    pooling: Annotated[bool, Field(strict=True)] | None = omitted_if_none(
        "Whether parts learn from each other. With `pool_by` and no `prior`, they do by default."
    )
    pool_by: NameOrPosition | None = omitted_if_none(
        "The column, such as the kind of part, whose every value is a pool. Left out: one pool."
    )
    back_test: Annotated[bool, Field(strict=True)] | None = omitted_if_none(
        "False skips the replay of a dated file's own past."
    )
    plan: PlanInputs | None = omitted_if_none("For each part whose columns do not say otherwise.")
    plan_columns: PlanColumns = Field(default_factory=PlanColumns)
    period: Period | None = omitted_if_none("Of the plan. Left out: as the usage's header says.")
    turnaround_unit: Literal["periods", "days", "weeks", "months"] | None = omitted_if_none(
        "Of the turnaround's column. Left out: as its header says."
    )

    changes_file: ExportOptions | None = omitted_if_none("Of `file`, as a log of part changes.")
    installed_file: ExportOptions | None = omitted_if_none()
    utilisation_file: ExportOptions | None = omitted_if_none()
    parts_file: ExportOptions | None = omitted_if_none()
    removal_values: dict[Label, Literal["failed", Removal]] = Field(
        default_factory=dict,
        max_length=1000,
        description="In a log of part changes: what each reason, or shop finding, means.",
    )

    def is_pooled(self) -> bool:
        implied = self.pool_by is not None and self.prior is None
        return implied if self.pooling is None else self.pooling

    def other_columns(self) -> list[tuple[str, str | int]]:
        named = {f"plan_columns.{name}": column for name, column in self.plan_columns}
        named["pool_by"] = self.pool_by
        return super().other_columns() + [pair for pair in named.items() if pair[1] is not None]


def _all_but_data(request: type[Request]) -> dict[str, Any]:
    fields = request.model_fields.items()
    return {name: (field.annotation, field) for name, field in fields if name != "data"}


class _ComparedOptions(CovariateOptions):
    @model_validator(mode="after")
    def _candidates_take_the_covariates(self) -> Self:
        """With none given: each line on a probability paper, and a Weibull without them."""
        if self.covariates and not self._models():
            listed = list(self.covariate_columns().values())
            lines = (name for name, kind in FAMILIES.items() if issubclass(kind, LocationScale))
            models = [ModelChoice(family=name, covariates=listed) for name in lines]
            self.candidates = [
                Candidate(model=each) for each in (*models, ModelChoice(components=1))
            ]
        return self


ComparisonUploadOptions = create_model(
    "ComparisonUploadOptions",
    __base__=_ComparedOptions,
    __doc__="A comparison request without its data, and how to read the file.",
    **_all_but_data(ComparisonRequest),
)
CalibrationUploadOptions = create_model(
    "CalibrationUploadOptions",
    __base__=ReadingOptions,
    __doc__="A calibration request without the system's data, and how to read the file.",
    **_all_but_data(CalibrationRequest),
)


class SkippedRow(Result):
    row: int
    reason: SkipReason
    text: str = Field(description="The start of the row.")


class LifeRead(Result):
    """A record as it was understood."""

    row: int = Field(description="The row that it came from; in a log, the one that ends it.")
    time: float
    status: Status
    count: int
    time_end: float | None = omitted_if_none()
    entry: float | None = omitted_if_none()
    mode: str | None = omitted_if_none()
    name: str | None = omitted_if_none("Its asset or its part.")


class FileReading(Result):
    """How a file was read. Rows count from 1, as a spreadsheet shows them."""

    filename: str | None = None
    format: Literal["csv", "xlsx"]
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    header_row: int | None = Field(default=None, description="Null if there is no header.")
    columns: dict[str, str] = Field(description="The column that was used for each purpose.")
    ignored_columns: list[str] = Field(default_factory=list)
    status_values: dict[str, RowStatus] = Field(
        default_factory=dict, description="Each status found, and what it was taken to mean."
    )
    events: dict[str, str] | None = omitted_if_none(
        "In a log, each kind of event found, and what it was taken to mean."
    )
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    unit: str | None = None
    rows: int = Field(description="Rows read as data.")
    blank_rows: int = 0
    blank_cell_rows: int | None = omitted_if_none("Left out for an empty cell, or by `bad_rows`.")
    skipped_row_count: int = Field(default=0, description="Rows with content that are not data.")
    skipped_rows: list[SkippedRow] = Field(default_factory=list, description="The first 100.")
    groups: int | None = omitted_if_none("The number of different values of `group_by`.")
    warnings: list[Caution] = Field(default_factory=list)
    first_lives: list[LifeRead] = Field(default_factory=list, description="The first 10 records.")
    tables: dict[str, "FileReading"] | None = omitted_if_none(
        "The same of `installed`, `utilisation` and `parts`. Their warnings are also in this one's."
    )


class PartsTable(Result):
    """A table of a system's parts, as it was read."""

    components: list[dict[str, Any]] = Field(description="For a simulation or a calibration.")
    warnings: list[Caution]


class Choice(Result):
    label: str = Field(description="For a person to read.")
    gives: str | None = omitted_if_none("The lives that it would give, in a few words.")
    options: dict[str, JsonValue] = Field(
        default_factory=dict,
        description="Merge these into `options`, objects key by key, and send the file again.",
    )


class Question(Result):
    """One thing to ask the user. With no choices, the answer is typed in as the `option`."""

    option: str = Field(description="The option in doubt, such as `columns.time` or `decimal`.")
    prompt: str
    choices: list[Choice] = Field(default_factory=list)
    typed: Literal["date", "number"] | None = omitted_if_none(
        "The kind of value that may be given as the `option`, in place of a choice."
    )


class FileProblem(Problem):
    """The problem of a file that can be read in more than one way."""

    questions: list[Question] = Field(default_factory=list)
