"""Life distributions in NumPy. Any `LifeModel` subclass in a file here is a family."""

import pkgutil
from collections.abc import Sequence
from importlib import import_module

from wearout.models.base import LifeModel, Parameters, check_parameters

__all__ = ["FAMILIES", "LifeModel", "build_model"]


def _discover_families() -> dict[str, type[LifeModel]]:
    families = {}
    for found in pkgutil.iter_modules(__path__):
        for item in vars(import_module(f"{__name__}.{found.name}")).values():
            if isinstance(item, type) and issubclass(item, LifeModel) and "family" in vars(item):
                families[item.family] = item
    return dict(sorted(families.items()))


FAMILIES = _discover_families()


def build_model(family: str, components: Sequence[Parameters]) -> LifeModel:
    """A model from its components' parameters. Raises `InputError` where they do not suit it."""
    check_parameters(FAMILIES[family], components)
    return FAMILIES[family].from_parameters(components)
