"""Made-up fleets, and answers in a form that can be compared."""

import numpy as np

_VARYING = ("elapsed_seconds", "version", "kind")


def fleet(count, records=100, seed=0):
    """Fit requests: half from one Weibull and half from two, a fifth of each suspended."""
    rng = np.random.default_rng(seed)
    fits = []
    for index in range(count):
        times = rng.uniform(1000, 5000) * rng.weibull(rng.uniform(2, 5), records)
        if index % 2:
            early = records // 3
            times[:early] = rng.uniform(100, 400) * rng.weibull(rng.uniform(0.9, 2), early)
        times = np.round(times, 2) + 0.01
        end = round(float(np.quantile(times, 0.8)), 2)
        failures = np.round(times[times < end], 2).tolist()
        data = {"failures": failures, "suspensions": [end] * (records - len(failures))}
        fits.append({"reference": f"PN {index}", "data": data})
    return fits


def answer(result):
    """A result, as JSON or a schema object, without the timings that differ from run to run."""
    if hasattr(result, "model_dump"):
        result = result.model_dump(mode="json")
    if isinstance(result, dict):
        return {key: answer(value) for key, value in result.items() if key not in _VARYING}
    return [answer(value) for value in result] if isinstance(result, list) else result
