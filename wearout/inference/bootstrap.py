"""Parametric bootstraps: for bounds, for goodness of fit, and for the number of components."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy  # Loads a subpackage on first use, which spares a short command its cost.

from wearout.arrays import Array
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.estimation.checks import check_failures
from wearout.estimation.estimators import refit
from wearout.estimation.likelihood_fit import likelihood_search
from wearout.estimation.size_search import SizeSearch
from wearout.estimation.task import Task
from wearout.inference.goodness_of_fit import distance_statistics
from wearout.inference.resampling import Resampler
from wearout.models import LifeModel
from wearout.models.base import quietly
from wearout.models.composite import Composite
from wearout.running import Json, unit_rng
from wearout.schemas.fit_result import ComponentTest

# Of one refit, for sizing the chunks of a fan-out.
_SECONDS, _SECONDS_A_ROW = 1e-3, 2e-6


def _over_samples(
    task: Task, truth: LifeModel, stage: str, count: int, work: Callable[[LifeData], Json]
) -> list[Json]:
    """`work` on each simulated sample. Those that the fit would have refused are left out."""
    resampler = Resampler(task.data)
    size = 1 if task.has_labelled_risks else truth.size

    def unit(index: int) -> Json:
        sample = resampler.draw(truth, unit_rng(task.seed, stage, index))
        try:
            check_failures(sample, type(truth), size, task.fixed_shape, task.method.objective)
            return work(sample) if sample.failures else None
        except InputError:
            return None

    seconds = (_SECONDS + _SECONDS_A_ROW * len(task.data)) * truth.size
    return [each for each in task.runner.map(stage, count, unit, seconds) if each is not None]


def replicates(task: Task, model: LifeModel, count: int) -> list[list[float]]:
    """Vectors of refitted models, with their components in the order of the estimate's."""

    marks = _marks(model) if isinstance(model, Composite) and model.size > 1 else None

    def work(sample: LifeData) -> Json:
        refitted = refit(task, sample, model, nearby=True)
        if refitted.vector.shape != model.vector.shape or not np.isfinite(refitted.vector).all():
            return None
        return (refitted if marks is None else _matched(refitted, model, marks)).vector.tolist()

    return _over_samples(task, model, "bootstrap", count, work)


def _matched(replicate: LifeModel, model: LifeModel, ours: Array) -> LifeModel:
    """Ordering by scale would swap two components whose scales are close and shapes far apart."""
    if not isinstance(replicate, Composite):
        return replicate
    if model.modes:
        return replicate.reordered([replicate.modes.index(mode) for mode in model.modes])
    apart = np.abs(ours[:, None] - _marks(replicate))
    apart[..., 0] *= np.exp(ours[:, None, 1])
    kinds = model.component_kinds(model.size)
    is_foreign = np.array([[own is not other for other in kinds] for own in kinds])
    costs = np.fmin(apart.sum(axis=2), 1e6) + 1e12 * is_foreign
    return replicate.reordered(scipy.optimize.linear_sum_assignment(costs)[1])


@quietly
def _marks(model: Composite) -> Array:
    """The logs of each component's characteristic life, steepness and weight."""
    weights = [part.get("weight", 1) + 0.01 for part in model.components()]
    ages = model.characteristic_lives()
    return np.log(np.column_stack([ages, model.steepness(), weights]).clip(1e-300, 1e300))


def p_values(task: Task, model: LifeModel, count: int) -> tuple[float | None, float | None, int]:
    """Of Anderson-Darling and of Kolmogorov-Smirnov, and the samples that they rest on."""

    def work(sample: LifeData) -> Json:
        statistics = distance_statistics(refit(task, sample, model, nearby=False), sample)
        return np.nan_to_num(statistics, nan=1e300, posinf=1e300).tolist()

    simulated = _over_samples(task, model, "goodness of fit", count, work)
    if not simulated:
        return None, None, 0
    observed = np.nan_to_num(distance_statistics(model, task.data), nan=1e300, posinf=1e300)
    as_far = (np.array(simulated) >= observed * (1 - 1e-9)).sum(axis=0)
    anderson_darling, kolmogorov_smirnov = ((1 + as_far) / (1 + len(simulated))).tolist()
    return anderson_darling, kolmogorov_smirnov, len(simulated)


def component_test(task: Task, size: int, count: int) -> ComponentTest | None:
    """Is the best proper fit of `size` better than chance makes it, if fewer are the truth?"""

    def statistic(of: SizeSearch) -> float:
        return 2 * (of.best_up_to(size - 1).value - of.best_up_to(size).value)

    search = likelihood_search(task)
    smaller = search.best_up_to(size - 1).model
    if smaller is None:
        return None

    def work(sample: LifeData) -> Json:
        value = statistic(likelihood_search(replace(task, data=sample)))
        return value if np.isfinite(value) else None

    observed = statistic(search)
    simulated = _over_samples(task, smaller, "component test", count, work)
    p_value = (1 + sum(value >= observed for value in simulated)) / (1 + len(simulated))
    return ComponentTest(
        components=size, statistic=observed, p_value=p_value, samples=len(simulated)
    )
