"""Samples with labelled modes from a known truth: surges at any age, and wear."""

import numpy as np
from scipy import integrate, stats

SURGE, WEAR = stats.weibull_min(0.8, 0, 2500), stats.weibull_min(4, 0, 1000)
SHARE_OF_SURGES = integrate.quad(lambda t: SURGE.pdf(t) * WEAR.sf(t), 0, 3000)[0]


def records(rng, size, end=np.inf, wear=WEAR, stretch=1.0):
    """Those that outlive `end` are suspended there. All lives are `stretch` times as long."""
    surges, worn = (stretch * life.rvs(size, random_state=rng) for life in (SURGE, wear))
    ends = np.broadcast_to(end, size).tolist()
    return [
        {"time": min(surge, age), "mode": "surge" if surge < age else "wear"}
        if min(surge, age) < stop
        else {"time": stop, "status": "suspended", "mode": None}
        for surge, age, stop in zip(surges.tolist(), worn.tolist(), ends, strict=True)
    ]
