"""Which settings each optimizer takes, and their defaults."""

from typing import Any

from wearout.schemas.method import Method

BY_LIKELIHOOD = Method(objective="mle", optimizer="auto", plotting_positions="bernard")
"""The default method."""

_EVERY_METHOD = ("objective", "optimizer", "plotting_positions")
_LOCAL_SEARCH = ("evolutions", "max_iterations", "polish")
_WITHOUT_DEFAULT = ("target", "box", "loose_coefficient")
_SHARED = {"evolutions": 8, "polish": True, "tolerance": 1e-6}

POPULATION_DEFAULTS: dict[str, dict[str, Any]] = {
    "pso": {
        **_SHARED,
        "population": 100,
        "max_iterations": 1000,
        "patience": 50,
        "inertia_start": 0.9,
        "inertia_end": 0.4,
        "inertia_decay": 0.99,
        "cognitive": 1.5,
        "social": 1.5,
        "random_factors": "per_coordinate",
        "repair": "coordinate_and_stop",
    },
    "ga": {
        **_SHARED,
        "population": 100,
        "max_iterations": 1000,
        "patience": 50,
        "selection": "rank",
        "crossover_rate": 0.9,
        "mutation_rate": 0.02,
        "generation_gap": 0.9,
        "elites": 1,
    },
    "aco": {
        **_SHARED,
        "population": 100,
        "max_iterations": 1000,
        "patience": 100,
        "position_update": "neighbourhood",
        "pheromone_retention": 0.5,
        "pheromone_exponent": 1.0,
        "heuristic_exponent": 1.0,
        "shrink_factor": 0.985,
    },
    "annealing": {
        **_SHARED,
        "population": 40,
        "max_iterations": 2000,
        "patience": 200,
        "initial_temperature": None,
        "cooling": 0.98,
    },
}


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
