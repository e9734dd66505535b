"""Seeded requests of every kind, whose default answers must not contradict themselves.

Run with `python -m benchmarks.soundness [--requests N] [--first N]`. Each request is fitted, then
fitted in another unit of time, and then with another seed. A seed moves only the search for
mixtures, so to show the error of the draws, one request in eleven is also given ten times as many.
"""

import argparse
import math
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

import wearout
from benchmarks import harness
from wearout.errors import NoEstimateError
from wearout.inference.life import FittedLife
from wearout.planning.replacement import cost_rates
from wearout.schemas.replacement import ReplacementCosts

Request = dict[str, Any]
CENSORING = (
    "none",
    "at a time",
    "at a count",
    "random",
    "young",
    "late entry",
    "intervals",
    "rounded",
)
_RESCALES_WITHIN, _COSTS_WITHIN = 1e-3, 0.02
_ONE_IN, _TEN_TIMES_THE_DRAWS = 11, 0.995


def request_for(number: int) -> Request:
    """Weibull shapes from 0.3 to 30, 3 to 5,000 units, and scales from 1e-3 to 1e9."""
    rng = np.random.default_rng([number, 20])
    lowest, highest = np.log([[0.3, 3, 1e-3], [30, 5000, 1e9]])
    shape, units, scale = np.exp(rng.uniform(lowest, highest)).tolist()
    size, censoring = round(units), CENSORING[number % len(CENSORING)]

    def aged(failed: Any) -> Any:
        return scale * (-np.log1p(-failed)) ** (1 / shape)

    entered = rng.uniform(0, 0.7, size) * (rng.random(size) < 0.6) * (censoring == "late entry")
    life, entry = aged(rng.uniform(entered, 1)), aged(entered)
    end = np.full(size, np.inf)
    if censoring in ("at a time", "intervals"):
        end[:] = aged(rng.uniform(0.2, 0.95))
    elif censoring == "at a count":
        end[:] = np.sort(life)[max(1, int(size * rng.uniform(0.1, 0.9)))]
    elif censoring in ("random", "late entry"):
        end = entry + rng.uniform(0, aged(rng.uniform(0.6, 0.999)), size)
    elif censoring == "young":
        end = rng.uniform(0, aged(rng.uniform(0.02, 0.3)), size)
    elif censoring == "rounded":
        step = (aged(0.9) - aged(0.1)) / rng.uniform(8, 200)
        life = step * np.ceil(life / step)
    failed, time = life <= end, np.minimum(life, end)
    data: Request = {"failures": time[failed].tolist(), "suspensions": time[~failed].tolist()}
    if censoring == "late entry":
        columns = time.tolist(), entry.tolist(), np.where(failed, "failed", "suspended").tolist()
        rows = zip(*columns, strict=True)
        data = {"records": [{"time": t, "entry": e, "status": s} for t, e, s in rows]}
    elif censoring == "intervals":
        edges = np.append(0, np.linspace(rng.uniform(0.1, 0.7), 1, rng.integers(3, 12)) * end[0])
        counts = np.histogram(life, edges)[0].tolist()
        rows = zip(edges.tolist(), edges[1:].tolist(), counts, strict=False)
        found = [
            {"time": a, "time_end": b, "status": "interval", "count": n} for a, b, n in rows if n
        ]
        data = {"records": found, "suspensions": data["suspensions"]}
    costs = {"preventive_cost": 1, "failure_cost": float(rng.choice([2, 5, 10, 50]))}
    return {"data": data, "replacement_policy": costs}


def rescaled(request: Request, factor: float) -> Request:
    data = dict(request["data"])
    for key in data.keys() & {"failures", "suspensions"}:
        data[key] = [factor * age for age in data[key]]
    if "records" in data:
        ages = ("time", "time_end", "entry")
        data["records"] = [
            {key: factor * x if key in ages else x for key, x in row.items()}
            for row in data["records"]
        ]
    return request | {"data": data}


def contradictions(fit: Any, costs: Request) -> Iterator[str]:
    """Within one answer."""
    policy = fit.replacement_policy
    assert policy is not None
    triples = [(x.lower, x.estimate, x.upper) for x in (fit.mean_life, *fit.b_lives.values())]
    for estimate, bounds in (
        (policy.cost_rate, policy.cost_rate_bounds),
        (policy.saving, policy.saving_bounds),
    ):
        if bounds:
            triples.append((bounds.lower, estimate, bounds.upper))
    for triple in triples:
        lower, estimate, upper = (math.inf if x is None else x for x in triple)
        if lower < math.inf and not (lower <= estimate <= upper and upper - lower > 1e-9 * lower):
            yield "bounds have no width, or miss their estimate"
    points = [(each.age, each.cost_rate) for each in policy.local_minima]
    if age := policy.optimal_age:
        points += [(age, policy.cost_rate), (age, policy.cost_rate_bounds.lower)]
        if policy.saving < 0:
            yield "advice to replace has a negative saving"
    if any(rate < costs["preventive_cost"] / age * (1 - 1e-12) for age, rate in points):
        yield "a cost rate is below the preventive cost over the age"


def _figures(fit: Any) -> np.ndarray:
    """All in units of time."""
    policy = fit.replacement_policy
    lives = [x for life in (fit.mean_life, *fit.b_lives.values()) for _, x in life]
    return np.array([*lives, policy.optimal_age, 1 / (policy.cost_rate or math.nan)], dtype=float)


def _dearer_by(fit: Any, other: Any, costs: Request) -> float:
    """The other's advice over this fit's own, as this fit judges them."""
    ages = [each.replacement_policy.optimal_age or math.inf for each in (fit, other)]
    if ages[0] == ages[1]:
        return 0.0
    own, theirs = cost_rates(FittedLife.of(fit), ReplacementCosts(**costs), np.array(ages))[0]
    return float(theirs / own - 1)


def faults(request: Request, number: int, notes: Counter[str] | None = None) -> set[str]:
    """What is wrong with the answer. `notes` counts what is worth knowing, and no fault."""
    costs, rng = request["replacement_policy"], np.random.default_rng([number, 21])
    notes = Counter() if notes is None else notes
    try:
        fit = wearout.fit(request)
    except NoEstimateError:
        notes["refused, having no estimate"] += 1
        return set()
    notes.update({each.code for each in fit.warnings} & {"candidate_dropped", "not_averaged"})
    factor = float(rng.choice([1 / 8760, 1 / 24, 60, 1000]))
    scaled, reseeded = map(
        wearout.fit, (rescaled(request, factor), request | {"seed": int(rng.integers(2**31))})
    )
    found = {fault for each in (fit, scaled, reseeded) for fault in contradictions(each, costs)}
    if not np.allclose(_figures(scaled), factor * _figures(fit), _RESCALES_WITHIN, 0, True):
        found.add("another unit of time does more than rescale the answer")
    if max(_dearer_by(fit, reseeded, costs), _dearer_by(reseeded, fit, costs)) > _COSTS_WITHIN:
        found.add("another seed gives advice that costs over 2% more")
    if number % _ONE_IN == 0:
        finer = wearout.fit(request | {"inference": {"confidence": _TEN_TIMES_THE_DRAWS}})
        notes["given ten times the draws"] += 1
        is_dearer = _dearer_by(finer, fit, costs) > _COSTS_WITHIN
        notes["by which the advice costs over 2% more than it might"] += is_dearer
    return found


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0)
    given, notes, broken = parser.parse_args(), Counter[str](), 0
    harness.print_machine()
    for number in range(given.first, given.first + given.requests):
        if found := faults(request_for(number), number, notes):
            print(
                f"{number} ({CENSORING[number % len(CENSORING)]}): {'; '.join(found)}", flush=True
            )
            notes.update(found)
            broken += 1
    harness.print_table(["", "requests"], notes.most_common())
    return harness.verdict(f"{broken} of {given.requests:,} requests are unsound (0)", not broken)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
