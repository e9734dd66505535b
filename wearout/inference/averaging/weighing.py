"""From the candidates' posteriors to their probabilities, and one set of draws from them all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.estimation.properness import rests_on_two_times
from wearout.estimation.task import Task
from wearout.inference import draws
from wearout.inference.averaging.candidates import posteriors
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
class Average:
    alternatives: list[Alternative]
    best_fits: list[LifeModel]
    """One for each alternative."""
    draws: list[Draws]
    drawn: Ensemble
    """The same draws, as they will be read back."""
    posteriors: list[Posterior]

    def draws_of(self, model: LifeModel, count: int) -> Array | None:
        """Of one candidate alone, if it is `model` and was sampled well."""
        for posterior, fit, own in zip(
            self.posteriors, self.best_fits, self.alternatives, strict=True
        ):
            if fit is model and own.b10 and posterior.effective >= count / 4:
                return posterior.draws(count, own.b10)
        return None


@quietly
def weigh(task: Task, known: Sequence[LifeModel], confidence: float) -> Average | None:
    """`known` are the best Weibull and the best mixtures. None where no candidate has evidence."""
    found = []
    for posterior in posteriors(task.data, [model for model in known if model.size > 1]):
        task.runner.checkpoint()
        if posterior.log_evidence > -math.inf and not _is_on_a_tie(posterior, task.data):
            found.append(posterior)
    if not found:
        return None
    count = draws.count_for(confidence)
    for posterior, chance in zip(found, _probabilities(found).tolist(), strict=True):
        if chance > _NEGLIGIBLE:
            task.runner.checkpoint()
            posterior.sample(max(_FEWEST_EFFECTIVE, count * chance**0.75), task.seed)
    found.sort(key=lambda posterior: -posterior.log_evidence)
    if not found[0].effective:
        return None
    chances = _probabilities(found)
    shares = chances * [posterior.effective > 0 for posterior in found]
    counts = (
        np.diff(np.rint(shares.cumsum() / shares.sum() * count), prepend=0).astype(int).tolist()
    )
    by_kind = {(type(model), model.size): model for model in known}
    fits = [
        by_kind.get((type(each.prior.model), each.prior.model.size)) or each.best_fit()
        for each in found
    ]
    alternatives = list(map(_alternative, fits, chances.tolist(), [task] * len(fits)))
    age = alternatives[0].b10 or task.data.first_failure
    kept = [
        draws.packed(fit, posterior.draws(own, age), alternative.probability)
        for posterior, fit, alternative, own in zip(found, fits, alternatives, counts, strict=True)
        if own
    ]
    stacks = [draws.opened(each, kind_of(each.family, each.components))[1] for each in kept]
    return Average(alternatives, fits, kept, CompiledEnsemble(stacks), found)


def _is_on_a_tie(posterior: Posterior, data: LifeData) -> bool:
    """A component that has closed in on one rounded time would outweigh every real model."""
    if not data.has_ties or data.has_intervals or posterior.prior.model.size == 1:
        return False
    model = posterior.prior.model.at(posterior.vector_at_mode)
    return model.steepness().max() > _STEEP and rests_on_two_times(model, data)


def _probabilities(found: Sequence[Posterior]) -> Array:
    logs = np.array([posterior.log_evidence for posterior in found])
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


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
    return float(f"{value:.8g}")
