"""Compiles every kernel of a fit, or loads it from the disk cache."""

import numpy as np

import wearout
from wearout.estimation.population import evolutions


def warm_up() -> None:
    rng = np.random.default_rng(0)
    data = {"failures": np.append(rng.weibull(2, 20), 20 * rng.weibull(5, 20))}
    wearout.fit({"data": data})
    evolutions.warm_up()
