"""Building blocks of every request and result."""

import math
from functools import lru_cache, partial
from operator import is_
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from wearout.number_types import Number as Number
from wearout.number_types import Probability as Probability
from wearout.version import __version__

LONGEST_LABEL = 200
LARGEST_COUNT = 10**12

Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Percentile = Annotated[Number, Field(gt=0, lt=100)]
Confidence = Annotated[Number, Field(ge=0.5, le=0.9999)]
Count = Annotated[int, Field(strict=True, ge=1, le=LARGEST_COUNT)]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**63)]
Label = Annotated[str, Field(max_length=LONGEST_LABEL)]

DEFAULT_PERCENTILES = (1.0, 5.0, 10.0, 50.0)


class Request(BaseModel):
    """Refuses unknown fields, so that a typo is never ignored."""

    model_config = ConfigDict(extra="forbid")


class Result(BaseModel):
    """Ignores unknown fields, so that an older client reads a newer server's answer."""


class StampedResult(Result):
    """What a job comes to. A subclass narrows `kind` to its own name."""

    # The job store tells by the first field whether a stored result has these.
    version: str = Field(default=__version__, description="The release of Wearout that made it.")
    kind: str


def omitted_if_none(description: str | None = None) -> Any:
    """An optional field that is left out of JSON when it does not apply."""
    return Field(default=None, description=description, exclude_if=partial(is_, None))


def one_message(message: str) -> WrapValidator:
    """For a union, which would otherwise give an error for each of its branches."""

    def checked(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(message) from None

    return WrapValidator(checked)


def finite(value: Any) -> float | None:
    """JSON has no NaN or Infinity: they become null."""
    return float(value) if value is not None and math.isfinite(value) else None


def echoed_reference(given: Any) -> str | None:
    """Even where it is not valid, so that the caller can tell which item of a batch failed."""
    return str(given)[:LONGEST_LABEL] if isinstance(given, str | int | float) else None


@lru_cache(256)
def percentile_key(percentile: float) -> str:
    """The key of a B-life: "10" for B10, "0.1" for B0.1."""
    return f"{percentile:.12g}"


class Bounds(Result):
    """Two-sided confidence bounds. An end is null where the data set no limit."""

    lower: float | None = None
    upper: float | None = None


class Bounded(Result):
    """An estimate with its confidence bounds."""

    estimate: float | None
    lower: float | None = None
    upper: float | None = None


class Caution(Result):
    """A warning: what to distrust and what to try."""

    code: str = Field(description="Stable identifier.")
    message: str
