"""Repaired systems: the coverage of q, the level of the trend test, speed and memory.

python -m benchmarks.repairs [coverage] [level] [decisions] [speed] [memory]
"""

import sys
import time
import timeit
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from benchmarks.harness import (
    peak_bytes,
    print_machine,
    print_table,
    reference_file,
    use_one_core,
    verdict,
)
from tests.support.repairs import fleet, read_systems, simulate
from wearout.blas import on_one_thread
from wearout.data.histories import Histories
from wearout.data.trend import trend
from wearout.recurrence.analysis import fit_recurrence
from wearout.recurrence.models import fit_model

# Systems, longest watch in scales, shape, q, Kijima type.
COVERAGE = [(40, 3, 2.5, 0.4, 1), (10, 4, 3, 0.2, 1), (40, 3, 2.5, 0.5, 2), (3, 15, 3, 0.7, 2)]
# Systems, longest watch in scales, and the Weibull shape of gaps that are all alike.
LEVELS = [
    (1, 25, 1),
    (20, 3, 1),
    (100, 0.7, 1),
    (1, 50, 3),
    (30, 3, 3),
    (1, 120, 0.6),
    (30, 4, 0.6),
]


def coverage(samples: int = 600) -> bool:
    rng, rows, shares = np.random.default_rng(0), [], []
    for size, end, shape, q, kijima in COVERAGE:
        held, failures = np.zeros(3), 0
        for _ in range(samples):
            histories = Histories.from_systems(fleet(rng, size, end, shape, q, kijima))
            failures += histories.failures
            if fitted := fit_model(histories, "kijima_1" if kijima == 1 else "kijima_2"):
                pairs = zip(fitted.bounds().values(), (1, shape, q), strict=True)
                held += [
                    (ends.lower or 0) <= true <= (ends.upper or np.inf) for ends, true in pairs
                ]
        shares.append(held[2] / samples)
        rows.append([kijima, q, size, failures // samples, *(f"{h / samples:.1%}" for h in held)])
    print_table(["Kijima", "true q", "systems", "failures", "scale", "shape", "q"], rows)
    return verdict("90% bounds hold q for 87 to 93%", all(0.87 <= s <= 0.93 for s in shares))


def level(samples: int = 2_000) -> bool:
    rng, rows, shares = np.random.default_rng(0), [], []
    for size, end, shape in LEVELS:
        rejected, failures = np.zeros(2), 0
        for _ in range(samples):
            histories = Histories.from_systems(fleet(rng, size, end, shape, 0))
            found, failures = trend(histories), failures + histories.failures
            by_laplace = found.laplace is not None and found.laplace.p_value < 0.05
            rejected += [found.direction != "none", by_laplace]
        shares.append(rejected[0] / samples)
        rows.append([shape, size, failures // samples, *(f"{r / samples:.1%}" for r in rejected)])
    print_table(["shape of gaps", "systems", "failures", "trend found", "by Laplace alone"], rows)
    return verdict("no trend is rejected for 3 to 7%", all(0.03 <= s <= 0.07 for s in shares))


def _lognormal_kijima(rng: np.random.Generator, end: float) -> list[float]:
    failures, now = [], 0.0
    while True:
        age = 0.4 * now
        left = ndtr(-np.log(age) / 0.5) if age else 1.0
        now += np.exp(-0.5 * ndtri(left * rng.random())) - age
        if now > end:
            return failures
        failures.append(now)


def _growing_rate(rng: np.random.Generator, end: float) -> list[float]:
    """A Poisson process whose rate is 0.3 exp(0.6 t)."""
    mean = 0.5 * np.expm1(0.6 * end)
    return sorted(np.log1p(2 * mean * rng.random(rng.poisson(mean))) / 0.6)


TRUTHS: dict[str, Callable[[np.random.Generator, float], list[float]]] = {
    "constant rate": lambda rng, end: simulate(rng, end, 1, 1),
    "renewal": lambda rng, end: simulate(rng, end, 2.5, 0),
    "power law": lambda rng, end: simulate(rng, end, 1.8, 1),
    "Kijima I": lambda rng, end: simulate(rng, end, 2.5, 0.3),
    "Kijima II": lambda rng, end: simulate(rng, end, 2.5, 0.6, 2),
    "lognormal Kijima I (not fitted)": _lognormal_kijima,
    "exponential growth (not fitted)": _growing_rate,
}


def decisions(samples: int = 60, size: int = 12, horizon: float = 0.5) -> bool:
    """An overhaul costs two repairs. Regret is the excess cost; "never" counts as 12 scales."""
    rng, rows, ages = np.random.default_rng(0), [], np.linspace(0.1, 12, 500)
    policy = {"overhaul_policy": {"overhaul_cost": 2, "repair_cost": 1}}
    for name, truth in TRUTHS.items():
        times = np.sort(np.concatenate([truth(rng, 12) for _ in range(1_000)]))
        rates, found = (2 + times.searchsorted(ages) / 1_000) / ages, []
        for _ in range(samples):
            ends = rng.uniform(2, 4, size).tolist()
            whole = [(truth(rng, end + horizon), end) for end in ends]
            systems = [{"failures": [t for t in ts if t <= end], "end": end} for ts, end in whole]
            seen = sum(t > end for failures, end in whole for t in failures)
            result = fit_recurrence({"systems": systems, "horizon": horizon, **policy})
            ahead, interval = result.forecast, result.overhaul_policy.optimal_interval
            regret = np.interp(interval or np.inf, ages, rates) / rates.min() - 1
            warned = "overhaul_uncertain" in {each.code for each in result.warnings}
            held = ahead.lower <= seen <= (ahead.upper or np.inf)
            found.append([held, regret > 0.2, regret > 0.2 and not warned, regret])
        shares = [f"{each:.0%}" for each in np.mean(found, axis=0)[:3]]
        rows.append([name, *shares, f"{np.median(found, axis=0)[3]:.1%}"])
    print_table(
        ["truth", "forecast held", "regret over 20%", "and no warning", "median regret"], rows
    )
    return True


def _cpu_seconds(work: Callable[[], object]) -> float:
    return float(np.median(timeit.repeat(work, timer=time.process_time, number=1, repeat=9)))


@on_one_thread
def speed() -> bool:
    """Both start from arrays. Ours includes the bounds, and surpyval's does not."""
    from surpyval.recurrent import GeneralizedRenewal

    histories = Histories.from_systems(read_systems(reference_file("repairs/mining_engines.csv")))
    failed, kept = histories.failed, histories.gap > 0
    ours = histories.system[failed], histories.stop[failed], histories.ends
    theirs = histories.stop[kept], histories.system[kept], 1 - failed[kept].astype(int)
    rows, ratios = [], []
    for name, kijima in (("kijima_1", "i"), ("kijima_2", "ii")):

        def our_fit(name=name):
            fitted = fit_model(Histories.from_arrays(*ours), name)
            return fitted.best.q, fitted.bounds()

        def their_fit(kijima=kijima):
            return GeneralizedRenewal.fit(*theirs, kijima=kijima).q

        q = our_fit()[0], their_fit()
        times = _cpu_seconds(our_fit), _cpu_seconds(their_fit)
        ratios.append(times[1] / times[0])
        cells = [f"{each * 1e3:.1f} ms" for each in times]
        rows.append([name, *cells, f"{ratios[-1]:.1f}", *(f"{each:.5f}" for each in q)])
    print_table(["model", "Wearout", "surpyval", "ratio", "our q", "their q"], rows)
    return verdict("a Kijima fit is 5 times as fast as surpyval's", min(ratios) >= 5)


def memory(size: int = 100_000, end: float = 6.2) -> bool:
    """The whole analysis, from a request to JSON."""
    systems = fleet(np.random.default_rng(0), size, end, 2, 0.3)
    rows = sum(len(each["failures"]) + 1 for each in systems)
    costs, start = {"overhaul_cost": 3, "repair_cost": 1}, time.process_time()
    result = fit_recurrence({"systems": systems, "overhaul_policy": costs})
    result.model_dump_json()
    peak = peak_bytes() / 2**30
    cells = [f"{rows:,}", f"{size:,}", f"{time.process_time() - start:.0f} s", f"{peak:.2f} GB"]
    print_table(["rows", "systems", "CPU time", "peak", "q (0.3)"], [[*cells, result.repair.q]])
    return verdict("a million rows take under 1.5 GB", rows >= 10**6 and peak < 1.5)


if __name__ == "__main__":
    use_one_core()
    print_machine()
    parts = {
        "memory": memory,
        "coverage": coverage,
        "level": level,
        "decisions": decisions,
        "speed": speed,
    }
    met = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(met))
