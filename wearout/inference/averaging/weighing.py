"""From the candidates' posteriors to their probabilities, and one set of draws from them all."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.estimation.properness import rests_on_two_times
from wearout.estimation.task import Task
from wearout.inference import draws
from wearout.inference.posterior import B10, Posterior
from wearout.likelihood.interface import log_likelihood
from wearout.likelihood.layouts import CompiledEnsemble, ages_at
from wearout.models import LifeModel, kind_of
from wearout.models.base import quietly
from wearout.models.ensemble import Ensemble
from wearout.schemas.base import finite
from wearout.schemas.fit_result import Alternative
from wearout.schemas.model import Draws

# A candidate that Laplace's approximation puts below this is not worth sampling.
_NEGLIGIBLE = 2e-5
_FEWEST_EFFECTIVE = 24
_WORTH_SHOWING = 0.05
_STEEP = 20.0


@dataclass(frozen=True)
class Candidate:
    """One kind of model. Under a pool it has a posterior for each class, most probable first."""

    posteriors: list[Posterior]
    best_fit: LifeModel
    summary: Alternative

    @property
    def effective(self) -> float:
        return self.posteriors[0].effective

    def draws(self, count: int, b10: float) -> Array:
        shares = zip(self.posteriors, _counts(self.posteriors, count), strict=True)
        return np.concatenate([posterior.draws(own, b10) for posterior, own in shares if own])


@dataclass(frozen=True)
class Average:
    candidates: list[Candidate]
    """Most probable first."""
    draws: list[Draws]
    drawn: Ensemble
    """The same draws, as they will be read back."""
    b10: float

    @property
    def alternatives(self) -> list[Alternative]:
        return [each.summary for each in self.candidates]

    def candidate(self, kind: type[LifeModel]) -> Candidate | None:
        return next((each for each in self.candidates if type(each.best_fit) is kind), None)

    def draws_of(self, model: LifeModel, count: int, fewest: float, seed: int) -> Array | None:
        """Of the candidate whose best fit is `model`, worth at least `fewest` independent ones."""
        for each in self.candidates:
            if each.best_fit is model:
                if each.effective < fewest:
                    each.posteriors[0].sample(2 * fewest, seed)
                return each.draws(count, self.b10) if each.effective else None
        return None


@quietly
def weigh(
    task: Task, posteriors: Iterable[Posterior], known: Sequence[LifeModel], confidence: float
) -> Average | None:
    """`known` are best fits that a search has found. None where no candidate has any evidence."""
    found = []
    for posterior in posteriors:
        task.runner.checkpoint()
        if posterior.log_evidence > -math.inf and not _is_on_a_tie(posterior, task.data):
            found.append(posterior)
    if not found:
        return None
    count = draws.count_for(confidence)
    for posterior, chance in zip(found, _probabilities(found), strict=True):
        if chance > _NEGLIGIBLE:
            task.runner.checkpoint()
            posterior.sample(max(_FEWEST_EFFECTIVE, count * chance**0.75), task.seed)
    found.sort(key=lambda posterior: -posterior.log_evidence)
    if not found[0].effective:
        return None
    groups: dict[tuple[type, int], list[tuple[Posterior, float, int]]] = {}
    for row in zip(found, _probabilities(found), _counts(found, count), strict=True):
        groups.setdefault((type(row[0].prior.model), row[0].prior.model.size), []).append(row)
    searched = {(type(model), model.size): model for model in known}
    weighed = []
    for key, rows in groups.items():
        own, chances, counts = zip(*rows, strict=True)
        fit = searched.get(key) or own[0].best_fit()
        weighed.append(
            (Candidate(list(own), fit, _alternative(fit, sum(chances), task)), sum(counts))
        )
    weighed.sort(key=lambda each: -each[0].summary.probability)
    b10 = weighed[0][0].summary.b10 or task.data.last_time
    kept = [
        draws.packed(each.best_fit, each.draws(own, b10), each.summary.probability)
        for each, own in weighed
        if own
    ]
    stacks = [draws.opened(each, kind_of(each.family, each.components))[1] for each in kept]
    return Average([each for each, _ in weighed], kept, CompiledEnsemble(stacks), b10)


def _counts(posteriors: Sequence[Posterior], count: int) -> list[int]:
    """Each one's share of `count` draws."""
    chances = zip(posteriors, _probabilities(posteriors), strict=True)
    passed = list(
        accumulate((chance * (each.effective > 0) for each, chance in chances), initial=0.0)
    )
    return [
        after - before for before, after in pairwise(round(x / passed[-1] * count) for x in passed)
    ]


def _is_on_a_tie(posterior: Posterior, data: LifeData) -> bool:
    """A component that has closed in on one rounded time would outweigh every real model."""
    if not data.has_ties or data.has_intervals or posterior.prior.model.size == 1:
        return False
    model = posterior.prior.model.at(posterior.vector_at_mode)
    return model.steepness().max() > _STEEP and rests_on_two_times(model, data)


def _probabilities(found: Sequence[Posterior]) -> list[float]:
    peak = max(posterior.log_evidence for posterior in found)
    weights = [math.exp(posterior.log_evidence - peak) for posterior in found]
    return [weight / sum(weights) for weight in weights]


def _alternative(model: LifeModel, probability: float, task: Task) -> Alternative:
    """Rounded, since a fleet stores very many of them."""
    parameters = None
    if probability >= _WORTH_SHOWING:
        parameters = [
            {name: _rounded(x) for name, x in part.items()} for part in model.components()
        ]
    return Alternative(
        family=model.family,
        components=model.size,
        probability=round(probability, 10),
        log_likelihood=finite(round(float(log_likelihood(model, task.data)), 5)),
        b10=finite(_rounded(ages_at(model, B10)[0])),
        parameters=parameters,
    )


def _rounded(value: float) -> float:
    return float(f"{value:.7g}")
