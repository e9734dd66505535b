"""Compiles every kernel of a fit, or loads it from the disk cache."""

import numpy as np

from wearout.fitting import fit
from wearout.models.competing_weibull import CompetingWeibull


def warm_up() -> None:
    rng = np.random.default_rng(0)
    data = {"failures": np.append(rng.weibull(2, 20), 20 * rng.weibull(5, 20))}
    fit({"data": data, "replacement_policy": {"preventive_cost": 1, "failure_cost": 5}})
    fit({"data": data, "model": {"family": CompetingWeibull.family, "components": 2}})
    # One that fits poorly gets a closer look.
    fit({"data": data, "model": {"components": 1}})
    brief = {"population": 4, "max_iterations": 1, "evolutions": 1}
    for method in (
        {"optimizer": "pso", **brief},
        {"optimizer": "aco", "objective": "least_squares", **brief},
        {"objective": "bayes_least_squares", "max_iterations": 1},
    ):
        fit({"data": data, "method": method, "inference": {"bounds": "none"}})
