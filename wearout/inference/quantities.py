"""What a fit reports with bounds: parameters, mean life, B-lives and reliabilities."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from wearout.arrays import Array
from wearout.inference.bands import TRANSFORMS, Scale, bounds_from_probes, probe_vectors
from wearout.inference.draws import median_and_bounds
from wearout.inference.life import FittedLife
from wearout.likelihood.ensembles import ages_at
from wearout.models import PARAMETERS, LifeModel
from wearout.models.base import quietly
from wearout.models.ensemble import Ensemble
from wearout.models.mixture import Mixture
from wearout.schemas.base import finite
from wearout.schemas.fit import Inference
from wearout.schemas.model import Uncertainty

Triple = tuple[float | None, float | None, float | None]
"""Estimate, lower bound and upper bound."""


def as_triples(table: Array) -> list[Triple]:
    return [(finite(value), finite(low), finite(high)) for value, low, high in table.T.tolist()]


@lru_cache(16)
def _hazards_of(*percentiles: float) -> Array:
    """The cumulative hazard at each B-life."""
    return np.array([-math.log1p(-each / 100) for each in percentiles])


@quietly
def averaged_lives(drawn: Ensemble, inference: Inference) -> list[Triple]:
    """All of `Quantities` but the parameters, from the draws of every candidate."""
    lives = drawn.lives(_hazards_of(*inference.percentiles))
    if inference.times:
        lives = np.hstack([lives, drawn.reliability(inference.times)])
    triples = as_triples(median_and_bounds(lives, inference.confidence))
    return [triples.pop(len(inference.percentiles)), *triples]


class Quantities:
    """In order: each component's uncertain parameters, mean life, B-lives, reliabilities.

    An averaged fit takes only the parameters from its own model, and so goes without `lives`.
    """

    def __init__(
        self, model: LifeModel, inference: Inference, fixed_shape: bool, lives: bool = True
    ) -> None:
        self.model = model
        self.parts = model.components()
        # A lone weight of 1, a first piece's start and a fixed shape are not estimates.
        self.parameters = [
            (index, name)
            for index, part in enumerate(self.parts)
            for name in part
            if name in PARAMETERS
            and not (name == "shape" and fixed_shape)
            and not (name == "start" and index == 0)
            and not (name == "weight" and model.size == 1 and isinstance(model, Mixture))
        ]
        self._hazards, self._times = _hazards_of(*inference.percentiles), inference.times
        scales: list[Scale] = [PARAMETERS[name].scale for _, name in self.parameters]
        if lives:
            scales += [model.age_scale] * (1 + len(self._hazards))
            scales += ["reliability"] * len(self._times)
        self._scales = scales
        self.count = len(scales)

    def of(self, vectors: Array, rough: bool = False) -> Array:
        """Of shape (models, quantities)."""
        stack = self.model.at(vectors)
        parts, first = stack.parameters(), len(self.parameters)
        values = np.empty((len(vectors), self.count))
        for column, (index, name) in enumerate(self.parameters):
            values[:, column] = parts[index][name]
        if first == self.count:
            return values
        values[:, first] = stack.rough_mean() if rough else stack.mean()
        if len(self._hazards):
            values[:, first + 1 : first + 1 + len(self._hazards)] = ages_at(stack, self._hazards)
        if len(self._times):
            values[:, -len(self._times) :] = stack.reliability(self._times)
        return values

    def transformed(self, values: Array, back: bool = False) -> Array:
        """To the scales on which estimates are nearly normal, or back from them."""
        first, *others = dict.fromkeys(self._scales)
        with np.errstate(all="ignore"):
            moved = TRANSFORMS[first][back](values)
            for scale in others:
                is_on_it = [each == scale for each in self._scales]
                moved = np.where(is_on_it, TRANSFORMS[scale][back](values), moved)
        return moved

    @quietly
    def with_bounds(
        self, uncertainty: Uncertainty | None, open_ends: Sequence[tuple[int, int]] = ()
    ) -> list[Triple]:
        """`open_ends` lists (quantity, 0 for lower or 1 for upper) where the data set no limit."""
        if uncertainty is None:
            return [(finite(value), None, None) for value in self.of(self.model.vector[None])[0]]
        if uncertainty.draws:
            (own,) = self.of(self.model.vector[None])
            drawn = self.of(FittedLife(self.model, uncertainty).draws().vector, rough=True)
            _, lower, upper = median_and_bounds(drawn, uncertainty.confidence)
            return as_triples(np.array([own, np.fmin(lower, own), np.fmax(upper, own)]))
        values = self.of(probe_vectors(uncertainty))
        table = np.array([values[0], *bounds_from_probes(self.transformed(values), uncertainty)])
        table[1:] = self.transformed(table[1:], back=True)
        for column, side in open_ends:
            table[1 + side, column] = np.nan
        rows = table.T.tolist()
        if math.isfinite(sum(map(sum, rows))):
            return rows
        if uncertainty.method == "fisher":
            # Where R is 0 or 1 to the last digit, its transform is infinite and has no slope.
            for column, scale in enumerate(self._scales):
                if scale == "reliability" and np.isnan(table[1:, column]).any():
                    table[1:, column] = table[0, column]
        return as_triples(table)

    @quietly
    def parameter_bounds(self, drawn: LifeModel, confidence: float) -> list[Triple]:
        """Only the parameters, from a stack of draws."""
        parts = drawn.parameters()
        values = np.array([parts[index][name] for index, name in self.parameters]).T
        _, lower, upper = median_and_bounds(values, confidence).tolist()
        own = (self.parts[index][name] for index, name in self.parameters)
        rows = zip(own, lower, upper, strict=True)
        return [(x, finite(min(x, low)), finite(max(x, high))) for x, low, high in rows]

    def is_logged(self, column: int) -> bool:
        return self._scales[column] == "log"
