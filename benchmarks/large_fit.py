"""How the time and memory of a fit grow with the records."""

import multiprocessing
from itertools import product

import numpy as np

import wearout
from benchmarks.harness import (
    peak_bytes,
    print_machine,
    print_table,
    seconds,
    use_one_core,
    verdict,
)
from tests.support.samples import TWO_MODES, mixture_times, suspended_at_random

SIZES = (100_000, 1_000_000)
MODELS = {"two components": {"components": 2}, "the averaged default": {}}


def measure(size: int, as_records: bool, model: dict[str, int]) -> tuple[float, float]:
    """Seconds, and the process's peak bytes, which include the request itself."""
    rng = np.random.default_rng(0)
    data = suspended_at_random(rng, mixture_times(rng, size, **TWO_MODES), 0.3)
    if as_records:
        records = [{"time": time, "status": "failed"} for time in data["failures"]]
        records += [{"time": time, "status": "suspended"} for time in data["suspensions"]]
        data = {"records": records}
    time = seconds(lambda: wearout.fit({"data": data, "model": model}))
    return time, peak_bytes()


def main() -> bool:
    use_one_core()
    print_machine()
    rows, claims = [], []
    for (name, model), as_records in product(MODELS.items(), (False, True)):
        form = f"{name}, {'`records`' if as_records else 'lists of times'}"
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            small, large = (pool.apply(measure, (size, as_records, model)) for size in SIZES)
        growth = large[0] / small[0]
        rows.append([form, f"{small[0]:.3f} s", f"{large[0]:.2f} s", f"{large[1] / 1e6:.0f} MB"])
        # The default also tries a size too many, whose descent along a flat ridge may be long.
        if model:
            claims.append((f"{form}: ten times the records take {growth:.1f} (12)", growth <= 12))
        claims.append((f"{form}: under 1 GB", large[1] < 1e9))
    print_table(["fit", "100,000", "1,000,000", "peak memory"], rows)
    verdicts = [verdict(*claim) for claim in claims]
    return all(verdicts)


if __name__ == "__main__":
    raise SystemExit(not main())
