"""One iteration of a whole swarm evolution, against plain NumPy's evaluation of the same swarm.

The evolution's time is that of `wearout.fit`, so it includes the moves, the logs and the result.
NumPy only evaluates the swarm, in the quicker of its two natural forms.
"""

import os
import sys
import time
from collections.abc import Callable

import numpy as np

from benchmarks.harness import print_machine, print_table, use_one_core, verdict
from tests.support.papers import LU, fitted
from tests.support.samples import mixture_times
from wearout.arrays import Array

ROUNDS, PARTICLES = 5, 200
# Left alone, glibc hands NumPy's temporaries back to the system after every call, and the page
# faults would flatter the ratio.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**30)}


def numpy_evaluations(times: Array, swarm: Array) -> list[Callable[[], Array]]:
    weights, scales, shapes = swarm[..., None]
    reliability, log_times = 1 - np.arange(1, len(times) + 1) / len(times), np.log(times)

    def squares(hazards: Array) -> Array:
        return (((weights * np.exp(-hazards)).sum(axis=1) - reliability) ** 2).sum(axis=1)

    return [
        lambda: squares((times / scales) ** shapes),
        lambda: squares(np.exp(shapes * (log_times - np.log(scales)))),
    ]


def cpu_seconds(work: Callable[[], object], repeats: int) -> float:
    started = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - started) / repeats


def compare(times: Array, components: int, **method: object) -> tuple[float, float]:
    """Seconds for an iteration of ours, and for NumPy's evaluation; each the least of ROUNDS."""
    data = {"failures": times.tolist()}

    def fit() -> object:
        return fitted(data, components, preset="lu_pso", **method)

    result = fitted(data, components, preset="lu_pso", **method)
    iterations = sum(row.iterations for row in result.evolutions)
    parts, names = result.starting_values.components, ("weight", "scale", "shape")
    ends = [[[part.bounds[n].lower, part.bounds[n].upper] for part in parts] for n in names]
    lower, upper = np.moveaxis(ends, -1, 0)[:, :, None]
    swarm = np.random.default_rng(0).uniform(lower, upper, (3, PARTICLES, components))
    ours, theirs = [], []
    # In turns, so that a change in the machine's speed meets both.
    for _ in range(ROUNDS):
        ours.append(cpu_seconds(fit, 1) / iterations)
        theirs += [cpu_seconds(form, 20) for form in numpy_evaluations(times, swarm)]
    return min(ours), min(theirs)


def main() -> bool:
    use_one_core()
    print_machine()
    lu = np.array([record["time"] for record in LU["records"]])
    rng = np.random.default_rng(0)
    drawn = np.sort(mixture_times(rng, 2000, [0.2, 0.6, 0.2], [800, 1200, 2000], [0.5, 3, 1]))
    cases = {
        "`lu_pso` on the paper's 200 times, 3 components": compare(lu, 3),
        "the same, 2 components": compare(lu, 2, evolutions=5),
        "2,000 times, 3 components": compare(drawn, 3, evolutions=2),
    }
    print_table(
        ["case", "whole iteration", "NumPy evaluation alone", "ratio"],
        [
            [name, f"{1e6 * ours:.0f} µs", f"{1e6 * theirs:.0f} µs", f"1/{theirs / ours:.1f}"]
            for name, (ours, theirs) in cases.items()
        ],
    )
    ours, theirs = next(iter(cases.values()))
    return verdict("on the paper's case an iteration costs at most a fifth", 5 * ours <= theirs)


if __name__ == "__main__":
    if not _KEEP_MEMORY.keys() <= os.environ.keys():
        os.execve(sys.executable, sys.orig_argv, os.environ | _KEEP_MEMORY)
    raise SystemExit(not main())
