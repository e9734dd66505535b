"""Calibration's speed and memory. Run with `python -m benchmarks.calibration`."""

import json
import sys
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

import wearout
from benchmarks import harness
from benchmarks.harness import peak_bytes
from wearout.schemas.calibration import CalibrationResult
from wearout.systems.warm_up import warm_up

SIMULATIONS, ENGINES = 200, 10_000
RECORDS = 30_000


def plain_simulation(result: CalibrationResult, rng: np.random.Generator) -> np.ndarray:
    """The paper's inner loop: each fitted mode's remaining life by its inverse CDF."""
    lives = rng.random((len(result.components), ENGINES))
    for row, mode in zip(lives, result.components, strict=True):
        fitted: Any = mode.fitted
        if "scale" in fitted:
            scale, shape = fitted["scale"], fitted.get("shape", 1.0)
            ages = scale * ((mode.age / scale) ** shape - np.log(row)) ** (1 / shape)
        else:
            logarithmic = mode.family == "lognormal"
            start = np.log(max(mode.age, 1e-300)) if logarithmic else mode.age
            surviving = ndtr((fitted["mu"] - start) / fitted["sigma"])
            ages = fitted["mu"] - fitted["sigma"] * ndtri(row * surviving)
            ages = np.exp(ages) if logarithmic else ages
        row[:] = ages - mode.age
    return np.bincount(lives.argmin(axis=0), minlength=len(lives)) * 100 / ENGINES


def large_engine(modes: int) -> dict[str, Any]:
    """Weibull modes, with a history that is off from the records by about 40% a mode."""
    rng = np.random.default_rng(modes)
    shapes = np.exp(rng.uniform(-0.3, 1.4, modes))
    scales = 2000 * (modes / rng.uniform(0.6, 1.8, modes)) ** (1 / shapes)
    times, causes = rng.uniform(1000, 5000, RECORDS), np.full(RECORDS, -1)
    for mode in range(modes):
        lives = scales[mode] * rng.weibull(shapes[mode], RECORDS)
        causes[lives < times] = mode
        times = np.minimum(times, lives)
    history = np.bincount(causes[causes >= 0]) * np.exp(0.4 * rng.standard_normal(modes))
    return {
        "components": [
            {"name": str(mode), "historical_share": share}
            for mode, share in enumerate((100 * history / history.sum()).tolist())
        ],
        "data": {
            "records": [
                {"time": time, "status": "suspended"}
                if cause < 0
                else {"time": time, "mode": str(cause)}
                for time, cause in zip(times.tolist(), causes.tolist(), strict=True)
            ]
        },
    }


def measured(request: dict[str, Any], repeats: int) -> tuple[CalibrationResult, float]:
    results = []
    seconds = harness.seconds(lambda: results.append(wearout.calibrate(request)), repeats)
    return results[0], seconds


def main() -> bool:
    harness.use_one_core()
    harness.print_machine()
    case = json.loads(harness.reference_file("engine_54.json").read_text())
    warm_up()
    cases = {
        "54 modes, auto": measured(case["request"], 5),
        "54 modes, annealing": measured(case["request"] | {"optimizer": "annealing"}, 1),
        f"100 modes, {RECORDS:,} records": measured(large_engine(100), 3),
        f"1,000 modes, {RECORDS:,} records": measured(large_engine(1000), 3),
    }
    (auto, auto_seconds), (annealed, _), (_, hundred), (_, thousand) = cases.values()
    rng = np.random.default_rng(0)
    plain = harness.seconds(lambda: [plain_simulation(auto, rng) for _ in range(SIMULATIONS)], 1)
    megabytes = peak_bytes() / 1e6

    harness.print_table(
        ["case", "SSE before", "SSE after", "seconds"],
        [
            (name, f"{result.sse_before:.4f}", f"{result.sse_after:.4f}", f"{seconds:.2f}")
            for name, (result, seconds) in cases.items()
        ],
    )
    best = case["expected"]["best_sse_after"]
    cut = 1 - annealed.sse_after / annealed.sse_before
    verdicts = [
        (f"auto is within 1% of the best known SSE, {best}", auto.sse_after <= 1.01 * best),
        (f"annealing cuts the SSE by {cut:.0%} (at least 40%)", cut >= 0.4),
        (
            f"auto takes {auto_seconds / plain:.2f} of the {plain:.2f} s of {SIMULATIONS} plain "
            f"simulations of {ENGINES:,} engines (under 1)",
            auto_seconds < plain,
        ),
        (
            f"1,000 modes take {thousand / hundred:.1f} times as long as 100 (at most 15)",
            thousand <= 15 * hundred,
        ),
        (f"the process peaked at {megabytes:.0f} MB (under 1,000)", megabytes < 1000),
    ]
    return all([harness.verdict(claim, met) for claim, met in verdicts])  # noqa: C419


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
