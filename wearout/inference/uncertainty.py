"""Chooses how a fit's bounds are made, and makes what they need."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wearout.errors import NoEstimateError
from wearout.estimation.local import polish
from wearout.estimation.task import POSTERIOR_MODE, Estimate, Task
from wearout.inference import bootstrap
from wearout.inference.averaging.weighing import Average
from wearout.inference.draws import count_for, packed
from wearout.inference.fisher import covariance_of
from wearout.inference.likelihood_ratio import edge_of
from wearout.inference.named_posterior import posterior_draws
from wearout.inference.posterior import has_posterior
from wearout.inference.quantities import Quantities
from wearout.inference.surface import LikelihoodSurface
from wearout.kernels.packing import quantised
from wearout.models import LifeModel
from wearout.schemas.base import Caution
from wearout.schemas.fit import BoundsMethod, Inference
from wearout.schemas.model import Draws, Uncertainty

# Past this many rows or failures a bootstrap is no quick default.
_MOST_TO_BOOTSTRAP_UNASKED = 5_000
_FEWEST_REPLICATES, _NOTABLE_LOSS = 10, 0.1
_USUAL_SAMPLES = 200
_MANY_FAILURES, _FAILURES_A_PARAMETER, _MOST_PARAMETERS_TRACED = 200, 10, 8
# Each refit by these costs ten times more.
_SAMPLES = dict.fromkeys(("minimax", "bayes_least_squares", "graphical"), 100)


@dataclass
class Assessment:
    method: BoundsMethod
    uncertainty: Uncertainty | None = None
    samples: int | None = None
    open_ends: list[tuple[int, int]] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    drawn: LifeModel | None = None
    """The draws, where an average supplied them."""


def assess(
    surface: LikelihoodSurface,
    estimate: Estimate,
    inference: Inference,
    quantities: Quantities,
    average: Average | None = None,
) -> Assessment:
    """Of the fit's own model. An `average` may have sampled its posterior already."""
    task, model = surface.task, estimate.model
    if inference.bounds == "none":
        return Assessment("none")
    if average and estimate.substitute_objective == POSTERIOR_MODE:
        return _from_posterior(surface, inference, average, None) or _without_bounds(
            "this model's posterior could not be sampled", "Check the prior and the records"
        )
    if not task.data.failures:
        longer = model.vector + 0.1 * surface.free
        found = _uncertainty("lower_bound", model, inference, points=[longer.tolist()])
        return Assessment(inference.bounds or "fisher", found)
    is_peak = task.method.objective == "mle" and estimate.substitute_objective is None
    if is_peak and inference.bounds != "bootstrap":
        return _from_likelihood(surface, inference, quantities, average)

    if inference.bounds == "bootstrap":
        return _from_bootstrap(task, model, inference)
    if max(len(task.data), task.data.failures) > _MOST_TO_BOOTSTRAP_UNASKED:
        return _without_bounds(
            "this objective needs a bootstrap, which is slow on so many records",
            "Set inference.bounds to bootstrap, or use the mle objective",
        )
    assessment = _from_bootstrap(task, model, inference)
    if inference.bounds is not None:
        message = (
            f"{inference.bounds} bounds hold only at a peak of the likelihood, and this estimate "
            "is not one. Its bounds come from a bootstrap instead."
        )
        assessment.warnings.append(Caution(code="bounds_method_changed", message=message))
    return assessment


def with_average(
    assessment: Assessment, model: LifeModel, inference: Inference, draws: list[Draws]
) -> Uncertainty:
    """What plans need of an averaged fit. The covariance stays, for programs that know no draws."""
    own = assessment.uncertainty
    if model.modes:
        own = own or _uncertainty("fisher", model, inference)
        return own.model_copy(update={"labelled_draws": draws})
    covariance = own.covariance if own else None
    return _uncertainty(
        "fisher", model, inference, covariance=covariance, draws=draws, averaged=True
    )


def _from_likelihood(
    surface: LikelihoodSurface,
    inference: Inference,
    quantities: Quantities,
    average: Average | None = None,
) -> Assessment:
    model = surface.model
    covariance = covariance_of(surface)
    if surface.task.method.polish is False and (
        covariance is None or inference.bounds == "likelihood_ratio"
    ):
        surface = _at_the_peak(surface)
        covariance = covariance_of(surface)
    matrix = None if covariance is None else covariance.tolist()
    method = inference.bounds or _usual_bounds(surface)
    if method == "posterior":
        if sampled := _from_posterior(surface, inference, average, matrix):
            return sampled
        fallback = inference.model_copy(update={"bounds": "likelihood_ratio"})
        assessment = _from_likelihood(surface, fallback, quantities)
        if inference.bounds:
            message = (
                "This model's posterior could not be sampled. Its bounds are by likelihood ratio."
            )
            assessment.warnings.append(Caution(code="bounds_method_changed", message=message))
        return assessment
    if method != "likelihood_ratio":
        if matrix is None:
            return _without_bounds(
                "the likelihood is flat, or has no peak, at this estimate",
                "Try a simpler model, or inference.bounds bootstrap",
            )
        return Assessment("fisher", _uncertainty("fisher", model, inference, covariance=matrix))

    edge = edge_of(surface, quantities, inference.confidence)
    if not edge.points:
        return _without_bounds("the likelihood is flat at this estimate", "Try a simpler model")
    region = _uncertainty(
        "likelihood_ratio", model, inference, covariance=matrix, points=edge.points
    )
    assessment = Assessment("likelihood_ratio", region, open_ends=edge.open_ends)
    if edge.is_open:
        message = (
            "The likelihood never falls far enough in some directions: a component could vanish, "
            "narrow to a point or move past all the data. Bounds that run away with it are null, "
            "and others may be too narrow. Try a simpler model, or add failures."
        )
        assessment.warnings.append(Caution(code="open_bounds", message=message))
    return assessment


def _from_posterior(
    surface: LikelihoodSurface, inference: Inference, average: Average | None, covariance: Any
) -> Assessment | None:
    model, task, count = surface.model, surface.task, count_for(inference.confidence)
    known = average.draws_of(model, count, count / 4) if average else None
    found = None if known is None else packed(model, known, 1.0, quantised)
    if not found and task.data.failures and has_posterior(model):
        found = posterior_draws(task, model, inference.confidence)
    if not found:
        return None
    spread = {"covariance": covariance, "draws": [found]}
    drawn = None if known is None else model.at(known)
    return Assessment("posterior", _uncertainty("fisher", model, inference, **spread), drawn=drawn)


def _usual_bounds(surface: LikelihoodSurface) -> BoundsMethod:
    """Fisher's lower bound on life is too often too high, until failures are many."""
    parameters, data = len(surface.model.vector), surface.task.data
    # The posterior of a line needs no opinion. That of a richer model does, so it gives way sooner.
    enough = _MANY_FAILURES if parameters <= 2 else _FAILURES_A_PARAMETER * parameters
    failures = data.failures
    if surface.model.modes:
        labelled = data.mode >= 0
        failures = np.bincount(data.mode[labelled], data.count[labelled]).min() * surface.model.size
    is_quick = has_posterior(surface.model) or parameters <= _MOST_PARAMETERS_TRACED
    return "posterior" if (failures < enough or data.level_doubt) and is_quick else "fisher"


def _at_the_peak(surface: LikelihoodSurface) -> LikelihoodSurface:
    """For a search that was left unpolished."""
    try:
        return LikelihoodSurface(surface.task, polish(surface.task, surface.model).model)
    except NoEstimateError:
        return surface


def _from_bootstrap(task: Task, model: LifeModel, inference: Inference) -> Assessment:
    samples = inference.bootstrap_samples or _SAMPLES.get(
        str(task.method.objective), _USUAL_SAMPLES
    )
    points = bootstrap.replicates(task, model, samples)
    if len(points) < _FEWEST_REPLICATES:
        return _without_bounds(
            f"only {len(points)} of {samples} simulated samples could be refitted",
            "Try a simpler model, or add failures",
        )
    found = _uncertainty("bootstrap", model, inference, points=points)
    assessment = Assessment("bootstrap", found, samples)
    if len(points) < (1 - _NOTABLE_LOSS) * samples:
        message = (
            f"Only {len(points)} of {samples} simulated samples had a proper fit of this model, so "
            "the bounds are too narrow. Try a simpler model, or likelihood_ratio bounds with mle."
        )
        assessment.warnings.append(Caution(code="bootstrap_losses", message=message))
    if (len(points) + 1) * (1 - inference.confidence) / 2 < 1:
        message = (
            f"{len(points)} samples cannot reach a confidence of {inference.confidence:g}, so the "
            "bounds are too narrow. Raise inference.bootstrap_samples."
        )
        assessment.warnings.append(Caution(code="too_few_samples", message=message))
    return assessment


def _uncertainty(method: Any, model: LifeModel, inference: Inference, **spread: Any) -> Uncertainty:
    return Uncertainty(
        method=method,
        confidence=inference.confidence,
        coordinates=model.coordinates(),
        estimate=np.asarray(model.vector).tolist(),
        **spread,
    )


def _without_bounds(cause: str, remedy: str) -> Assessment:
    caution = Caution(code="no_bounds", message=f"There are no bounds: {cause}. {remedy}.")
    return Assessment("none", warnings=[caution])
