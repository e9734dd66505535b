"""Simulated catalogues of parts with known truths, none of them drawn from a pool's own prior."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.truths import Kind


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
    return {"weibull": {"scale": life, "shape": float(np.exp(rng.uniform(-0.6, 1.9)))}}


def catalogue(size: int, seed: int, related: bool = True) -> list[Part]:
    """Young fleets with a median of 4 failures a part. Unrelated parts have nothing in common."""
    rng, parts = np.random.default_rng(seed), []
    for index in range(size):
        label = (
            str(rng.choice(["electronic", "bearing", "seal"], p=[0.35, 0.2, 0.45]))
            if related
            else "other"
        )
        life = 1000 * np.exp(rng.uniform(-0.7, 0.7) if related else rng.uniform(-4, 4))
        units = int(np.clip(rng.lognormal(3.2, 0.9), 3, 1000))
        watched = (1000 if related else life) * rng.uniform(0.5, 1.6)
        kind = Kind(f"part {index}", _truth(label, life, rng), units, ages_up_to=watched)
        parts.append(Part(label, kind, kind.sample(seed)))
    return parts
