"""Life distributions in NumPy. Any `LifeModel` subclass in a file here is a family."""

import pkgutil
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from inspect import isabstract

from wearout.errors import InputError
from wearout.models.base import COMMON_PARAMETERS, LifeModel, Parameter, Parameters
from wearout.models.competing import Competing
from wearout.models.composite import Composite
from wearout.models.mixture import Mixture, check_weights
from wearout.models.weibull import Weibull, WeibullMixture
from wearout.models.weibull_3p import Weibull3P

__all__ = ["COMPOSITIONS", "FAMILIES", "PARAMETERS", "LifeModel", "build_model", "kind_of"]

COMPOSITIONS: dict[str, type[Composite]] = {kind.family: kind for kind in (Mixture, Competing)}
"""The names of the models whose components each give their own family."""


def _discover_families() -> dict[str, type[LifeModel]]:
    families = {}
    for found in pkgutil.iter_modules(__path__):
        for item in vars(import_module(f"{__name__}.{found.name}")).values():
            is_model = isinstance(item, type) and issubclass(item, LifeModel)
            if is_model and "family" in vars(item) and not issubclass(item, Mixture):
                families[item.family] = item
    names = sorted(families.keys() - COMPOSITIONS.keys())
    return {name: families[name] for name in names if not isabstract(families[name])}


FAMILIES = _discover_families()
DEFAULT_FAMILY = Weibull.family
THRESHOLD_FAMILY = Weibull3P.family
PARAMETERS: dict[str, Parameter] = COMMON_PARAMETERS | {
    name: COMMON_PARAMETERS.get(name) or kind.parameter(name)
    for kind in FAMILIES.values()
    for name in kind.parameter_names
}


def size_range(family: str) -> tuple[int, int | None]:
    """The fewest and the most components that a model of this family may have."""
    kind = FAMILIES[family]
    return (
        (1, None) if kind.mixes and kind.is_single() and not kind.weighted else kind.component_range
    )


def kind_of(family: str, size: int = 1, families: Sequence[str] = ()) -> type[LifeModel]:
    """The class of a model of `size` components. With `families` it has one of each."""
    if families:
        return _composed(COMPOSITIONS.get(family, Mixture), tuple(families), True)
    if size == 1 or not FAMILIES[family].is_single():
        return FAMILIES[family]
    return WeibullMixture if family == DEFAULT_FAMILY else _composed(Mixture, (family,), False)


@cache
def _composed(way: type[Composite], families: tuple[str, ...], named: bool) -> type[LifeModel]:
    facts = {"kinds": tuple(FAMILIES[name] for name in families), "names_its_families": named}
    return type(way)(way.__name__, (way,), facts)  # type: ignore[misc]


def check_composition(family: str, families: Sequence[str], pointer: str) -> None:
    """Refuse families that cannot be components of this model."""
    if family not in COMPOSITIONS and set(families) != {family}:
        raise InputError(
            f"Components of a {family} model cannot name other families. Set the family to one "
            f"of: {', '.join(COMPOSITIONS)}.",
            pointer,
        )
    is_mixture = COMPOSITIONS.get(family, Mixture) is Mixture
    allowed = [
        name
        for name, kind in FAMILIES.items()
        if kind.is_single() and not (is_mixture and kind.weighted)
    ]
    if not families or set(families) - set(allowed):
        raise InputError(
            f"Give each component of a {family} model one of the families: {', '.join(allowed)}.",
            pointer,
        )


def build_model(family: str, components: Sequence[Parameters]) -> LifeModel:
    """A model from its components' parameters. Raises `InputError` where they do not suit it."""
    families = []
    if family in COMPOSITIONS or any(part.get("family") for part in components):
        families = [part.get("family") or family for part in components]
        if family == DEFAULT_FAMILY and set(families) != {family}:
            family = Mixture.family
        check_composition(family, families, "/components")
    else:
        fewest, most = size_range(family)
        if not fewest <= len(components) <= (most or len(components)):
            wanted = f"exactly {most}" if most else f"at least {fewest}"
            raise InputError(
                f"A {family} model has {wanted} component(s), not {len(components)}. "
                "Change the components or the family.",
                "/components",
            )
    kind = kind_of(family, len(components), families)
    if kind.is_single() and size_range(family)[1] is None:
        check_weights([components[0].get("weight", 1.0)])
        components = [{**components[0], "weight": 1.0}]
    for index, own in enumerate(kind.component_kinds(len(components))):
        _check_component(components[index], index, own, kind)
    return kind.from_parameters(components)


def _check_component(
    component: Parameters, index: int, own: type[LifeModel], whole: type[LifeModel]
) -> None:
    for name in (name for name in PARAMETERS if name not in ("weight", "start")):
        if (component.get(name) is None) == (name in own.parameter_names):
            remedy = "Add" if name in own.parameter_names else "Remove"
            raise InputError(
                f"A {own.family} component takes {', '.join(own.parameter_names)}. "
                f"{remedy} {name}, or change the family.",
                f"/components/{index}/{name}",
            )
    if component.get("weight", 1.0) != 1.0 and not (own.weighted or whole.weighted):
        raise InputError(
            f"Every unit is exposed to this component of a {whole.family} model. Remove "
            "weight, or use the weibull or defective_weibull family.",
            f"/components/{index}/weight",
        )
