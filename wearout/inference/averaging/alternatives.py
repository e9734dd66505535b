"""A candidate after the weighing, and what a result says of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.inference.posterior import Posterior
from wearout.models import LifeModel

WORTH_SHOWING = 0.05


@dataclass
class Candidate:
    """One kind of model. It has a posterior for each class of a pool, and for each rounding.

    The most probable is first.
    """

    best_fit: LifeModel
    log_likelihood: float
    posteriors: list[Posterior] = field(default_factory=list)
    probability: float = 0.0
    share: int = 0
    """Of the draws that a fit keeps."""

    def draws(self, count: int, b10: float) -> Array:
        """Of those of its posteriors that pass."""
        if len(passed := [each for each in self.posteriors if each.passes]) == 1:
            return passed[0].draws(count, b10)
        shares = zip(passed, shares_of(count, probabilities(passed)), strict=True)
        return np.concatenate([posterior.draws(own, b10) for posterior, own in shares if own])

    def as_alternative(self, b10: float) -> dict[str, Any]:
        """The fields of an `Alternative`: rounded, since a fleet stores very many of them."""
        first, model, parameters = self.posteriors[0], self.best_fit, None
        if self.probability >= WORTH_SHOWING:
            parameters = [
                {name: x if isinstance(x, str) else float(f"{x:.7g}") for name, x in part.items()}
                for part in model.components()
            ]
        return {
            "family": model.family,
            "components": model.size,
            "families": model.families,
            "probability": self.probability,
            "log_likelihood": in_steps(self.log_likelihood, 1e5),
            "b10": float(f"{b10:.7g}") if math.isfinite(b10) else None,
            "parameters": parameters,
            "effective_draws": round(first.effective) or None,
            "pareto_k": in_steps(first.pareto_k, 100),
        }


def in_steps(value: float, steps: float) -> float | None:
    """Rounded to 1 / `steps`, if it is finite. Several times quicker than rounding to digits."""
    return round(value * steps) / steps if math.isfinite(value * steps) else None


def probabilities(found: Sequence[Posterior]) -> list[float]:
    logs = [posterior.log_evidence for posterior in found]
    peak = max(logs)
    total = sum(weights := [math.exp(each - peak) for each in logs])
    return [weight / total for weight in weights]


def shares_of(count: int, chances: Sequence[float]) -> list[int]:
    passed = list(accumulate(chances, initial=0.0))
    edges = [round(each / passed[-1] * count) for each in passed]
    return [after - before for before, after in pairwise(edges)]
