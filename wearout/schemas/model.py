"""A life model written out by its parameters, as in a result or an inline `model`."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from wearout.models import FAMILIES, LifeModel, build_model
from wearout.schemas.base import (
    Bounds,
    Label,
    NonNegative,
    Number,
    Positive,
    Probability,
    Request,
    Result,
    omitted_if_none,
)


def _known_family(name: str) -> str:
    if name not in FAMILIES:
        raise ValueError(f"Unknown family. Choose one of: {', '.join(FAMILIES)}.")
    return name


Family = Annotated[
    str, AfterValidator(_known_family), Field(json_schema_extra={"enum": [*FAMILIES]})
]


class Component(Request):
    """One subpopulation, risk or piece. Parameters that its family lacks are left out."""

    weight: Probability = Field(default=1.0, description="Share of the units that it applies to.")
    scale: Positive | None = omitted_if_none()
    shape: Positive | None = omitted_if_none()
    threshold: NonNegative | None = omitted_if_none("Age before which nothing fails.")
    mu: Number | None = omitted_if_none()
    sigma: Positive | None = omitted_if_none()
    start: NonNegative | None = omitted_if_none("Age from which a piece applies.")
    mode: Label | None = omitted_if_none("The label of a competing risk.")
    failures: NonNegative | None = omitted_if_none("Expected number of the failures it explains.")
    bounds: dict[str, Bounds] | None = omitted_if_none("Confidence bounds, by parameter.")


def components_of(model: LifeModel) -> list[Component]:
    return [Component(**part) for part in model.components()]


class InlineModel(Request):
    family: Family = "weibull"
    components: list[Component] = Field(min_length=1, max_length=100)

    def life_model(self) -> LifeModel:
        """Raises `InputError`, with pointers from this object, for parameters that do not fit."""
        return build_model(self.family, [part.model_dump() for part in self.components])


class Uncertainty(Result):
    """What later predictions need to carry a fit's bounds, in the family's free coordinates."""

    method: Literal["fisher", "likelihood_ratio", "bootstrap", "lower_bound"]
    confidence: float
    coordinates: list[str]
    estimate: list[float]
    covariance: list[list[float]] | None = None
    points: list[list[float]] | None = Field(
        default=None,
        description="Bootstrap replicates, or points on the edge of the likelihood-ratio region.",
    )
