"""Simulated data, drawn with NumPy alone so that they do not depend on the code under test."""

import numpy as np

from wearout.data.records import life_data
from wearout.schemas.data import Data

TWO_MODES = {"weights": [0.35, 0.65], "scales": [100.0, 1500.0], "shapes": [1.5, 5.0]}


def as_life_data(data):
    return life_data(Data.model_validate(data))


def mixture_times(rng, size, weights, scales, shapes):
    which = rng.choice(len(weights), size, p=weights)
    return np.array(scales)[which] * rng.weibull(np.array(shapes)[which])


def suspended_at_random(rng, times, fraction):
    """Request data in which about `fraction` of the units leave before they fail."""
    if not fraction:
        return {"failures": times.tolist(), "suspensions": []}
    leaving = rng.uniform(size=len(times))
    leaving *= np.quantile(times / leaving, 1 - fraction)
    return {
        "failures": times[times <= leaving].tolist(),
        "suspensions": leaving[times > leaving].tolist(),
    }


def every_kind_of_record(rng, times):
    """Exact failures, suspensions, intervals, left-censoring and late entry, with counts."""
    typical = float(np.median(times))
    records = []
    for time in times.tolist():
        entry = rng.uniform(0, typical) if rng.random() < 0.25 else 0.0
        leaves = entry + rng.uniform(0, 5 * typical)
        if time <= entry:
            continue
        record = {"time": time, "entry": entry}
        if time > leaves:
            record |= {"time": leaves, "status": "suspended"}
        elif rng.random() < 0.3:
            period = typical / 4
            start = entry + (time - entry) // period * period
            record |= {"time": start, "time_end": start + period, "status": "interval"}
        records.append(record | {"count": int(rng.integers(1, 3))})
    return {"records": records}


def hard_mixture(rng):
    """Request data and its number of components: often overlapping, small or heavily censored."""
    components = 2 if rng.random() < 0.7 else 3
    size = int(rng.choice([40, 100, 300, 1000] if components == 2 else [100, 300, 1000]))
    weights = 0.1 + rng.dirichlet(np.full(components, 2.0)) * (1 - 0.1 * components)
    scales = 10 ** rng.uniform(0, 6) * np.exp(np.cumsum(rng.uniform(0.2, 2.3, components)))
    shapes = np.exp(rng.uniform(np.log(0.5), np.log(7), components))
    times = mixture_times(rng, size, weights, scales, shapes)
    rounded = np.array([float(f"{time:.5g}") for time in times])
    return suspended_at_random(rng, rounded, rng.choice([0, 0.3, 0.57])), components
