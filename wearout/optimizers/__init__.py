"""Optimizers, one method a file. They know a box and an objective, nothing of life models.

Any `Solver` with a `name` in a file here can be asked for. The schemas read its settings, so the
web process imports these files: reach compiled code through `moves`.
"""

import pkgutil
from dataclasses import MISSING, fields
from importlib import import_module
from typing import Any

from wearout.optimizers.base import Solver

_NO_POPULATION = {"newton"}


def _discover_solvers() -> dict[str, type[Any]]:
    solvers = {}
    for found in pkgutil.iter_modules(__path__):
        if found.name in _NO_POPULATION:
            continue
        for item in vars(import_module(f"{__name__}.{found.name}")).values():
            if isinstance(item, type) and issubclass(item, Solver) and "name" in vars(item):
                _check(item)
                solvers[item.name] = item
    return dict(sorted(solvers.items()))


def _check(solver: type[Any]) -> None:
    if "__dataclass_fields__" not in vars(solver):
        raise TypeError(f"Put @dataclass(frozen=True) above the class {solver.__name__}.")
    if lacking := [field.name for field in fields(solver) if field.default is MISSING]:
        raise TypeError(f"Give {solver.__name__} a default for: {', '.join(lacking)}.")


SOLVERS = _discover_solvers()
