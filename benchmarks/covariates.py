"""A regression's speed beside surpyval and lifelines, its memory, and whether its bounds hold.

Give `speed`, `memory` or `coverage` for one part. Only `speed` needs the two peers.
"""

import multiprocessing
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

import wearout
from benchmarks.harness import peak_bytes, print_machine, print_table, use_one_core, verdict
from tests.support import regressions as made
from tests.support.results import codes
from wearout.arrays import Array, BoolArray
from wearout.schemas.base import Bounded

# Enough that chance alone seldom takes a rate out of its range.
SAMPLES = 2_000
# Family, units, and the fraction that has failed when the watch ends.
SETTINGS = (
    ("weibull", 200, 0.6),
    ("weibull", 30, 0.7),
    ("weibull", 10, 1.0),
    ("weibull", 200, 0.05),
    ("lognormal", 24, 0.5),
    ("loglogistic", 16, 0.8),
)


def sample(size: int) -> tuple[Array, BoolArray, Array]:
    rng = np.random.default_rng(0)
    columns = rng.normal(size=(size, 5))
    lives = 1000 * np.exp(columns @ [0.3, -0.2, 0.1, 0.0, 0.5]) * rng.weibull(2, size)
    ends = rng.uniform(0, 2500, size)
    return np.minimum(lives, ends), lives < ends, columns


def fitters(size: int) -> dict[str, Callable[[], float]]:
    """Each gives the shape that it found."""
    import lifelines
    import pandas
    import surpyval

    ages, failed, columns = sample(size)
    frame = pandas.DataFrame(columns, columns=list("abcde")).assign(age=ages, failed=failed)

    def by_lifelines() -> float:
        return float(
            np.exp(lifelines.WeibullAFTFitter().fit(frame, "age", "failed").params_.iloc[-1])
        )

    return {
        "Wearout": lambda: (
            wearout.fit(time=ages, failed=failed, covariates=columns).components[0].shape or 0.0
        ),
        "surpyval": lambda: surpyval.WeibullAFT.fit(x=ages, Z=columns, c=1 - failed).params[1],
        "lifelines": by_lifelines,
    }


def speed() -> list[bool]:
    rows, claims = [], []
    for size, repeats, target in ((1_000, 15, 10), (100_000, 3, 3)):
        each = fitters(size)
        shapes = [fit() for fit in each.values()]
        times: dict[str, list[float]] = {name: [] for name in each}
        for _ in range(repeats):
            for name, fit in each.items():
                start = time.process_time()
                fit()
                times[name].append(time.process_time() - start)
        own, *peers = map(statistics.median, times.values())
        rows.append([f"{size:,}", *(f"{1000 * t:,.1f} ms" for t in (own, *peers))])
        ratio = min(peers) / own
        claims.append((f"{size:,} rows: {ratio:.1f} times the faster ({target})", ratio >= target))
        claims.append((f"{size:,} rows: the same shape", bool(np.ptp(shapes) < 1e-3)))
    print_table(["rows", *each], rows)
    return [verdict(*claim) for claim in claims]


def _peak(size: int) -> tuple[float, float]:
    ages, failed, columns = sample(size)
    wearout.fit(time=ages[:100], failed=failed[:100], covariates=columns[:100])
    start = time.process_time()
    wearout.fit(time=ages, failed=failed, covariates=columns)
    return time.process_time() - start, peak_bytes()


def memory() -> list[bool]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        taken, peak = pool.apply(_peak, (1_000_000,))
    return [verdict(f"a million rows: {taken:.1f} s, {peak / 1e6:.0f} MB (1,500)", peak < 1.5e9)]


def rates(family: str, size: int, failed: float, samples: int, seed: int = 0) -> dict[str, float]:
    """The supplier matters and the load does not; the shapes are alike."""
    rng, tally = np.random.default_rng(seed), Counter[str]()
    ages = made.lives(rng, 100_000, family, load=0.0)[0]
    end = np.quantile(ages, failed) if failed < 1 else np.inf
    b10 = 1000 * np.exp(made.SUPPLIER_B + 0.5 * made.CURVES[family].ppf(0.1))
    for _ in range(samples):
        lives, columns = made.lives(rng, size, family, load=0.0)
        try:
            fit = wearout.fit(
                time=np.minimum(lives, end), failed=lives < end, covariates=columns, family=family
            )
        except wearout.NoEstimateError:
            continue
        assert fit.effects and fit.regression
        (supplier, load), shapes = fit.effects, fit.regression.covariates[0].shape_test
        truth = made.SUPPLIER_B * (1 if supplier.level == "B" else -1)
        tally["fitted"] += 1
        tally["effect"] += _covers(supplier.coefficient, truth)
        tally["test"] += (load.p_value or 1.0) < 0.05
        tally["tested"] += bool(shapes)
        tally["shapes"] += bool(shapes and shapes.p_value < 0.05)
        tally["poor"] += "poor_fit" in codes(fit)
        if supplier.level == "A" or supplier.coefficient.estimate is not None:
            tally["predicted"] += 1
            tally["B10"] += _covers(fit.b_life(10, covariates={"supplier": "B", "load": 2.5}), b10)
    over = {"fitted": samples, "shapes": tally["tested"], "B10": tally["predicted"]}
    names = ("fitted", "effect", "test", "shapes", "B10", "poor")
    return {name: tally[name] / over.get(name, tally["fitted"]) for name in names}


def _covers(bounds: Bounded, truth: float) -> bool:
    above = bounds.lower is None or bounds.lower <= truth
    return above and (bounds.upper is None or truth <= bounds.upper)


def coverage() -> list[bool]:
    rows, met = [], []
    for family, size, failed in SETTINGS:
        found = rates(family, size, failed, SAMPLES)
        rows.append([family, size, round(size * failed), *(f"{x:.1%}" for x in found.values())])
        met += [0.87 <= found[name] <= 0.93 for name in ("effect", "B10")]
        met.append(0.03 <= found["test"] <= 0.07)
    headers = ["family", "units", "failures", "fitted", "effect covered", "no effect rejected"]
    print_table([*headers, "one shape rejected", "B10 covered", "`poor_fit`"], rows)
    return [verdict("90% bounds cover 87 to 93%, and the test rejects 3 to 7%", all(met))]


def main(names: list[str]) -> bool:
    use_one_core()
    print_machine()
    parts = [part for part in (memory, speed, coverage) if part.__name__ in names or not names]
    with threadpool_limits(1):
        verdicts = [met for part in parts for met in part()]
    return all(verdicts)


if __name__ == "__main__":
    raise SystemExit(not main(sys.argv[1:]))
