"""Covariates: how a request names them, and what a result says of them."""

from array import array
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import (
    BeforeValidator,
    FailFast,
    Field,
    PlainSerializer,
    StrictBool,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from wearout.schemas.base import (
    Bounded,
    Count,
    Label,
    Number,
    Request,
    Result,
    omitted_if_none,
    one_message,
)

MOST_COVARIATES, MOST_EFFECTS = 30, 60

Transform = Literal["linear", "log", "arrhenius", "category"]
Value = Annotated[Number | Label | StrictBool | None, Field(union_mode="left_to_right")]
_ADVICE = "a finite number, or a category as text of at most 200 characters"
Values = Annotated[
    dict[Label, Value],
    Field(max_length=MOST_COVARIATES),
    one_message(f"Give an object of up to {MOST_COVARIATES} covariates, each {_ADVICE}."),
]


def _unless_packed(column: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Packed doubles stay so. A list of them takes four times the memory, and far longer."""
    is_packed = isinstance(column, array) and column.typecode == "d"
    if is_packed and np.isfinite(column).all():
        return column
    return validate(column.tolist() if hasattr(column, "tolist") else column)


Column = Annotated[
    list[Value],
    FailFast(),
    WrapValidator(_unless_packed),
    PlainSerializer(lambda column: list(column), list),
    one_message(f"Give a list, each value {_ADVICE}."),
]


class Covariate(Request):
    """A condition that may lengthen or shorten lives."""

    name: Label
    transform: Transform = Field(
        default="linear",
        description="How a number enters: `arrhenius` takes degrees Celsius, and `category` makes "
        "each number a level. Text is always a category.",
    )
    reference: Annotated[Value, one_message(f"Give {_ADVICE}.")] = omitted_if_none(
        "The value that the result's lives are for. Left out: the first level in alphabetical "
        "order, or a number's mean, rounded."
    )


def _named(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


Covariates = Annotated[
    list[Annotated[Covariate, BeforeValidator(_named, json_schema_input_type=Covariate | Label)]],
    Field(max_length=MOST_COVARIATES),
]


CovariateColumn = Annotated[
    Label | Count | Covariate,
    one_message(
        'Give a header, a position from 1, or such as {"name": "load", "transform": "log"}.'
    ),
]


def column_and_covariate(given: str | int | Covariate) -> tuple[str | int, Covariate]:
    if isinstance(given, Covariate):
        return given.name, given
    return given, Covariate(name=given if isinstance(given, str) else f"column {given}")


class Effect(Result):
    """What one level, or one step in a number, does to life while all else stays the same."""

    name: str
    level: str | None = Field(description="Of a category. It is set against the reference level.")
    change: str = Field(description="In words, such as `B against A` or `each doubling`.")
    life_ratio: Bounded | None = Field(
        description="Every B-life is multiplied by this. A level with no failure has only a lower "
        "bound. Null for the normal family."
    )
    life_difference: Bounded | None = omitted_if_none(
        "For the normal family: this is added to every B-life."
    )
    coefficient: Bounded = Field(
        description="The rise in ln life (normal: in life) for 1 more of the transformed value. "
        "For `arrhenius` it is the activation energy in eV."
    )
    standard_error: float | None = Field(description="Of the coefficient.")
    p_value: float | None = Field(description="Of no effect, by likelihood ratio.")
    description: str = Field(default="", description="In plain words, which may change.")


class RatioTest(Result):
    """A likelihood-ratio test of the fitted model against another."""

    log_likelihood: float = Field(description="Of the other model.")
    statistic: float = Field(description="Twice the difference in log-likelihood.")
    degrees_of_freedom: int
    p_value: float = Field(description="Corrected for small samples.")


class Level(Result):
    level: str
    units: int
    failures: int
    last_time: float = Field(description="The greatest age among its units.")
    shape: float | None = omitted_if_none("Its own, in the model that `shape_test` tries.")
    sigma: float | None = omitted_if_none("Likewise, for a family that has a sigma.")


class FittedCovariate(Result):
    name: str
    transform: Transform
    lowest: float | None = omitted_if_none("Of a number, in the data.")
    highest: float | None = omitted_if_none()
    levels: list[Level] | None = omitted_if_none("Of a category, the reference first.")
    test: RatioTest | None = Field(default=None, description="Against the model without it.")
    shape_test: RatioTest | None = omitted_if_none("Against a shape for each level.")


class Regression(Result):
    """How a fit's model moves with its covariates."""

    reference: dict[str, float | str] = Field(
        description="The covariates that the fit's components, lives and policy are for."
    )
    covariates: list[FittedCovariate]
    intercept: float | None = Field(
        description="The location where every transformed value is 0. Null for a mixture."
    )
    equivalent_last_time: float = Field(
        description="The greatest age in the data, once each is converted to the reference."
    )
    coordinates: list[str] = Field(description="The model's at the reference, then the effects.")
    estimate: list[float]
    covariance: list[list[float]]
    draws: str | None = omitted_if_none("From the posterior, packed as in `uncertainty.draws`.")
    effect_draws: list[str] | None = omitted_if_none(
        "Of an averaged fit: the effects of each of `uncertainty.draws`, packed alike."
    )
