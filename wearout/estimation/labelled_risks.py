"""Competing Weibull risks whose failures carry a mode."""

import numpy as np

from wearout.errors import NoEstimateError
from wearout.estimation.local import polish
from wearout.estimation.size_search import BestOfSize, estimate_of
from wearout.estimation.task import Estimate, Task
from wearout.likelihood.interface import log_likelihood
from wearout.likelihood.weibull_mixtures import MixtureProblem
from wearout.models import LifeModel
from wearout.models.competing_weibull import CompetingWeibull
from wearout.optimizers.loop import Outcome


def fit_labelled_risks(task: Task) -> Estimate:
    """Each mode alone, the others' failures as suspensions; then jointly, unless that is exact."""
    data = task.data
    vector = [_one_mode(task, name) for name in data.mode_names]
    model: LifeModel = CompetingWeibull(np.ravel(vector), data.mode_names).ordered()
    history = [-float(log_likelihood(model, data))]
    if not data.modes_are_separable:
        polished = polish(task, model)
        model, history = polished.model, [*history, polished.value]
    start = Outcome(model.vector, history, True)
    return estimate_of(BestOfSize(model.size, model, start.value, [start]), task)


def _one_mode(task: Task, name: str) -> list[float]:
    task.runner.checkpoint()
    own = task.data.for_mode(name)
    try:
        if not own.failures or own.time.max() <= own.first_failure:
            raise NoEstimateError("")
        problem = MixtureProblem.for_likelihood(own)
        return problem.to_model(problem.single_weibull().vectors[0]).tolist()
    except NoEstimateError:
        raise NoEstimateError(
            f"The failures of mode {name!r} give it no finite estimate. Merge it with another "
            "mode, or send its failures as suspensions and fit it apart with model.fixed_shape.",
            "/data",
        ) from None
