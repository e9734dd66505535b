"""What is known of a part before its own records: from parts like it, or from experience."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wearout.schemas.base import (
    Confidence,
    Label,
    Number,
    Positive,
    Probability,
    Request,
    Result,
    omitted_if_none,
)
from wearout.schemas.calendar import PoolCalendar

_Spread = Annotated[Number, Field(ge=0.01, le=50)]
_Percentile = Annotated[Number, Field(ge=0.01, le=90)]
_Shape = Annotated[Number, Field(ge=0.05, le=200)]


class PartClass(Result):
    """Parts of one kind. Across them, the logs of life and of the Weibull shape are normal."""

    weight: Annotated[Probability, Field(gt=0)]
    life: Positive = Field(description="The median, over the parts, of the pool's B-life.")
    life_spread: _Spread = Field(description="The standard deviation of its log.")
    shape: _Shape = Field(description="The median shape.")
    shape_spread: _Spread = Field(description="The standard deviation of its log.")
    correlation: Annotated[Number, Field(ge=-0.99, le=0.99)] = 0.0


class WearOut(Result):
    """A second, steep risk, which sets in late on some of a pool's parts."""

    share: Annotated[Number, Field(gt=0, le=0.99)] = Field(description="Of the parts.")
    onset: Positive = Field(
        description="The median, over those parts, of the age from which it causes most failures."
    )
    onset_spread: _Spread = Field(description="The standard deviation of its log.")


class PoolMode(Result):
    """As a pool's own figures, for one labelled mode that many of its parts have shown."""

    name: Label
    percentile: _Percentile
    classes: list[PartClass] = Field(min_length=1, max_length=10)


class PoolEffect(Result):
    """Across the parts, a covariate's coefficient is normal."""

    name: Label
    change: str = Field(description="A number's transform, or such as `B against A`.")
    mean: Number
    spread: Positive


class Pool(Result):
    """What a pool's parts say of another like them. The spreads include the doubt about it all."""

    name: Label | None = Field(default=None, description="Null for the items with no `pool`.")
    parts: int = 0
    failures: int = 0
    unit: Label | None = None
    percentile: _Percentile = Field(
        description="Which B-life `life` is: one that the pool's records reach."
    )
    classes: list[PartClass] = Field(
        max_length=10, description="Largest first. None if no part of the pool has failed."
    )
    wear_out: WearOut | None = omitted_if_none("Allowed for if given. A batch learns none.")
    ages_follow_life: bool | None = omitted_if_none(
        "Its longer-lived parts were watched for longer, as where each has a clock of its own."
    )
    level_spread: Annotated[Number, Field(gt=0, le=3)] | None = omitted_if_none(
        "Where its parts' failure rates have moved with more than age: the standard deviation of "
        "the log of a coming rate over the curve's, in a forecast without dates."
    )
    calendar: PoolCalendar | None = omitted_if_none("Where its parts' records have dates.")
    modes: Annotated[list[PoolMode], Field(max_length=20)] | None = omitted_if_none(
        "Where its parts are fitted by their labelled modes."
    )
    effects: list[PoolEffect] | None = omitted_if_none("Of covariates that its parts share.")


class ShapeRange(Request):
    lower: _Shape
    upper: _Shape
    confidence: Confidence = Field(default=0.9, description="That the shape lies between them.")
    mode: Label | None = omitted_if_none("The labelled mode that it is of. Left out: any of them.")

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if not self.upper >= 1.02 * self.lower:
            raise ValueError(
                "Make upper at least 2% above lower. For a shape that is known, use "
                "model.fixed_shape."
            )
        return self


class Prior(Request):
    """Give one of `batch_id`, `learned` and `shape`."""

    batch_id: Label | None = omitted_if_none("A finished batch with `pooling`.")
    pool: Label | None = omitted_if_none("Which of that batch's pools, if it has several.")
    learned: Pool | None = omitted_if_none("One of a batch's `pools`, written out.")
    shape: ShapeRange | None = omitted_if_none("A range for the Weibull shape, from experience.")

    @model_validator(mode="after")
    def _is_one(self) -> Self:
        if (self.batch_id is not None) + (self.learned is not None) + (self.shape is not None) != 1:
            raise ValueError("Give exactly one of batch_id, learned and shape.")
        if self.pool is not None and self.batch_id is None:
            raise ValueError("pool names a pool of a batch. Add batch_id, or remove pool.")
        return self


class Borrowing(Result):
    """What a fit took from its prior."""

    pool: str | None = Field(default=None, description="The pool's name, if it has one.")
    borrowed: float = Field(
        description="The share of what is known of B10 that came from the prior: 1 less the ratio "
        "of its log's variance to that from the part's own records."
    )
    agreement: float = Field(description="The probability that the prior applies to this part.")
    level_spread: float | None = omitted_if_none("The pool's.")
