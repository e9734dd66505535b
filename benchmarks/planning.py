"""What planning costs beside a fit and beside SciPy, and how often a forecast's bounds hold."""

import numpy as np
from scipy import integrate, optimize

import wearout
from benchmarks.harness import print_machine, print_table, seconds, use_one_core
from tests.planning.lives import LIVES, Life, simulate_fleet
from wearout.errors import InputError
from wearout.inference.life import FittedLife
from wearout.planning.replacement import replacement_policy
from wearout.schemas.replacement import ReplacementCosts

COSTS = ReplacementCosts(preventive_cost=1, failure_cost=5)
TRIALS, FUTURES = 400, 20_000
FLEET = [{"age": 200.0, "count": 200, "usage_per_period": 100.0}]
# The true life, the components named if any, the units watched, and the age when watching stopped.
SAMPLES = [
    ("wear_out", 1, 40, 1e9),
    ("wear_out", 1, 10, 1e9),
    ("wear_out", 1, 300, 300.0),
    ("wear_out", 1, 80, 300.0),
    ("wear_out", None, 300, 300.0),
    ("wear_out", None, 80, 300.0),
    ("spindle", 2, 80, 2600.0),
]


def best_age_by_scipy(life: Life) -> float:
    """One local minimum, with no bounds and no warnings."""

    def rate(age: float) -> float:
        return (5 - 4 * life.reliability(age)) / integrate.quad(life.reliability, 0, age)[0]

    return optimize.minimize_scalar(rate, bounds=(1, 5000), method="bounded").x


def timing_row(name: str) -> list[str]:
    life = LIVES[name]
    request = {"data": {"failures": life.draw(np.random.default_rng(0), 100).tolist()}}
    fit = wearout.fit(request)
    model = fit.life_model()
    policy = seconds(
        lambda: replacement_policy(FittedLife(model, fit.uncertainty), COSTS, curve=False), 101
    )
    fitting = seconds(lambda: wearout.fit(request), 101)
    peer = seconds(lambda: best_age_by_scipy(life), 21)
    return [name, f"{1e3 * policy:.2f}", f"{policy / fitting:.2f}", f"{policy / peer:.2f}"]


def coverage_row(name: str, components: int | None, units: int, end: float) -> list[str]:
    life, rng = LIVES[name], np.random.default_rng(0)
    outcomes, seen = [], simulate_fleet(life, FLEET, 3, True, FUTURES, rng).sum(axis=1)
    model = {"components": components} if components else {}
    for _ in range(TRIALS):
        lives = life.draw(rng, units)
        data = {"failures": lives[lives < end].tolist(), "suspensions": [end] * sum(lives >= end)}
        try:
            fit = wearout.fit({"data": data, "model": model})
        except InputError:
            continue
        total = wearout.forecast({"units": FLEET, "periods": 3}, fit).total
        outside = (seen < total.lower).mean(), (seen > total.upper).mean()
        outcomes.append([len(data["failures"]), *outside])
    failures, below, above = np.mean(outcomes, axis=0)
    fitted = "named" if components else "averaged"
    return [name, fitted, f"{failures:.0f} of {units}", f"{below:.1%}", f"{above:.1%}"]


if __name__ == "__main__":
    use_one_core()
    print_machine()
    print_table(
        ["life", "replacement age with bounds, ms", "over the fit", "over SciPy's bare age"],
        map(timing_row, ["wear_out", "spindle"]),
    )
    print_table(
        ["life", "model", "failures fitted", "below the 90% bounds", "above them"],
        (coverage_row(*sample) for sample in SAMPLES),
    )
