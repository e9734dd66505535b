"""A part's models under a prior: a pool's, or an engineer's range for the shape."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import chain, compress

import numpy as np

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.size_search import SizeSearch
from wearout.estimation.task import Task
from wearout.inference.averaging.candidates import LINES, any_model, richer_priors
from wearout.inference.averaging.weighing import Average, posteriors_of, weigh
from wearout.inference.posterior import B10, Maker, Posterior
from wearout.inference.priors import LEVEL_RANGE
from wearout.inference.time_grid import unrounded
from wearout.inference.weibull_view import as_watched, weibull_view
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.models.competing_weibull import CompetingWeibull
from wearout.pooling.prior_components import (
    PriorComponent,
    half_a_failure,
    prior_components,
    richer_factor,
)
from wearout.schemas.base import Caution
from wearout.schemas.prior import Borrowing, Prior, WearOut

_CONTRADICTS = 0.5
# A class that is this much less probable than another would get hardly a draw.
_UNLIKELY = 5e-3
_DRAWS = 99
# Draws come in order of B10: these are its median, and about a standard deviation to either side.
_SIXTHS = slice(16, 83, 33)


@quietly
def weigh_under(
    prior: Prior,
    task: Task,
    search: SizeSearch | None,
    confidence: float,
    averaging: bool,
    make: Maker = Posterior,
) -> tuple[Average, Borrowing, list[Caution]]:
    """`search` has the best Weibull mixtures of the part's own records, if it has enough."""
    components, named = prior_components(prior), None if averaging else task.kind
    wear_out = prior.learned.wear_out if prior.learned and averaging else None
    found = [
        _posteriors(components, wear_out, as_watched(data), odds, named, search, make)
        for data, odds in unrounded(task.data)
    ]
    searched = search.models_found() if search else {}
    known = {model: value for model, value in searched.items() if model.size > 1}
    average = weigh(task, chain(*found), known, confidence)
    if average is None:
        raise impossible()
    # The first family's posteriors tell what the prior did: the last of them is the outsider's.
    borrowing = borrowing_of(prior, found[0][: len(components)])
    return average, borrowing, average.warnings + cautions_about(borrowing, prior, task)


def _posteriors(
    components: Sequence[PriorComponent],
    wear_out: WearOut | None,
    data: LifeData,
    chance: float,
    named: type[LifeModel] | None,
    search: SizeSearch | None,
    make: Maker,
) -> list[Posterior]:
    """Each line under each of the prior's classes, and then the richer models; or the one `named`.

    `chance` is that of this reading of the records.
    """
    known = search.models_found() if search else {}
    view = weibull_view(data) if known else None
    flat = (view.shape if view else 1.0) / LEVEL_RANGE
    kinds = [named] if named else [kind for kind in LINES if kind.paper.log_time]
    odds = [chance * (1.0 if named else kind.prior_odds) for kind in kinds]
    shares = [component.share_with(wear_out) for component in components]
    classes = [(x.lines(data, flat), share) for x, share in zip(components, shares, strict=True)]
    found: list[Posterior] = []
    likely = classes
    for kind, its in zip(kinds, odds, strict=True):
        model = any_model(kind)
        found += [make(model, data, own(kind).weighted(its * (1 - x)), False) for own, x in likely]
        if likely is classes:
            # The families agree on which classes suit a part, so the first speaks for the rest.
            least = max(each.log_evidence for each in found) + math.log(_UNLIKELY)
            likely = [*compress(classes, (each.log_evidence >= least for each in found))]
    for component, (own, share) in zip(components[:-1], classes, strict=False):
        if wear_out and share:
            both = component.with_wear_out(own(kinds[0]), wear_out, data)
            model = any_model(CompetingWeibull, 2)
            found.append(make(model, data, both.weighted(sum(odds) * share), False))
    if components[0].ages_follow_life and not data.failures:
        for posterior in found:
            posterior.weigh_by(partial(half_a_failure, data))
    if view and search and not named:
        richer = richer_priors(view, search.models_shown(), chance)
        factor = richer_factor(components, view)
        for posterior in posteriors_of(richer, data, known, make):
            posterior.weigh_by(factor)
            found.append(posterior)
    return found


def impossible() -> NoEstimateError:
    return NoEstimateError(
        "These records are impossible under the prior. Check that both are in the same unit of "
        "time, or fit the part alone.",
        "/prior",
    )


def borrowing_of(prior: Prior, posteriors: Sequence[Posterior]) -> Borrowing:
    """From one family's posterior under each of the prior's components."""
    logs = np.array([posterior.log_evidence for posterior in posteriors])
    shares = np.exp(logs - np.logaddexp.reduce(logs))
    return Borrowing(
        pool=prior.learned and prior.learned.name,
        level_spread=prior.learned and prior.learned.level_spread,
        borrowed=round(_borrowed(posteriors, shares), 3),
        agreement=round(1 - float(shares[-1]), 4),
    )


def _borrowed(posteriors: Sequence[Posterior], shares: Array) -> float:
    """The outsider's prior is so wide that its posterior is that of the records alone."""
    moments = np.zeros((len(posteriors), 2))
    for row, posterior in enumerate(posteriors):
        if not posterior.effective and (shares[row] > 1e-3 or row == len(posteriors) - 1):
            posterior.sample(_DRAWS / 2)
        if posterior.effective:
            stack = posterior.at(posterior.draws(_DRAWS)[_SIXTHS])
            low, middle, high = np.log(stack.age_at(B10))[:, 0].tolist()
            moments[row] = middle, ((high - low) / 2) ** 2
    variance = shares @ (moments[:, 1] + (moments[:, 0] - shares @ moments[:, 0]) ** 2)
    return 1 - min(float(np.fmax(variance / moments[-1, 1], 0.0)), 1.0)


def cautions_about(borrowing: Borrowing, prior: Prior, task: Task) -> list[Caution]:
    found = {}
    if borrowing.agreement < _CONTRADICTS and prior.learned:
        found["contradicts_pool"] = (
            "This part's records are unlike those of the rest of its pool, so it borrowed little "
            "from them. Check its unit of time and its records, and whether it belongs in this "
            "pool."
        )
    elif borrowing.agreement < _CONTRADICTS:
        found["contradicts_prior"] = (
            "The records speak against the range given for the shape, and have largely overruled "
            "it. Check the range, and whether this part fails as the others did."
        )
    if not task.data.failures:
        found["prior_only"] = (
            "No unit has failed, so the figures are those of its pool, less the lives that its "
            "running units rule out. They hold only if it is like the other parts."
            if prior.learned
            else "No unit has failed, so only the lower bounds on life mean anything, and only if "
            "the shape is in the range given. Fit again as units gain age."
        )
    return [Caution(code=code, message=message) for code, message in found.items()]
