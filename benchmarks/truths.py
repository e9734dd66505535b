"""Fleets with known truths, drawn and judged with SciPy alone. data/README.md has the format."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, stats

from benchmarks.harness import reference_file

_FAMILIES = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "loglogistic": stats.fisk,
    "inverse_gaussian": stats.invgauss,
    "birnbaum_saunders": stats.fatiguelife,
    "gompertz": stats.gompertz,
    "folded_normal": stats.foldnorm,
}
COSTS = {"preventive_cost": 1, "failure_cost": 5}


def _plain(truth: dict[str, Any]) -> Any:
    ((family, given),) = truth.items()
    return _FAMILIES[family], given["shape"], given.get("threshold", 0), given["scale"]


def reliability(truth: dict[str, Any], ages: np.ndarray) -> np.ndarray:
    if "mixture" in truth:
        return sum(weight * reliability(part, ages) for weight, part in truth["mixture"])
    if "competing" in truth:
        return np.prod([reliability(part, ages) for part in truth["competing"]], axis=0)
    family, *parameters = _plain(truth)
    with np.errstate(divide="ignore"):
        return family.sf(ages, *parameters)


def lives(truth: dict[str, Any], count: int, rng: np.random.Generator) -> np.ndarray:
    if "mixture" in truth:
        weights, parts = zip(*truth["mixture"], strict=True)
        drawn = np.array([lives(part, count, rng) for part in parts])
        return drawn[rng.choice(len(parts), count, p=weights), np.arange(count)]
    if "competing" in truth:
        return np.min([lives(part, count, rng) for part in truth["competing"]], axis=0)
    family, *parameters = _plain(truth)
    return family.rvs(*parameters, size=count, random_state=rng)


@dataclass
class Kind:
    name: str
    truth: dict[str, Any]
    units: int
    ends_at: float = np.inf
    ages_up_to: float | None = None
    entry_up_to: float | None = None
    watched_for: float = 0.0

    def sample(self, seed: int) -> dict[str, Any]:
        """The `data` of a request."""
        rng = np.random.default_rng([seed, *self.name.encode()])
        if self.entry_up_to:
            life = lives(self.truth, 20 * self.units, rng)
            entry = rng.uniform(0, self.entry_up_to, len(life))
            life, entry = (each[life > entry][: self.units] for each in (life, entry))
            rows = zip(
                life.tolist(), entry.tolist(), (entry + self.watched_for).tolist(), strict=True
            )
            return {
                "records": [
                    {
                        "time": min(t, end),
                        "entry": start,
                        "status": "failed" if t <= end else "suspended",
                    }
                    for t, start, end in rows
                ]
            }
        life, ends = lives(self.truth, self.units, rng), np.full(self.units, self.ends_at)
        if self.ages_up_to:
            ends = rng.uniform(0, self.ages_up_to, self.units)
        return {"failures": life[life <= ends].tolist(), "suspensions": ends[life > ends].tolist()}

    def b_life(self, percent: float) -> float:
        def excess(log_age: float) -> float:
            return float(reliability(self.truth, np.exp([log_age]))[0]) - 1 + percent / 100

        return float(np.exp(optimize.brentq(excess, -30, 30)))

    @cached_property
    def _costs(self) -> tuple[np.ndarray, np.ndarray]:
        ages = np.geomspace(1e-4, 1e9, 60_000)
        with np.errstate(all="ignore"):
            running = np.nan_to_num(reliability(self.truth, ages))
        service = ages[0] + np.append(
            0, (np.diff(ages) * (running[1:] + running[:-1]) / 2).cumsum()
        )
        planned, failed = COSTS.values()
        return ages, (planned * running + failed * (1 - running)) / service

    @property
    def lowest_cost_rate(self) -> float:
        return float(self._costs[1].min())

    def regret(self, age: float | None) -> float:
        """The true cost rate of replacing at `age`, over the lowest possible, less 1."""
        ages, rates = self._costs
        return float(np.interp(age or np.inf, ages, rates) / self.lowest_cost_rate - 1)


def kinds(name: str = "proving_ground.json") -> list[Kind]:
    return [Kind(**each) for each in json.loads(reference_file(name).read_text())]
