"""Life data as callers send it."""

from datetime import date, datetime
from typing import Annotated, Any, Literal, Required

from pydantic import BeforeValidator, ConfigDict, FailFast, Field, with_config
from typing_extensions import TypedDict

from wearout.schemas.base import Count, Label, NonNegative, Positive, Request, one_message
from wearout.schemas.covariates import MOST_COVARIATES, Column, Values

Status = Literal["failed", "suspended", "interval"]
Removal = Literal["scheduled", "no_fault_found", "moved"]
MOST_WARNINGS, LONGEST_WARNING = 50, 2000

FailuresAtZero = Annotated[
    Positive | Literal["left_out"] | None,
    one_message('Give the age before which they failed, or "left_out".'),
    Field(
        description="What failures at age 0 mean: the age before which they came, or `left_out` "
        "for units that never worked.",
        exclude_if=lambda value: value is None,
    ),
]


def _no_durations(values: Any) -> Any:
    """NumPy's would pass for numbers, and count nanoseconds."""
    first = values[0] if isinstance(values, list | tuple) and values else values
    for value in first.values() if isinstance(first, dict) else [first]:
        if getattr(getattr(value, "dtype", None), "kind", None) == "m":
            raise ValueError('Give numbers. Divide durations by np.timedelta64(1, "h") for hours.')
    return values


def _as_list(values: Any) -> Any:
    _no_durations(values)
    return values.tolist() if hasattr(values, "tolist") else values


def _as_day(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float):
        raise ValueError("Give a date as text, such as 2024-03-31.")
    return value.date() if isinstance(value, datetime) else value


Day = Annotated[date, BeforeValidator(_as_day)]
Serial = Annotated[Label | None, Field(description="Which unit it is.")]
Asset = Annotated[Label | None, Field(description="Where it is or was fitted.")]

# FailFast: a million bad values must not become a million error objects.
Times = Annotated[list[NonNegative], FailFast(), BeforeValidator(_as_list)]


# A dict, not a model: a million models would take three times the memory.
@with_config(ConfigDict(extra="forbid"))
class Record(TypedDict, total=False):
    """One unit, or `count` units with the same history."""

    time: Required[NonNegative]
    status: Annotated[Status, Field(description="`failed` if left out.")]
    count: Count
    time_end: Annotated[
        Positive | None, Field(description="End of an interval; from `time` 0 is left-censored.")
    ]
    entry: Annotated[NonNegative | None, Field(description="Age at which observation began.")]
    mode: Annotated[Label | None, Field(description="The failure mode, where it is known.")]
    covariates: Annotated[Values | None, Field(description="Text is a category.")]
    start_date: Annotated[Day | None, Field(description="The day of the age `entry`, or of 0.")]
    end_date: Annotated[
        Day | None, Field(description="The day of the age `time`, or of an interval's `time_end`.")
    ]
    serial: Serial
    asset: Asset
    removal: Annotated[
        Removal | None, Field(description="Why a suspension came off. Left out, it is in service.")
    ]


@with_config(ConfigDict(extra="forbid"))
class Details(TypedDict, total=False):
    """The fields of `Record` that change no fit, as columns. A record's own value wins."""

    start_date: Annotated[list[date | None], FailFast()]
    end_date: Annotated[list[date | None], FailFast()]
    serial: Annotated[list[Label | None], FailFast()]
    asset: Annotated[list[Label | None], FailFast()]
    removal: Annotated[list[Removal | None], FailFast()]


class DataWarning(Request):
    """A doubt about the data themselves, such as how their file was read."""

    code: Label
    message: Annotated[str, Field(max_length=LONGEST_WARNING)]


class Data(Request):
    """Plain lists of times, `records`, or both."""

    failures: Times = Field(default_factory=list)
    suspensions: Times = Field(default_factory=list, description="Ages of unfailed units.")
    records: Annotated[list[Record], FailFast(), BeforeValidator(_no_durations)] = Field(
        default_factory=list
    )
    covariates: dict[Label, Column] = Field(
        default_factory=dict,
        max_length=MOST_COVARIATES,
        description="As columns: a value for each failure, suspension and record in turn.",
        exclude_if=lambda value: not value,
    )
    details: Details = Field(
        default_factory=Details,
        description="As columns: a value for each failure, suspension and record in turn.",
        exclude_if=lambda value: not value,
    )
    unit: Label | None = Field(default=None, description="A label only, such as `h` or `cycles`.")
    failures_at_zero: FailuresAtZero = None
    warnings: list[DataWarning] = Field(
        default_factory=list,
        max_length=MOST_WARNINGS,
        description="Repeated among the warnings of every result that rests on these data.",
        exclude_if=lambda value: not value,
    )

    def has_detail(self, name: str) -> bool:
        """Whether any row may have this field of `Details`."""
        return name in self.details or any(row.get(name) for row in self.records)

    def row_count(self) -> int:
        return len(self.failures) + len(self.suspensions) + len(self.records)
