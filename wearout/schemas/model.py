"""A life model written out by its parameters, as in a result or an inline `model`."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, Field, create_model

from wearout.models import (
    COMPOSITIONS,
    DEFAULT_FAMILY,
    FAMILIES,
    PARAMETERS,
    LifeModel,
    build_model,
)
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


def family_type(*others: str) -> Any:
    """The name of a family, or one of `others`."""
    names = [*FAMILIES, *others]

    def known(name: str) -> str:
        if name not in names:
            raise ValueError(f"Unknown family. Choose one of: {', '.join(names)}.")
        return name

    return Annotated[str, AfterValidator(known), Field(json_schema_extra={"enum": [*names]})]


if TYPE_CHECKING:
    Family = str
    AnyFamily = str
    ChosenFamily = str
else:
    Family = family_type()
    AnyFamily = family_type(*COMPOSITIONS)
    ChosenFamily = family_type(*COMPOSITIONS, "auto")


class Component(Request):
    """One subpopulation, risk or piece. Parameters that its family lacks are left out."""

    family: Family | None = omitted_if_none("Its own, where the components name theirs.")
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


# A family that is added may bring parameters of its own.
_OWN = [name for name in PARAMETERS if name not in Component.model_fields]
if _OWN and not TYPE_CHECKING:
    _TYPES = {"log": Positive, "logit": Probability, "linear": Number}
    _FIELDS: dict[str, Any] = {
        name: (_TYPES[PARAMETERS[name].scale] | None, omitted_if_none()) for name in _OWN
    }
    Component = create_model("Component", __base__=Component, __module__=__name__, **_FIELDS)


def components_of(model: LifeModel) -> list[Component]:
    return [Component(**part) for part in model.components()]


class InlineModel(Request):
    family: AnyFamily = DEFAULT_FAMILY
    components: list[Component] = Field(min_length=1, max_length=100)

    def life_model(self) -> LifeModel:
        """Raises `InputError`, with pointers from this object, for parameters that do not fit."""
        return build_model(self.family, [part.model_dump() for part in self.components])


class Draws(Result):
    """One candidate's share of the equally likely models that carry a fit's doubt."""

    family: str
    components: int
    families: list[str] | None = omitted_if_none("Its components' own, where they differ.")
    probability: float
    packed: str = Field(
        description="Base64. For each coordinate in turn, as little-endian doubles: the best fit, "
        "the lowest draw, the step. Then each draw's coordinates, as 12-bit counts of steps: the "
        "upper eight bits of all, then the lower four, two to a byte, the first in its lower half."
    )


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
    draws: list[Draws] | None = omitted_if_none(
        "From the posterior, most probable first. Where present, they set all bounds."
    )
    labelled_draws: list[Draws] | None = omitted_if_none(
        "Of an averaged fit with labelled modes, in place of `draws`. They set estimates too."
    )
    averaged: bool | None = omitted_if_none(
        "The draws are of every candidate, and set estimates too."
    )
    pooled_shape: bool | None = omitted_if_none(
        "Only in results of earlier releases. Nothing reads it."
    )
