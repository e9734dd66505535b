"""Averaging and priors for labelled failure modes.

Each mode is a risk with its own family and its own prior. A candidate is one choice for every mode.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
from scipy.special import softmax

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.estimation.task import Task
from wearout.inference.averaging.candidates import LINES, any_model
from wearout.inference.averaging.weighing import Average, weigh
from wearout.inference.level_doubt import with_level_doubt
from wearout.inference.posterior import Posterior
from wearout.inference.priors import Prior, default_prior
from wearout.inference.weibull_view import as_watched, weibull_view
from wearout.likelihood.interface import log_likelihood
from wearout.models import LifeModel, kind_of
from wearout.models.base import quietly
from wearout.models.competing import Competing
from wearout.models.competing_weibull import CompetingWeibull
from wearout.pooling.fitting import borrowing_of
from wearout.pooling.prior_components import PriorComponent, prior_components
from wearout.running import unit_rng
from wearout.schemas.prior import Borrowing, Pool
from wearout.schemas.prior import Prior as RequestedPrior

_MOST_CANDIDATES = 16
_ENOUGH_DRAWS = 200
# A prior that does not say which mode it is of applies to each with this chance.
_MAY_APPLY = 0.5


class _Mode:
    """The models of one mode, on records in which every other failure is a suspension."""

    def __init__(self, name: str, data: LifeData, prior: RequestedPrior | None, averaging: bool):
        self.name, self.data = name, data.for_mode(name)
        self.components, self.is_named = _components_for(name, prior, len(data.mode_names))
        kinds = [kind for kind in LINES if kind.paper.log_time] if averaging else LINES[:1]
        priors = [component.lines(self.data, 1.0) for component in self.components]
        priors = priors or [partial(default_prior, view=weibull_view(self.data))]
        self.options = [
            Posterior(
                any_model(kind), self.data, own(kind).weighted(kind.prior_odds), prior is None
            )
            for kind in kinds
            for own in priors
        ]
        self.weibulls = self.options[: len(priors)]
        self.outsiders = self.options[len(priors) - 1 :: len(priors)]
        self.log_scale = max(self.weibulls, key=lambda each: each.log_evidence).mode[0]

    def chances(self) -> Array:
        """An option whose draws fail may claim any evidence, and must not crowd out the others."""
        logs = np.array([each.log_evidence for each in self.options])
        for index in np.argsort(-logs).tolist():
            if self.options[index].sample(_ENOUGH_DRAWS):
                return softmax(np.minimum(logs, logs[index]))
        return softmax(logs)


def _components_for(
    name: str, prior: RequestedPrior | None, modes: int
) -> tuple[list[PriorComponent], bool]:
    """And whether the prior names this mode. There are none where it names only another."""
    if prior is None or (prior.shape and prior.shape.mode not in (None, name)):
        return [], False
    for own in (prior.learned and prior.learned.modes) or ():
        if own.name == name:
            pool = Pool(percentile=own.percentile, classes=own.classes)
            return prior_components(RequestedPrior(learned=pool)), True
    *classes, outsider = components = prior_components(prior)
    if modes == 1 or (prior.shape and prior.shape.mode):
        return components, True
    shared = [each._replace(weight=_MAY_APPLY * each.weight) for each in classes]
    return [*shared, outsider._replace(weight=1 - _MAY_APPLY)], False


@quietly
def weigh_modes(
    task: Task,
    prior: RequestedPrior | None,
    own: LifeModel | None,
    confidence: float,
    averaging: bool,
) -> tuple[Average | None, Borrowing | None]:
    """`own` is the best fit of Weibull risks, if there is one and no prior."""
    data, modes = as_watched(task.data), []
    for name in own.modes if own else data.mode_names:
        task.runner.checkpoint()
        modes.append(_Mode(name, data, prior, averaging))
    if own is None:
        modes.sort(key=lambda mode: mode.log_scale)
    if not all(any(each.log_evidence > -math.inf for each in mode.options) for mode in modes):
        return None, None
    # A prior that names no mode is meant for some mode, and is as rarely wrong as ever.
    is_for_any = not any(mode.is_named for mode in modes)
    none_odds = prior_components(prior)[-1].weight if prior and is_for_any else 1.0

    def posterior_of(risks: Sequence[Posterior], odds: float) -> Posterior:
        pairs = zip(risks, modes, strict=True)
        odds *= none_odds if all(risk in mode.outsiders for risk, mode in pairs) else 1.0
        model = _competing([risk.model for risk in risks], [mode.name for mode in modes])
        if data.modes_are_separable:
            return _Independent(model, data, risks, odds)
        joint = Prior.joined([risk.prior for risk in risks]).weighted(odds)
        return Posterior(model, data, joint, prior is None)

    candidates = (posterior_of(*each) for each in _choices(modes))
    known = {own: -float(log_likelihood(own, task.data))} if own else {}
    average = weigh(task, candidates, known, confidence)
    return average, _borrowing(modes, prior, none_odds) if prior and average else None


def _competing(risks: Sequence[LifeModel], names: Sequence[str]) -> LifeModel:
    families = [risk.family for risk in risks]
    is_usual = set(families) == {CompetingWeibull.kinds[0].family}
    kind = CompetingWeibull if is_usual else kind_of(Competing.family, len(risks), families)
    assert issubclass(kind, Competing)
    return kind(np.zeros(2 * len(risks)), names)


def _choices(modes: Sequence[_Mode]) -> list[tuple[tuple[Posterior, ...], float]]:
    """A few of all the ways to choose, each with the number of ways that it stands for.

    Mode by mode, the likeliest are kept and the rest are sampled (Fearnhead and Clifford 2003).
    """
    chosen: list[tuple[Posterior, ...]] = [()]
    weights, odds = np.ones(1), np.ones(1)
    for mode in modes:
        chosen = [(*earlier, each) for earlier, each in product(chosen, mode.options)]
        chances = mode.chances()
        weights, odds = np.outer(weights, chances).ravel(), odds.repeat(len(chances))
        tails = np.sort(weights).cumsum()[::-1][:_MOST_CANDIDATES]
        floor = (tails / (_MOST_CANDIDATES - np.arange(len(tails)))).min() + 1e-300
        shares = np.minimum(weights / floor, 1.0)
        kept = np.flatnonzero(np.diff(np.floor(np.append(0, shares).cumsum() + 0.5)))
        chosen = [chosen[index] for index in kept]
        weights, odds = weights[kept] / shares[kept], odds[kept] / shares[kept]
    return list(zip(chosen, odds.tolist(), strict=True))


def _borrowing(modes: Sequence[_Mode], prior: RequestedPrior, none_odds: float) -> Borrowing:
    """Each mode counts by its failures. The prior must suit all that it names, or else any."""
    found = {mode: borrowing_of(prior, mode.weibulls) for mode in modes if mode.components}
    weights = {mode: mode.data.failures + 0.5 for mode in modes}
    borrowed = sum(weights[mode] * each.borrowed for mode, each in found.items())
    named = [each.agreement for mode, each in found.items() if mode.is_named]
    none = math.prod(1 - each.agreement for each in found.values())
    return Borrowing(
        pool=prior.learned and prior.learned.name,
        level_spread=prior.learned and prior.learned.level_spread,
        borrowed=round(borrowed / sum(weights.values()), 3),
        agreement=min(named) if named else round((1 - none) / (1 - none + none_odds * none), 4),
    )


class _Independent(Posterior):
    """Where every failure has its age and its mode, the posterior is the product of the modes'."""

    def __init__(
        self, model: LifeModel, data: LifeData, risks: Sequence[Posterior], odds: float
    ) -> None:
        self.model, self.data, self._risks, self._log_odds = model, data, risks, math.log(odds)
        self.mode = np.concatenate([each.mode for each in risks])
        self.peak = np.concatenate([each.peak for each in risks])
        self.log_likelihood = sum(each.log_likelihood for each in risks)
        self.log_evidence = self._log_odds + sum(each.log_evidence for each in risks)
        self.effective, self.pareto_k, self.passes = 0.0, math.nan, False

    def sample(self, wanted: float) -> bool:
        for each in self._risks:
            if each.effective < wanted / 2 or not each.passes:
                each.sample(max(wanted, _ENOUGH_DRAWS))
        self.log_evidence = self._log_odds + sum(each.log_evidence for each in self._risks)
        self.effective = min(each.effective for each in self._risks)
        self.pareto_k = max(each.pareto_k for each in self._risks)
        self.passes = all(each.passes for each in self._risks)
        return self.passes

    def draws(self, count: int, b10: float | None = None) -> Array:
        """Each mode's draws are paired with the others' by chance, and then chosen along B10."""
        rng, more = unit_rng(0, "modes", count), max(count, _ENOUGH_DRAWS)
        stack = self.at(np.hstack([rng.permutation(each.draws(more)) for each in self._risks]))
        order = stack.log_reliability([b10 or self.data.last_time])[:, 0].argsort()
        stack = self.at(
            stack.vector[order[((np.arange(count) + rng.random()) * more // count).astype(int)]]
        )
        doubt = self.data.level_doubt
        return with_level_doubt(stack, doubt) if doubt else stack.vector
