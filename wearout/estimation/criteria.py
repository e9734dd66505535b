"""Information criteria. The sample size is the number of units, suspended ones included."""

import math


def aicc(log_likelihood: float, parameters: int, units: float) -> float | None:
    """None where there are too few units for the small-sample correction."""
    spare = units - parameters - 1
    return 2 * parameters * units / spare - 2 * log_likelihood if spare > 0 else None


def bic(log_likelihood: float, parameters: int, units: float) -> float:
    return parameters * math.log(units) - 2 * log_likelihood
