"""Finds a fit's model and the models to weigh beside it, with or without a prior."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain

from wearout.errors import InputError, NoEstimateError
from wearout.estimation import sizing
from wearout.estimation.checks import Plan, check_failures
from wearout.estimation.estimators import estimate
from wearout.estimation.likelihood_fit import (
    improper_reason,
    likelihood_search,
    uses_default_search,
)
from wearout.estimation.local import polish
from wearout.estimation.mixtures.search import MixtureSearch
from wearout.estimation.settings import BY_LIKELIHOOD
from wearout.estimation.size_search import SizeSearch
from wearout.estimation.task import POSTERIOR_MODE, Estimate, Task
from wearout.estimation.zero_failures import fit_lower_bound
from wearout.inference.averaging.candidates import candidate_priors
from wearout.inference.averaging.weighing import Average, Known, posteriors_of, weigh
from wearout.inference.posterior import Maker, Posterior
from wearout.inference.time_grid import unrounded
from wearout.inference.uncertainty import Assessment
from wearout.inference.weibull_view import as_watched, weibull_view
from wearout.likelihood.interface import log_likelihood
from wearout.models import DEFAULT_FAMILY, LifeModel, size_range
from wearout.pooling.fitting import cautions_about, impossible, weigh_under
from wearout.pooling.modes import weigh_modes
from wearout.schemas.base import Caution
from wearout.schemas.fit import FitOptions
from wearout.schemas.fit_result import ComponentCandidate, FitResult
from wearout.schemas.prior import Borrowing

# With fewer, no richer model takes part in the averaging.
_FAILURES_FOR_A_SEARCH = 4
_NOT_AVERAGED = Caution(
    code="not_averaged",
    message="The candidates could not be weighed on these data, so all figures rest on this one "
    "model and are too sure of it. Check the records, and compare other families.",
)
_NO_PEAK = Caution(
    code="no_likelihood_peak",
    message="This model's likelihood has no proper peak on these data, so its "
    "parameters are those most probable under the prior. Trust its curve, and not each parameter.",
)


@dataclass
class Finding:
    task: Task
    """With the family and size that were found."""
    estimate: Estimate
    search: SizeSearch | None = None
    sizes_tried: list[ComponentCandidate] = field(default_factory=list)
    average: Average | None = None
    borrowing: Borrowing | None = None
    assessment: Assessment | None = None
    """The model's bounds, where the `task`'s records alone would not give them."""

    def complete(self, result: FitResult, options: FitOptions) -> float:
        """Adds what only this kind of finding knows. Returns how far the data reach."""
        return result.data_summary.last_time


def by_the_records(task: Task, chooses_size: bool, confidence: float) -> Finding:
    """Whatever the objective, it is the likelihood that judges the number of components."""
    if not task.data.failures:
        return Finding(task, fit_lower_bound(task, confidence))
    if task.has_labelled_risks:
        return Finding(task, estimate(task))
    if not task.families and size_range(task.family)[1]:
        found = estimate(task)
        found.warnings += sizing.check_extension(found.model, task)
        return Finding(task, found)
    return by_search(likelihood_search(task), chooses_size, task)


def by_search(search: SizeSearch, chooses_size: bool, task: Task) -> Finding:
    tried = list[ComponentCandidate]()
    if chooses_size:
        size, tried, warnings = sizing.choose_size(search)
        task = task if size == task.components else replace(task, components=size)
    found = search.estimate(task.components) if uses_default_search(task) else estimate(task)
    if not chooses_size:
        is_mixed = 1 < found.model.size == task.components
        warnings = sizing.check_support(search, task.components) if is_mixed else []
    found.warnings += warnings
    return Finding(task, found, search, tried)


def weighed(
    found: Finding, picks_family: bool, confidence: float, make: Maker = Posterior
) -> Finding:
    task, search = found.task, found.search
    if not (isinstance(search, MixtureSearch) and found.sizes_tried):
        plain = Task(
            task.data, DEFAULT_FAMILY, 1, None, BY_LIKELIHOOD, task.seed, task.runner.nested()
        )
        sizing.choose_size(search := MixtureSearch(plain))
    found.average = _average(task, search.models_found(), search.models_shown(), confidence, make)
    if found.average is None:
        found.estimate.warnings.append(_NOT_AVERAGED)
        return found
    if picks_family:
        _take(found, found.average.candidates[0].best_fit)
    found.estimate.warnings += found.average.warnings
    return found


def by_default(task: Task, plan: Plan, confidence: float) -> Finding:
    """The best mixture and the average. Where no Weibull has a peak, the posterior may have one.

    That happens where all units came late, and their hazard falls faster than 1 / age.
    """
    try:
        found = by_the_records(task, plan.model.components == "auto", confidence)
    except NoEstimateError:
        can_weigh = plan.averaging and plan.model.components == "auto"
        average = _average(task, {}, [], confidence, Posterior) if can_weigh else None
        if not (average and (own := average.candidate(task.kind))):
            raise
        mode = _posterior_mode(own.best_fit, task)
        mode.warnings += [_NO_PEAK, *average.warnings]
        return Finding(task, mode, average=average)
    is_weighed = plan.averaging or plan.picks_family
    return weighed(found, plan.picks_family, confidence) if is_weighed else found


def _posterior_mode(best: LifeModel, task: Task) -> Estimate:
    value = -float(log_likelihood(best, task.data))
    return Estimate(best, value, substitute_objective=POSTERIOR_MODE)


def _average(
    task: Task, known: Known, shown: list[LifeModel], confidence: float, make: Maker
) -> Average | None:
    posteriors = []
    for data, odds in unrounded(task.data):
        view = weibull_view(as_watched(data))
        posteriors.append(
            posteriors_of(candidate_priors(view, shown, odds), view.data, known, make)
        )
    return weigh(task, chain(*posteriors), known, confidence)


def _take(found: Finding, best: LifeModel) -> None:
    """Make a candidate's best fit the result's own model."""
    task = found.task = found.task.for_model(best)
    for size in found.sizes_tried:
        is_taken = (best.family, best.size) == (DEFAULT_FAMILY, size.components)
        if size.chosen != is_taken:
            size.chosen, size.reason = is_taken, None if is_taken else "Another is more probable."
    if found.search and any(model is best for model in found.search.models_found()):
        found.estimate = found.search.estimate(best.size)
        return
    found.estimate = Estimate(best, -float(log_likelihood(best, task.data)), warnings=[_NO_PEAK])
    try:
        polished = polish(task, best)
    except NoEstimateError:
        return
    if not improper_reason(polished.model, task.data):
        found.estimate = polished


def under_a_prior(task: Task, plan: Plan, confidence: float, make: Maker = Posterior) -> Finding:
    """A part keeps a mixture that its own records prove. One line is the posterior's mode."""
    assert plan.prior is not None
    own, weighs = None, plan.averaging or plan.picks_family
    if weighs and task.data.failures >= _FAILURES_FOR_A_SEARCH:
        try:
            plain = replace(task, family=DEFAULT_FAMILY, method=BY_LIKELIHOOD)
            check_failures(task.data, plain.kind, 1, None, "mle")
            own = by_the_records(plain, True, confidence)
        except InputError:
            pass  # The records alone have no estimate, and the prior supplies what they lack.
    search = own.search if own else None
    average, borrowing, warnings = weigh_under(plan.prior, task, search, confidence, weighs, make)
    chosen = average.candidates[0] if plan.picks_family else average.candidate(task.kind)
    best = (chosen or average.candidates[0]).best_fit
    if own and plan.picks_family and len(best.vector) > 2:
        _take(own, best)
    elif not (
        own
        and own.task.components > 1
        and plan.model.components == "auto"
        and not plan.picks_family
    ):
        mode = _posterior_mode(best, task)
        own = Finding(task.for_model(best), mode, sizes_tried=own.sizes_tried if own else [])
    own.estimate.warnings += warnings
    return replace(own, average=average, borrowing=borrowing)


def by_mode(task: Task, plan: Plan, confidence: float) -> Finding:
    """Labelled risks, averaged or under a prior. The result's own model is that of Weibulls."""
    own = None
    if not plan.prior:
        with suppress(NoEstimateError):
            own = estimate(task)
    known = own.model if own else None
    average, borrowing = weigh_modes(task, plan.prior, known, confidence, plan.averaging)
    if average is None:
        if plan.prior:
            raise impossible()
        own = own or estimate(task)
        own.warnings.append(_NOT_AVERAGED)
        return Finding(task, own)
    if own is None:
        best = (average.candidate(task.kind) or average.candidates[0]).best_fit
        own, task = _posterior_mode(best, task), task.for_model(best)
    own.warnings += average.warnings
    if plan.prior and borrowing:
        own.warnings += cautions_about(borrowing, plan.prior, task)
    return Finding(task, own, average=average, borrowing=borrowing)
