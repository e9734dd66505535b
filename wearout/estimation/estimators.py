"""From a task's objective and optimizer to the code that carries them out."""

from collections.abc import Callable
from dataclasses import replace

from wearout.data.life_data import LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.likelihood_fit import fit_likelihood, improper_reason, search_for
from wearout.estimation.local import polish
from wearout.estimation.population.evolutions import fit_by_evolutions, fit_minimax
from wearout.estimation.population.minimax_polish import polish_minimax
from wearout.estimation.probability_paper.bayes_split import fit_bayes_split, refine_bayes_split
from wearout.estimation.probability_paper.graphical import fit_graphical
from wearout.estimation.probability_paper.rank_regression import fit_rank_regression
from wearout.estimation.settings import POPULATION_DEFAULTS
from wearout.estimation.task import Estimate, Task
from wearout.likelihood.interface import has_exact_derivatives
from wearout.models import THRESHOLD_FAMILY, LifeModel
from wearout.schemas.method import Method

_BY_OBJECTIVE: dict[str, Callable[[Task], Estimate]] = {
    "mle": fit_likelihood,
    "least_squares": lambda task: search_for(task).estimate(task.components),
    "minimax": fit_minimax,
    "rank_regression": fit_rank_regression,
    "graphical": fit_graphical,
    "bayes_least_squares": fit_bayes_split,
}
# These objectives cost too much to search afresh for every simulated sample.
_FROM_A_START = {"minimax": polish_minimax, "bayes_least_squares": refine_bayes_split}


def estimate(task: Task) -> Estimate:
    if task.method.optimizer in POPULATION_DEFAULTS:
        return fit_by_evolutions(task)
    return _BY_OBJECTIVE[str(task.method.objective)](task)


def refit(task: Task, sample: LifeData, start: LifeModel, nearby: bool) -> LifeModel:
    """The task's objective on a simulated sample, by the quickest optimizer that solves it.

    `nearby` asks for the optimum next to `start`, so that each component keeps its identity.
    Raises `NoEstimateError` where the sample has no estimate.
    """
    own = task.method
    method = Method(
        objective=own.objective,
        optimizer="auto",
        plotting_positions=own.plotting_positions,
        regress_on=own.regress_on,
    )
    task = replace(task.for_model(start), data=sample, method=method, runner=task.runner.nested())
    if own.objective in _FROM_A_START:
        return _FROM_A_START[own.objective](task, start).model
    is_smooth = own.objective == "least_squares" or (
        own.objective == "mle" and task.family != THRESHOLD_FAMILY and not task.has_labelled_risks
    )
    if is_smooth and (nearby or not has_exact_derivatives(task.kind)):
        try:
            model = polish(task, start).model
            if own.objective != "mle" or not improper_reason(model, sample):
                return model
        except NoEstimateError:
            pass
    return estimate(task).model
