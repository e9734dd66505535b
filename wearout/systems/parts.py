"""From a request's parameters to the life model of one part."""

from typing import NamedTuple

from wearout.errors import InputError
from wearout.models import DEFAULT_FAMILY, THRESHOLD_FAMILY, LifeModel, build_model
from wearout.schemas.model import Component
from wearout.schemas.simulation import SimulationRequest, SystemComponent

_MOST_SPENT_HAZARD = 1e100


class Part(NamedTuple):
    model: LifeModel
    age: float


def given_part(
    family: str | None,
    given: Component | list[Component],
    age: float,
    pointer: str,
    field: str = "parameters",
) -> Part:
    """`pointer` leads to the request's component, and `field` is where it holds `given`."""
    pieces = given if isinstance(given, list) else [given]
    family = family or DEFAULT_FAMILY
    values = [piece.model_dump() for piece in pieces]
    if family == DEFAULT_FAMILY and len(pieces) == 1 and pieces[0].threshold is not None:
        family = THRESHOLD_FAMILY
    try:
        model = build_model(family, values)
    except InputError as error:
        for fault in error.errors:
            rest = fault.pointer.removeprefix("/components")
            fault.pointer = (
                f"/{field}{rest if isinstance(given, list) else rest.removeprefix('/0')}"
            )
        raise error.under(pointer) from None
    part = Part(model, age)
    check_age(part, pointer)
    return part


def check_age(part: Part, pointer: str) -> None:
    if not -part.model.log_reliability([part.age])[0] < _MOST_SPENT_HAZARD:
        raise InputError(
            f"By its model this part cannot survive to age {part.age:g}. Check that the age is in "
            "the model's unit of time.",
            f"{pointer}/age",
        )


def component_part(component: SystemComponent, pointer: str) -> Part | None:
    """None for a `fit_id`, which only the service can resolve."""
    sources = ("parameters", "components", "fit_id")
    fields = [name for name in sources if getattr(component, name) is not None]
    if len(fields) != 1:
        raise InputError(
            "A component takes exactly one of parameters, components and fit_id. "
            + (f"Remove {fields[-1]}." if fields else "Add one."),
            f"{pointer}/{fields[-1] if fields else 'parameters'}",
        )
    if component.fit_id is not None:
        return None
    given = getattr(component, fields[0])
    return given_part(component.family, given, component.age, pointer, fields[0])


def parts_of(request: SimulationRequest) -> list[Part]:
    parts = []
    for index, component in enumerate(request.components):
        part = component_part(component, f"/components/{index}")
        if part is None:
            raise InputError(
                "Only the service knows a fit by its id. Give the fit's family and components.",
                f"/components/{index}/fit_id",
            )
        parts.append(part)
    return parts
