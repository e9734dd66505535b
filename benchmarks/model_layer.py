"""What composing any families costs. Run with `python -m benchmarks.model_layer`.

Times are CPU times. The first release is taken from the repository's history.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import wearout
from benchmarks import harness, releases, truths
from wearout.data.life_data import LifeData
from wearout.likelihood import in_numpy
from wearout.likelihood.interface import Likelihood

PARTICLES, UNITS, SECONDS_A_CASE = 200, 200, 5
SWARMS = {
    "2 lognormals": {"family": "lognormal", "components": 2},
    "2 normals": {"family": "normal", "components": 2},
    "2 log-logistics": {"family": "loglogistic", "components": 2},
    "a Weibull and a lognormal": {"families": ["weibull", "lognormal"]},
    "2 competing Weibulls": {"family": "competing_weibull", "components": 2},
    "a defective share": {"family": "defective_weibull"},
    "a threshold": {"family": "weibull_3p"},
}
_FIRST_START = """
import pkgutil
from wearout.schemas.kinds import KINDS
for name in {kind.warm_up for kind in KINDS.values()} - {None}:
    pkgutil.resolve_name(name)()
"""


def least_seconds(work: Callable[[], object], repeats: int = 15) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def bathtub(seed: int, units: int = UNITS) -> dict[str, list[float]]:
    """Early failures and wear-out compete, and about a fifth of the units are suspended."""
    rng = np.random.default_rng(seed)
    lives = np.minimum(3000 * rng.weibull(0.7, units), 1000 * rng.weibull(5, units))
    ends = rng.uniform(300, 2500, units)
    return {"failures": lives[lives < ends].tolist(), "suspensions": ends[lives >= ends].tolist()}


def competing_over_mixture() -> float:
    def seconds(family: str, data: dict[str, Any]) -> float:
        request = {"data": data, "model": {"family": family, "components": 2}}
        return least_seconds(lambda: wearout.fit(request))

    samples = map(bathtub, range(9))
    return float(
        np.median([seconds("competing_weibull", d) / seconds("weibull", d) for d in samples])
    )


def swarm_over_numpy(model: dict[str, Any]) -> float:
    """How many times as fast a swarm's particles are scored, spread around the estimate."""
    data = bathtub(0)
    fitted = wearout.fit(data=data, model=model, bounds="none").life_model()
    noise = np.random.default_rng(0).standard_normal((PARTICLES, len(fitted.vector)))
    vectors, records = fitted.vector * (1 - 0.05 * np.abs(noise)), LifeData.from_times(**data)
    likelihood = Likelihood(fitted, records)
    compiled = least_seconds(lambda: [likelihood.values(vectors) for _ in range(10)]) / 10
    return least_seconds(lambda: in_numpy.log_likelihood(fitted.at(vectors), records)) / compiled


def beside_release(requests: dict[str, dict[str, Any]]) -> dict[str, float]:
    """How many times as fast each whole fit is as in the first release.

    The two take turns for some seconds, since the machine's speed drifts, and the median counts.
    """
    found = {}
    with releases.fitter() as new, releases.fitter(releases.release_folder()) as old:
        for name, request in requests.items():
            repeats = int(np.clip(0.02 / old.fit(request, 2)[0], 1, 20))
            new.fit(request)
            ratios, until = list[float](), time.monotonic() + SECONDS_A_CASE
            while len(ratios) < 5 or time.monotonic() < until:
                ratios.append(old.fit(request, repeats)[0] / new.fit(request, repeats)[0])
            found[name] = float(np.median(ratios))
    return found


def bounds_over_release() -> dict[str, float]:
    models = {
        "one Weibull": {"components": 1},
        "2 Weibulls": {"components": 2},
        "a lognormal": {"family": "lognormal"},
        "2 competing Weibulls": SWARMS["2 competing Weibulls"],
    }
    common = {"data": bathtub(0), "inference": {"bounds": "likelihood_ratio"}}
    return beside_release({name: common | {"model": model} for name, model in models.items()})


def others_over_release() -> dict[str, float]:
    """What the release's benchmarks fitted, with the bounds that were then the default."""
    two, fisher = {"components": 2}, {"bounds": "fisher"}
    requests: dict[str, dict[str, Any]] = {
        "one Weibull": {"model": {"components": 1}},
        "2 Weibulls": {"model": two},
        "3 Weibulls": {"model": {"components": 3}},
        "any number of Weibulls": {},
        "a replacement age": {"model": two, "replacement_policy": truths.COSTS},
        "bootstrap bounds": {"model": two, "inference": {"bounds": "bootstrap"}},
        "100,000 records": {"model": two, "data": bathtub(0, 100_000)},
        "lu_pso": {"model": two, "method": {"preset": "lu_pso"}},
        **{
            name: {"model": two, "method": {"optimizer": name, "evolutions": 2}}
            for name in ("pso", "ga", "aco", "annealing")
        },
    }
    common = {"data": bathtub(0), "inference": fisher, "seed": 1}
    return beside_release({name: common | request for name, request in requests.items()})


def first_start_seconds() -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    with tempfile.TemporaryDirectory() as cache:
        empty = os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.check_call([sys.executable, "-c", _FIRST_START], env=empty)
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def main() -> bool:
    harness.use_one_core()
    harness.print_machine()
    competing = competing_over_mixture()
    swarms = {name: swarm_over_numpy(model) for name, model in SWARMS.items()}
    harness.print_table(
        ["swarm", "times NumPy's speed"], ((k, f"{v:.1f}") for k, v in swarms.items())
    )
    bounds = bounds_over_release()
    header = ["likelihood-ratio bounds", "times the first release's speed"]
    harness.print_table(header, ((k, f"{v:.1f}") for k, v in bounds.items()))
    others = others_over_release()
    harness.print_table(["fit", header[1]], ((k, f"{v:.2f}") for k, v in others.items()))
    first = first_start_seconds()
    verdicts = [
        (f"two competing risks take {competing:.2f} times a mixture (at most 2)", competing <= 2),
        ("every swarm is at least 5 times as fast as NumPy", min(swarms.values()) >= 5),
        ("likelihood-ratio bounds are at least 5 times as fast", min(bounds.values()) >= 5),
        ("nothing else is over 10% slower", min(others.values()) >= 1 / 1.1),
        (f"the first start compiles for {first:.0f} s (under 60)", first < 60),
    ]
    return all([harness.verdict(claim, met) for claim, met in verdicts])  # noqa: C419


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
