"""From the candidates' posteriors to their probabilities, and one set of draws from them all."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.estimation.properness import rests_on_two_times
from wearout.estimation.task import Task
from wearout.inference import draws
from wearout.inference.averaging.alternatives import (
    WORTH_SHOWING,
    Candidate,
    in_steps,
    probabilities,
    shares_of,
)
from wearout.inference.facts import family_name
from wearout.inference.posterior import B10, Maker, Posterior
from wearout.inference.priors import Prior
from wearout.kernels.packing import quantised
from wearout.likelihood.ensembles import CompiledEnsemble, ages_of
from wearout.likelihood.interface import log_likelihood
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.models.ensemble import Ensemble
from wearout.schemas.base import Caution
from wearout.schemas.model import Draws

# A candidate that Laplace's approximation puts below this could not earn one draw.
_NEGLIGIBLE = 2e-4
_FEWEST_WANTED = 30.0
_STEEP = 20.0

Known = Mapping[LifeModel, float]
"""Best fits that a search has found, each with minus its log-likelihood."""


@dataclass
class Average:
    candidates: list[Candidate]
    """Most probable first."""
    best_fits: Ensemble
    """Theirs, in that order."""
    alternatives: list[dict[str, Any]]
    draws: list[Draws]
    drawn: Ensemble
    """The same draws, as they will be read back."""
    effects: list[Array]
    """For each of `draws`, its effects: of shape (its draws, the data's columns)."""
    b10: float
    warnings: list[Caution]

    def candidate(self, kind: type[LifeModel]) -> Candidate | None:
        return next((each for each in self.candidates if type(each.best_fit) is kind), None)

    def draws_of(self, model: LifeModel, count: int, fewest: float) -> Array | None:
        """Of the candidate whose best fit is `model`, worth at least `fewest` independent ones."""
        for each in self.candidates:
            if each.best_fit is model:
                if (first := each.posteriors[0]).effective < fewest:
                    first.sample(2 * fewest)
                return each.draws(count, self.b10) if first.passes else None
        return None


def posteriors_of(
    priors: Iterable[tuple[LifeModel, Prior]],
    data: LifeData,
    known: Iterable[LifeModel] = (),
    make: Maker = Posterior,
) -> Iterator[Posterior]:
    """Each also finds its likelihood's peak, unless its best fit is `known`."""
    searched = {(type(model), model.size) for model in known}
    # Like steps run quicker in a row than in turns, since their code stays in the processor.
    for model, prior in list(priors):
        yield make(model, data, prior, (type(model), model.size) not in searched)


@quietly
def weigh(
    task: Task, posteriors: Iterable[Posterior], known: Known, confidence: float
) -> Average | None:
    """Bayesian model averaging (Hoeting et al. 1999), over the posteriors whose draws pass.

    P(model | data) is in proportion to P(model) times the mean of its likelihood over its prior.
    None where no posterior could be sampled.
    """
    found, count = [], draws.count_for(confidence)
    for posterior in posteriors:
        task.runner.checkpoint()
        if posterior.log_evidence > -math.inf and not _is_on_a_tie(posterior, task.data):
            found.append(posterior)
    dropped = _sample(found, count, task)
    if not any(each.passes for each in found):
        return None
    candidates = _candidates(found, dropped, known, count, task.data)
    best_fits = CompiledEnsemble([each.best_fit for each in candidates])
    lives = best_fits.age_at(B10)[:, 0].tolist()
    alternatives = [*map(Candidate.as_alternative, candidates, lives)]
    leader = candidates[0].posteriors[0]
    b10 = ages_of(leader.model, leader.mode[None], B10).item()
    b10 = b10 if 0 < b10 < math.inf else task.data.last_time
    sharing = [each for each in candidates if each.share]
    points = [each.draws(each.share, b10) for each in sharing]
    stacks, effects = [], []
    for each, own in zip(sharing, points, strict=True):
        size = len(each.best_fit.vector)
        stacks.append(each.best_fit.at(np.ascontiguousarray(own[:, :size])))
        effects.append(own[:, size:])
    kept = [
        draws.packed(each.best_fit, stack.vector, each.probability, quantised)
        for each, stack in zip(sharing, stacks, strict=True)
    ]
    drawn, warnings = CompiledEnsemble(stacks), _about_dropped(dropped, found)
    return Average(candidates, best_fits, alternatives, kept, drawn, effects, b10, warnings)


def _candidates(
    found: list[Posterior], dropped: Sequence[Posterior], known: Known, count: int, data: LifeData
) -> list[Candidate]:
    """The posteriors by kind of model, each kind with its share of `count` draws."""
    found.sort(key=lambda posterior: (posterior in dropped, -posterior.log_evidence))
    chances = probabilities(found[: len(found) - len(dropped)]) + [0.0] * len(dropped)
    passed = [chance * each.passes for each, chance in zip(found, chances, strict=True)]
    kinds: dict[tuple[type, int], Candidate] = {}
    # A search knows no effects, so with them each posterior has found its own best fit.
    searched = {(type(x), x.size): x for x in known if found[0].data.columns is None}
    for each, chance, share in zip(found, chances, shares_of(count, passed), strict=True):
        if (kind := kinds.get(key := (type(each.model), each.model.size))) is None:
            best = searched.get(key) or each.at(each.peak)
            value = -known[best] if key in searched else each.log_likelihood
            if key not in searched and each.data is not data and each.data.columns is None:
                value = float(log_likelihood(best, data))
            kind = kinds[key] = Candidate(best, value)
        kind.posteriors.append(each)
        kind.probability += chance
        kind.share += share
    ranked = sorted(kinds.values(), key=lambda kind: -kind.probability)
    for kind in ranked:
        kind.probability = in_steps(kind.probability, 1e10) or 0.0
    return ranked


def _sample(found: Sequence[Posterior], count: int, task: Task) -> list[Posterior]:
    """Each is sampled as well as its share needs. Returns those that fail, which are dropped.

    A share changes as others are sampled or dropped, so they are looked at until none is short.
    """
    asked, kept = dict.fromkeys(found, 0.0), list(found)
    while kept:
        chances = zip(kept, probabilities(kept), strict=True)
        # Between equal errors in each candidate (a power of 1) and least error in all (1/2).
        needs = {each: count * chance**0.75 for each, chance in chances if chance > _NEGLIGIBLE}
        if not (short := [each for each, need in needs.items() if need > 2 * asked[each]]):
            break
        for each in short:
            task.runner.checkpoint()
            asked[each] = max(needs[each], _FEWEST_WANTED)
            if not each.sample(asked[each]):
                kept.remove(each)
    return [each for each in found if each not in kept]


def _about_dropped(dropped: Sequence[Posterior], found: Sequence[Posterior]) -> list[Caution]:
    if not dropped:
        return []
    chances = zip(found, probabilities(found), strict=True)
    lost = [(each.model, chance) for each, chance in chances if each in dropped]
    if not (share := sum(chance for _, chance in lost)) >= WORTH_SHOWING:
        return []
    names = dict.fromkeys(family_name(model.family, model.size) for model, _ in lost)
    message = (
        f"The draws of these models failed their check, so they count for nothing: "
        f"{', '.join(names)}. They might have had a probability of {share:.0%}, and the bounds "
        "leave out that doubt. Fit them by name, and see whether your decision holds."
    )
    return [Caution(code="candidate_dropped", message=message)]


def _is_on_a_tie(posterior: Posterior, data: LifeData) -> bool:
    """A component that has closed in on one rounded time would outweigh every real model."""
    if not data.has_ties or posterior.data.has_intervals or posterior.model.size == 1:
        return False
    model = posterior.at(posterior.mode)
    return model.steepness().max() > _STEEP and rests_on_two_times(model, data)
