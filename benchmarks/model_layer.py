"""What composing any families costs. Run with `python -m benchmarks.model_layer`.

Times are CPU times. The first release is taken from the repository's history.
"""

import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import wearout
from benchmarks import harness
from wearout.data.life_data import LifeData
from wearout.likelihood import in_numpy
from wearout.likelihood.interface import Likelihood

RELEASE = "c813492"
PARTICLES, UNITS = 200, 200
SWARMS = {
    "2 lognormals": {"family": "lognormal", "components": 2},
    "2 normals": {"family": "normal", "components": 2},
    "2 log-logistics": {"family": "loglogistic", "components": 2},
    "a Weibull and a lognormal": {"families": ["weibull", "lognormal"]},
    "2 competing Weibulls": {"family": "competing_weibull", "components": 2},
    "a defective share": {"family": "defective_weibull"},
    "a threshold": {"family": "weibull_3p"},
}
# Runs in either release: prints the least CPU time of each request.
_TIMER = """
import json, sys, time, wearout
def once(request):
    start = time.process_time()
    wearout.fit(request)
    return time.process_time() - start
print(json.dumps([min(once(each) for _ in range(3)) for each in json.load(sys.stdin)]))
"""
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


def bathtub(seed: int) -> dict[str, list[float]]:
    """Early failures and wear-out compete, and about a fifth of the units are suspended."""
    rng = np.random.default_rng(seed)
    lives = np.minimum(3000 * rng.weibull(0.7, UNITS), 1000 * rng.weibull(5, UNITS))
    ends = rng.uniform(300, 2500, UNITS)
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


def timed_in(folder: Path, requests: list[dict[str, Any]]) -> np.ndarray:
    command = [sys.executable, "-c", _TIMER]
    printed = subprocess.check_output(command, cwd=folder, input=json.dumps(requests), text=True)
    return np.array(json.loads(printed))


def bounds_over_release() -> dict[str, float]:
    """How many times as fast a whole fit with likelihood-ratio bounds is."""
    models = {
        "one Weibull": {"components": 1},
        "2 Weibulls": {"components": 2},
        "a lognormal": {"family": "lognormal"},
        "2 competing Weibulls": SWARMS["2 competing Weibulls"],
    }
    inference = {"bounds": "likelihood_ratio"}
    requests = [{"data": bathtub(0), "model": m, "inference": inference} for m in models.values()]
    archive = subprocess.check_output(
        ["git", "archive", RELEASE, "wearout"], cwd=harness.REPOSITORY
    )
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        before = timed_in(Path(folder), requests)
    return dict(zip(models, before / timed_in(harness.REPOSITORY, requests), strict=True))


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
    first = first_start_seconds()
    verdicts = [
        (f"two competing risks take {competing:.2f} times a mixture (at most 2)", competing <= 2),
        ("every swarm is at least 5 times as fast as NumPy", min(swarms.values()) >= 5),
        ("likelihood-ratio bounds are at least 5 times as fast", min(bounds.values()) >= 5),
        (f"the first start compiles for {first:.0f} s (under 60)", first < 60),
    ]
    return all([harness.verdict(claim, met) for claim, met in verdicts])  # noqa: C419


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
