"""The kernels of `wearout.kernels.population_moves`, loaded when a search first takes a step."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    globals()[name] = getattr(import_module("wearout.kernels.population_moves"), name)
    return globals()[name]
