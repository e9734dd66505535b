"""Seeded simulations from known truths: the choice of size, coverage of bounds, and p-values.

Name the parts to run, of `sizes`, `coverage` and `p_values`; all by default.
"""

import multiprocessing
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import wearout
from benchmarks.harness import print_table, verdict
from tests.support.samples import TWO_MODES, mixture_times, suspended_at_random
from wearout.errors import InputError
from wearout.models.weibull import WeibullMixture

ONE_MODE = {"weights": [1.0], "scales": [1000.0], "shapes": [2.0]}
OVERLAPPING = {"weights": [0.4, 0.6], "scales": [600.0, 1000.0], "shapes": [1.5, 4.0]}
Truth = dict[str, list[float]]
# Name, truth, units, share suspended, and the components asked for.
COVERAGE_CASES = [
    ("two separate modes", TWO_MODES, 150, 0.0, "auto"),
    ("two separate modes", TWO_MODES, 150, 0.4, "auto"),
    ("two separate modes", TWO_MODES, 40, 0.0, "auto"),
    ("two overlapping modes", OVERLAPPING, 150, 0.0, 2),
    ("two overlapping modes", OVERLAPPING, 150, 0.0, "auto"),
    ("one Weibull", ONE_MODE, 150, 0.0, "auto"),
    ("one Weibull", ONE_MODE, 20, 0.0, "auto"),
    ("one Weibull", ONE_MODE, 20, 0.7, "auto"),
]
SAMPLES = {"fisher": 2000, "likelihood_ratio": 300, "bootstrap": 300}


def fit_sample(truth: Truth, units: int, suspended: float, seed: int, **options: Any) -> Any:
    rng = np.random.default_rng([seed, units])
    data = suspended_at_random(rng, mixture_times(rng, units, **truth), suspended)
    return wearout.fit({"data": data, "seed": seed, **options})


def share(trial: Callable[[int], bool | None], count: int) -> float:
    """In percent, of the trials that gave an answer."""
    with multiprocessing.get_context("spawn").Pool() as pool:
        outcomes = pool.map(trial, range(count), chunksize=10)
    return 100 * float(np.mean([each for each in outcomes if each is not None]))


def is_right_size(truth: Truth, units: int, suspended: float, seed: int) -> bool:
    return len(fit_sample(truth, units, suspended, seed).components) == len(truth["weights"])


def sizes() -> list[bool]:
    rows, met = [], []
    for truth, units in ((ONE_MODE, 20), (ONE_MODE, 60), (ONE_MODE, 200), (TWO_MODES, 150)):
        right = [share(partial(is_right_size, truth, units, each), 2000) for each in (0.0, 0.4)]
        rows.append([len(truth["weights"]), units, *(f"{each:.1f}%" for each in right)])
        met.append(min(right) >= 95)
    print_table(["true components", "units", "chosen, complete", "chosen, 40% suspended"], rows)
    return [verdict("auto chooses the true size in at least 95% of samples", all(met))]


def covers(case: tuple[Any, ...], bounds: str, seed: int) -> bool | None:
    _, truth, units, suspended, components = case
    options = {"model": {"components": components}, "inference": {"bounds": bounds}}
    try:
        life = fit_sample(truth, units, suspended, seed, **options).b_lives["10"]
    except InputError:
        return None
    true_life = WeibullMixture.from_arrays(*truth.values()).quantile([0.1])[0]
    return bool((life.lower or 0) <= true_life <= (life.upper or np.inf))


def coverage() -> list[bool]:
    found = [
        [share(partial(covers, case, bounds), count) for bounds, count in SAMPLES.items()]
        for case in COVERAGE_CASES
    ]
    rows = [
        [name, units, f"{suspended:.0%}", components, *(f"{each:.1f}%" for each in covered)]
        for (name, _, units, suspended, components), covered in zip(
            COVERAGE_CASES, found, strict=True
        )
    ]
    print_table(["truth", "units", "suspended", "components", *SAMPLES], rows)
    claim = "90% bounds on B10 cover 86 to 94% for two separate modes and 150 units"
    return [verdict(claim, all(86 <= each <= 94 for each in found[0]))]


def is_rejected(truth: Truth, units: int, suspended: float, seed: int) -> bool:
    model = {"components": len(truth["weights"])}
    inference = {"bounds": "none", "goodness_of_fit_samples": 100}
    result = fit_sample(truth, units, suspended, seed, model=model, inference=inference)
    return result.goodness_of_fit.p_value < 0.05


def p_values() -> list[bool]:
    rows, met = [], []
    for truth, units, count in ((ONE_MODE, 50, 2000), (TWO_MODES, 100, 800)):
        rejected = [share(partial(is_rejected, truth, units, each), count) for each in (0.0, 0.4)]
        rows.append([len(truth["weights"]), units, count, *(f"{each:.1f}%" for each in rejected)])
        met += [3 <= each <= 7 for each in rejected]
    print_table(["components", "units", "samples", "complete", "40% suspended"], rows)
    return [verdict("3 to 7% of p-values fall below 0.05 under a true model", all(met))]


def main() -> bool:
    parts = {part.__name__: part for part in (sizes, coverage, p_values)}
    verdicts = [met for name in sys.argv[1:] or parts for met in parts[name]()]
    return all(verdicts)


if __name__ == "__main__":
    raise SystemExit(not main())
