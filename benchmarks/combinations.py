"""Whether averaging, a prior and pooling keep their promises with covariates and labelled modes.

Each row is one way to fit samples from a known truth. It gives how often the 90% bounds held B10,
the mean error of its log, and how much more the advised age costs than the best one would.
With covariates all that is at a harsh duty; with modes, it is with the surges designed out.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import wearout
from benchmarks.harness import print_machine, print_table, use_one_core, verdict
from tests.support import modes
from tests.support import regressions as made
from tests.support.fleets import pooled

COSTS = {"preventive_cost": 1, "failure_cost": 5}
HARSH = {"supplier": "B", "load": 2.5}
RANGE = {"prior": {"shape": {"lower": 2.2, "upper": 4.5}}}
PARTS_IN_A_POOL = 25
# Of lives that are not stretched: a Weibull of shape 3, and a lognormal about as wide.
TRUTHS = {"weibull": stats.weibull_min(3, 0, 1000), "lognormal": stats.lognorm(0.4, 0, 1000)}


def sample(rng: np.random.Generator, feature: str, truth: str, size: int) -> tuple[Any, Any, float]:
    """A request, what to ask of its fit, and by how much the true life there is stretched."""
    stretch, ends = rng.lognormal(0, 0.25), rng.uniform(300, 1500, size)
    if feature == "modes":
        rows = modes.records(rng, size, ends, TRUTHS[truth], stretch)
        request = {"data": {"records": rows}, "model": {"family": "competing_weibull"}}
        return request, {"without_modes": ["surge"]}, stretch
    time, columns = made.lives(rng, size, truth, 1 / 3 if truth == "weibull" else 0.4)
    request = made.request(made.records(stretch * time, columns, ends))
    return request, {"covariates": HARSH}, stretch * np.exp(made.SUPPLIER_B + made.LOAD / 2)


def fits(requests: list[Any], way: str) -> Iterator[Any]:
    """None where there is no estimate."""
    if way == "pooled":
        for first in range(0, len(requests), PARTS_IN_A_POOL):
            yield from pooled(requests[first : first + PARTS_IN_A_POOL])[1]
        return
    options = {"alone": {}, "averaged": {"averaging": True}, "range of shapes": RANGE}[way]
    for request in requests:
        try:
            yield wearout.fit(request | options)
        except wearout.NoEstimateError:
            yield None


def scores(feature: str, truth: str, size: int, way: str, samples: int) -> list[float]:
    """The share that is answered, then the three figures."""
    rng, life, rows = np.random.default_rng(size), TRUTHS[truth], []
    drawn = [sample(rng, feature, truth, size) for _ in range(samples)]
    ages = np.linspace(0, 8000, 8001)
    rates = (1 + 4 * life.cdf(ages[1:])) / life.sf(ages[1:] - 0.5).cumsum()
    for fit, (_, asked, stretch) in zip(fits([each[0] for each in drawn], way), drawn, strict=True):
        try:
            b10, policy = fit.b_life(10, **asked), fit.plan_replacement(**COSTS, **asked)
        except (AttributeError, wearout.InputError):
            continue
        true, age = stretch * life.ppf(0.1), (policy.optimal_age or np.inf) / stretch
        held = (b10.lower or 0) < true < (b10.upper or np.inf)
        regret = np.interp(age, ages[1:], rates) / rates.min() - 1
        rows.append((held, abs(np.log(b10.estimate / true)), regret))
    return [len(rows) / samples, *np.mean(rows, axis=0)]


def main(samples: int) -> bool:
    use_one_core()
    print_machine()
    settings = [
        *(("lognormal", 120, way) for way in ("alone", "averaged")),
        *(("weibull", 20, way) for way in ("alone", "averaged", "range of shapes", "pooled")),
    ]
    rows, held = [], []
    for feature in ("covariates", "modes"):
        for truth, size, way in settings:
            found = scores(feature, truth, size, way, samples)
            rows.append([feature, truth, size, way, *(f"{each:.1%}" for each in found)])
            held += [found[1]] * (way != "alone")
    headers = ["with", "truth", "units", "fit", "answered", "B10 held", "error", "regret"]
    print_table(headers, rows)
    return verdict("every combination holds B10 in at least 85%", min(held) >= 0.85)


if __name__ == "__main__":
    raise SystemExit(not main(int(sys.argv[1]) if sys.argv[1:] else 200))
