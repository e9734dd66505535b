"""From the candidates' posteriors to their probabilities, and one set of draws from them all."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.estimation.properness import rests_on_two_times
from wearout.estimation.task import Task
from wearout.inference import draws
from wearout.inference.facts import family_name
from wearout.inference.posterior import B10, Maker, Posterior
from wearout.inference.priors import Prior
from wearout.kernels.packing import quantised
from wearout.likelihood.ensembles import CompiledEnsemble, ages_of
from wearout.likelihood.interface import log_likelihood
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.models.ensemble import Ensemble
from wearout.schemas.base import Caution, finite
from wearout.schemas.fit_result import Alternative
from wearout.schemas.model import Draws

# A candidate that Laplace's approximation puts below this could not earn one draw.
_NEGLIGIBLE = 2e-4
_FEWEST_WANTED = 30.0
_WORTH_SHOWING, _STEEP = 0.05, 20.0


@dataclass(frozen=True)
class Candidate:
    """One kind of model. It has a posterior for each class of a pool, and for each rounding.

    The most probable is first.
    """

    posteriors: list[Posterior]
    best_fit: LifeModel
    summary: Alternative

    def draws(self, count: int, b10: float) -> Array:
        """Of those of its posteriors that pass."""
        if len(passed := [each for each in self.posteriors if each.passes]) == 1:
            return passed[0].draws(count, b10)
        shares = zip(passed, _counts(_probabilities(passed), count), strict=True)
        return np.concatenate([posterior.draws(own, b10) for posterior, own in shares if own])


@dataclass
class _Kind:
    best_fit: LifeModel
    was_searched: bool
    posteriors: list[Posterior]
    probability: float = 0.0
    draws: int = 0


@dataclass(frozen=True)
class Average:
    candidates: list[Candidate]
    """Most probable first."""
    best_fits: Ensemble
    """Theirs, in that order."""
    draws: list[Draws]
    drawn: Ensemble
    """The same draws, as they will be read back."""
    effects: list[Array]
    """For each of `draws`, its effects: of shape (its draws, the data's columns)."""
    b10: float
    warnings: list[Caution]

    @property
    def alternatives(self) -> list[Alternative]:
        return [each.summary for each in self.candidates]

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
    known: Sequence[LifeModel] = (),
    make: Maker = Posterior,
) -> Iterator[Posterior]:
    """Each also finds its likelihood's peak, unless its best fit is `known`."""
    searched = {(type(model), model.size) for model in known}
    for model, prior in priors:
        yield make(model, data, prior, (type(model), model.size) not in searched)


@quietly
def weigh(
    task: Task, posteriors: Iterable[Posterior], known: Sequence[LifeModel], confidence: float
) -> Average | None:
    """Bayesian model averaging (Hoeting et al. 1999), over the posteriors whose draws pass.

    P(model | data) is in proportion to P(model) times the mean of its likelihood over its prior.
    `known` are best fits that a search has found. None where no posterior could be sampled.
    """
    found, count = [], draws.count_for(confidence)
    for posterior in posteriors:
        task.runner.checkpoint()
        if posterior.log_evidence > -math.inf and not _is_on_a_tie(posterior, task.data):
            found.append(posterior)
    dropped = _sample(found, count, task)
    if not any(each.passes for each in found):
        return None
    candidates, counts, best_fits = _candidates(found, dropped, known, count, task)
    leader = candidates[0].posteriors[0]
    b10 = ages_of(leader.model, leader.mode[None], B10).item()
    b10 = b10 if 0 < b10 < math.inf else task.data.last_time
    kept, stacks, effects = [], [], []
    for each, share in zip(candidates, counts, strict=True):
        if share:
            best, points = each.best_fit, each.draws(share, b10)
            vectors = np.ascontiguousarray(points[:, : len(best.vector)])
            kept.append(draws.packed(best, vectors, each.summary.probability, quantised))
            stacks.append(best.at(vectors))
            effects.append(points[:, len(best.vector) :])
    drawn, warnings = CompiledEnsemble(stacks), _about_dropped(dropped, found)
    return Average(candidates, best_fits, kept, drawn, effects, b10, warnings)


def _candidates(
    found: list[Posterior],
    dropped: Sequence[Posterior],
    known: Sequence[LifeModel],
    count: int,
    task: Task,
) -> tuple[list[Candidate], list[int], Ensemble]:
    """The posteriors by kind of model, each kind's share of `count` draws, and its best fit."""
    found.sort(key=lambda posterior: (posterior in dropped, -posterior.log_evidence))
    chances = _probabilities(found[: len(found) - len(dropped)]) + [0.0] * len(dropped)
    passed = [chance * each.passes for each, chance in zip(found, chances, strict=True)]
    kinds: dict[tuple[type, int], _Kind] = {}
    # A search knows no effects, so with them each posterior has found its own best fit.
    searched = {(type(x), x.size): x for x in known if found[0].data.columns is None}
    for each, chance, share in zip(found, chances, _counts(passed, count), strict=True):
        if (key := (type(each.model), each.model.size)) not in kinds:
            kinds[key] = _Kind(searched.get(key) or each.at(each.peak), key in searched, [])
        kind = kinds[key]
        kind.posteriors.append(each)
        kind.probability += chance
        kind.draws += share
    ranked = sorted(kinds.values(), key=lambda kind: -kind.probability)
    best_fits = CompiledEnsemble.of_models([kind.best_fit for kind in ranked])
    lives = best_fits.age_at(B10)[:, 0].tolist()
    candidates = [
        Candidate(kind.posteriors, kind.best_fit, _alternative(kind, life, task))
        for kind, life in zip(ranked, lives, strict=True)
    ]
    return candidates, [kind.draws for kind in ranked], best_fits


def _sample(found: Sequence[Posterior], count: int, task: Task) -> list[Posterior]:
    """Each is sampled as well as its share needs. Returns those that fail, which are dropped.

    A share changes as others are sampled or dropped, so they are looked at until none is short.
    """
    asked, kept = dict.fromkeys(found, 0.0), list(found)
    while kept:
        chances = zip(kept, _probabilities(kept), strict=True)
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
    chances = zip(found, _probabilities(found), strict=True) if dropped else ()
    lost = [(each.model, chance) for each, chance in chances if each in dropped]
    if not (share := sum(chance for _, chance in lost)) >= _WORTH_SHOWING:
        return []
    names = dict.fromkeys(family_name(model.family, model.size) for model, _ in lost)
    message = (
        f"The draws of these models failed their check, so they count for nothing: "
        f"{', '.join(names)}. They might have had a probability of {share:.0%}, and the bounds "
        "leave out that doubt. Fit them by name, and see whether your decision holds."
    )
    return [Caution(code="candidate_dropped", message=message)]


def _counts(chances: Sequence[float], count: int) -> list[int]:
    """Each one's share of `count` draws."""
    passed = list(accumulate(chances, initial=0.0))
    return [
        after - before for before, after in pairwise(round(x / passed[-1] * count) for x in passed)
    ]


def _is_on_a_tie(posterior: Posterior, data: LifeData) -> bool:
    """A component that has closed in on one rounded time would outweigh every real model."""
    if not data.has_ties or posterior.data.has_intervals or posterior.model.size == 1:
        return False
    model = posterior.at(posterior.mode)
    return model.steepness().max() > _STEEP and rests_on_two_times(model, data)


def _probabilities(found: Sequence[Posterior]) -> list[float]:
    peak = max(posterior.log_evidence for posterior in found)
    weights = [math.exp(posterior.log_evidence - peak) for posterior in found]
    total = sum(weights)
    return [weight / total for weight in weights]


def _alternative(kind: _Kind, b10: float, task: Task) -> Alternative:
    """Its figures are rounded, since a fleet stores very many of them."""
    first, model, probability = kind.posteriors[0], kind.best_fit, kind.probability
    value, parameters = first.log_likelihood, None
    if kind.was_searched or (first.data is not task.data and first.data.columns is None):
        value = float(log_likelihood(model, task.data))
    if probability >= _WORTH_SHOWING:
        parameters = [
            {name: x if isinstance(x, str) else _rounded(x) for name, x in part.items()}
            for part in model.components()
        ]
    return Alternative(
        family=model.family,
        components=model.size,
        families=model.families,
        probability=round(probability, 10),
        log_likelihood=finite(round(value, 5)),
        b10=finite(_rounded(b10)),
        parameters=parameters,
        effective_draws=round(first.effective) or None,
        pareto_k=finite(round(first.pareto_k, 2)),
    )


def _rounded(value: float) -> float:
    return float(f"{value:.7g}")
