"""Which settings each optimizer takes, and their defaults."""

from dataclasses import asdict
from typing import Any

from wearout.optimizers import SOLVERS
from wearout.schemas.method import Method

BY_LIKELIHOOD = Method(objective="mle", optimizer="auto", plotting_positions="bernard")
"""The default method."""

_EVERY_METHOD = ("objective", "optimizer", "plotting_positions")
_LOCAL_SEARCH = ("evolutions", "max_iterations", "polish")
_WITHOUT_DEFAULT = ("target", "box", "loose_coefficient")
_SHARED = {"evolutions": 8, "polish": True, "tolerance": 1e-6}

POPULATION_DEFAULTS: dict[str, dict[str, Any]] = {
    name: {
        **_SHARED,
        "max_iterations": solver.max_iterations,
        "patience": solver.patience,
        **asdict(solver()),
    }
    for name, solver in SOLVERS.items()
}


def departures(method: Method) -> list[str]:
    """The settings by which a request asks for another way to estimate than the default."""
    return [
        name
        for name, value in vars(method).items()
        if value not in (None, getattr(BY_LIKELIHOOD, name)) and name != "plotting_positions"
    ]


def settings_of(objective: str, optimizer: str) -> tuple[str, ...]:
    """The fields of `method` that have an effect with this pair."""
    if optimizer in POPULATION_DEFAULTS:
        return (*_EVERY_METHOD, *POPULATION_DEFAULTS[optimizer], *_WITHOUT_DEFAULT)
    if objective == "rank_regression":
        return (*_EVERY_METHOD, "regress_on")
    if objective == "graphical":
        return _EVERY_METHOD
    if objective == "bayes_least_squares":
        return (*_EVERY_METHOD, "max_iterations")
    return (*_EVERY_METHOD, *_LOCAL_SEARCH)
