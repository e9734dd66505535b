"""Information criteria."""

import math


def aicc(log_likelihood: float, parameters: int, units: float) -> float | None:
    """None where there are too few units for the small-sample correction."""
    spare = units - parameters - 1
    return 2 * parameters * units / spare - 2 * log_likelihood if spare > 0 else None


def bic(log_likelihood: float, parameters: int, failures: float) -> float:
    """It counts failures: a running unit says far less about a parameter than a failure does."""
    return parameters * math.log(max(failures, 1)) - 2 * log_likelihood
