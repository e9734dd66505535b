"""Simulated catalogues of parts with known truths, none of them drawn from a pool's own prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid

from benchmarks.truths import COSTS, Kind, reliability

MIXES = {
    "overlapping": {"electronic": 0.35, "bearing": 0.2, "seal": 0.45},
    "distinct": {"sensor": 0.4, "brake": 0.6},
    "unrelated": {"other": 1.0},
}
"""Each class's share of the parts. Overlapping classes lose about as many units at these ages."""


@dataclass
class Part:
    label: str
    kind: Kind
    data: dict[str, Any]


def _truth(label: str, life: float, rng: np.random.Generator) -> dict[str, Any]:
    if label == "electronic":
        return {"weibull": {"scale": 4 * life, "shape": rng.uniform(0.7, 1.15)}}
    if label == "bearing":
        return {"lognormal": {"scale": life, "shape": rng.uniform(0.45, 0.8)}}
    if label == "seal":
        wear = {"weibull": {"scale": life, "shape": rng.triangular(2.2, 3, 4.8)}}
        random = {"weibull": {"scale": 30 * life, "shape": 0.9}}
        return {"competing": [random, wear]} if rng.random() < 0.25 else wear
    if label == "sensor":
        return {"gamma": {"scale": 15 * life, "shape": rng.uniform(0.7, 1.1)}}
    if label == "brake":
        return {"gamma": {"scale": 0.85 * life / (shape := rng.uniform(5, 14)), "shape": shape}}
    return {"weibull": {"scale": life, "shape": float(np.exp(rng.uniform(-0.6, 1.9)))}}


def catalogue(size: int, seed: int, mix: str = "overlapping") -> list[Part]:
    """Young fleets with a few failures a part, of one of the `MIXES`."""
    rng, parts = np.random.default_rng(seed), []
    for index in range(size):
        labels, shares = zip(*MIXES[mix].items(), strict=True)
        label = str(rng.choice(labels, p=shares)) if len(labels) > 1 else labels[0]
        life = 1000 * np.exp(rng.uniform(-4, 4) if label == "other" else rng.uniform(-0.7, 0.7))
        units = int(np.clip(rng.lognormal(3.4, 0.9), 3, 1000))
        watched = (life if label == "other" else 1000) * rng.uniform(0.5, 1.6)
        kind = Kind(f"part {index}", _truth(label, life, rng), units, ages_up_to=watched)
        parts.append(Part(label, kind, kind.sample(seed)))
    return parts


def best_possible_regrets(parts: list[Part], mix: str) -> list[list[float]]:
    """Of one who knows how the parts are drawn, but not their labels. Two for each part.

    The first has the lowest expected cost, as the advice aims to. The second has the lowest
    expected regret, which counts a cheap part as much as a dear one: no rule can expect less.
    """
    ages, (planned, failed) = np.geomspace(0.01, 3e6, 900), COSTS.values()
    others = catalogue(4000, 10**6, mix)
    running = np.array([reliability(each.kind.truth, ages) for each in others])
    cumulative = -np.log(np.maximum(running, 1e-300))
    log_hazard = np.log(np.maximum(np.gradient(cumulative, ages, axis=1), 1e-300))
    service = ages[0] + cumulative_trapezoid(running, ages, initial=0)
    rates, regrets = (planned * running + failed * (1 - running)) / service, []
    losses = np.array([np.ones(len(rates)), 1 / rates.min(axis=1)])
    for part in parts:
        ended, seen = (ages.searchsorted(part.data[key]) for key in ("failures", "suspensions"))
        logs = log_hazard[:, ended].sum(axis=1) - cumulative[:, [*ended, *seen]].sum(axis=1)
        best = (np.exp(logs - logs.max()) * losses @ rates).argmin(axis=1)
        regrets.append([part.kind.regret(age) for age in ages[best]])
    return regrets
