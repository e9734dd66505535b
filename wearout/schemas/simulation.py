"""A series system, which fails when the first of its components does."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, FailFast, Field, TypeAdapter

from wearout.schemas.base import (
    DEFAULT_PERCENTILES,
    Caution,
    Label,
    NonNegative,
    Percentile,
    Request,
    Result,
    Seed,
    StampedResult,
    omitted_if_none,
)
from wearout.schemas.data import MOST_WARNINGS, DataWarning
from wearout.schemas.model import Component, Family

Name = Annotated[Label, Field(min_length=1)]
Age = Annotated[NonNegative, Field(le=1e100)]
Mixture = Annotated[list[Component], Field(min_length=1, max_length=100, fail_fast=True)]
_MIXTURE: TypeAdapter[list[Component]] = TypeAdapter(Mixture)


def _one_or_several(value: Any) -> Any:
    """Picks the union's branch first, so that an error has one plain pointer."""
    if isinstance(value, list):
        return _MIXTURE.validate_python(value)
    return None if value is None else Component.model_validate(value)


GivenParameters = Annotated[Component | list[Component] | None, BeforeValidator(_one_or_several)]


class SystemComponent(Request):
    """One part or failure mode. Give exactly one of `parameters`, `components` and `fit_id`."""

    name: Name
    family: Family | None = omitted_if_none("`weibull` by default; with `fit_id`, the fit's.")
    parameters: GivenParameters = omitted_if_none(
        "By name, such as `scale` and `shape`. For a mixture, a list of them with weights."
    )
    components: Mixture | None = omitted_if_none("As in the result of a fit.")
    fit_id: Label | None = omitted_if_none("A fit that has succeeded.")
    age: Age = Field(default=0.0, description="The time that the part has already survived.")
    unit: Label | None = omitted_if_none(
        "A label, to catch a mix of units; with `fit_id`, the fit's."
    )
    warning_codes: Annotated[list[Label], Field(max_length=50)] | None = omitted_if_none(
        "Doubts about its model, which the result repeats; with `fit_id`, the fit's."
    )


class SimulationRequest(Request):
    reference: Label | None = Field(default=None, description="The caller's own name for it.")
    components: Annotated[list[SystemComponent], FailFast(), Field(min_length=1)]
    samples: Annotated[int, Field(strict=True, ge=0, le=10_000_000)] | None = Field(
        default=None, description="Systems to draw by Monte Carlo. Left out or 0: quadrature."
    )
    percentiles: list[Percentile] = Field(
        default_factory=lambda: list(DEFAULT_PERCENTILES), max_length=100, description="B-lives."
    )
    times: list[Age] | None = Field(
        default=None,
        min_length=1,
        max_length=1000,
        description="Times from now for the reliability curve. Left out: 101 that span the life.",
    )
    seed: Seed | None = Field(default=None, description="0 if left out, so that reruns agree.")
    warnings: list[DataWarning] = Field(
        default_factory=list,
        max_length=MOST_WARNINGS,
        description="Such as those of a table of parts. Repeated in the result's.",
        exclude_if=lambda value: not value,
    )


class ComponentShare(Result):
    name: str
    family: str
    age: float
    share: float | None = Field(description="Percent of the system's failures that it causes.")
    share_standard_error: float | None = None


class SystemLife(Result):
    estimate: float | None = Field(description="Null if so many systems never fail.")
    standard_error: float | None = None


class SystemReliability(Result):
    time: float
    reliability: float
    standard_error: float | None = None


class SimulationResult(StampedResult):
    """Times count from now, with each part at its age. Only Monte Carlo has standard errors."""

    kind: Literal["simulation"] = "simulation"
    reference: str | None = None
    method: Literal["quadrature", "monte_carlo"]
    mean_life: float | None = Field(description="Null if the system may never fail.")
    mean_life_standard_error: float | None = None
    life_std: float | None
    life_std_standard_error: float | None = None
    b_lives: dict[str, SystemLife] = Field(description="By percent failed.")
    reliability: list[SystemReliability]
    components: list[ComponentShare] = Field(description="In the order of the request.")
    share_sum: float | None = Field(description="The shares are not rescaled, so this is a check.")
    survives_forever: float = Field(description="The probability that the system never fails.")
    warnings: list[Caution]
    unit: str | None = Field(default=None, description="The components' label, if they agree.")
    samples: int | None
    seed: int | None = Field(description="Null for quadrature, which draws nothing.")
    elapsed_seconds: float
