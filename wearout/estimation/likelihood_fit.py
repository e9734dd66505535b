"""Maximum likelihood for every family, by the `auto`, `em` and `profile` optimizers."""

from dataclasses import replace

from wearout.data.life_data import LifeData
from wearout.estimation.family_search import FamilySearch
from wearout.estimation.first_look import first_look_at
from wearout.estimation.labelled_risks import fit_labelled_risks
from wearout.estimation.mixtures.em import EmSearch
from wearout.estimation.mixtures.search import MixtureSearch
from wearout.estimation.properness import Supported, flaw_of
from wearout.estimation.settings import BY_LIKELIHOOD
from wearout.estimation.size_search import SizeSearch
from wearout.estimation.task import Estimate, Task
from wearout.estimation.threshold import fit_threshold
from wearout.likelihood.interface import has_exact_derivatives
from wearout.models import THRESHOLD_FAMILY, LifeModel
from wearout.models.composite import Composite
from wearout.running import Runner


def search_for(task: Task) -> SizeSearch:
    """The `auto` search for the task's objective: the likelihood or least squares."""
    return MixtureSearch(task) if has_exact_derivatives(task.kind) else FamilySearch(task)


def uses_default_search(task: Task) -> bool:
    return task.method.objective == "mle" and task.method.optimizer == "auto"


def likelihood_search(task: Task) -> SizeSearch:
    """The `auto` likelihood search on the task's data, whatever its own method."""
    return search_for(task if uses_default_search(task) else replace(task, method=BY_LIKELIHOOD))


def fit_likelihood(task: Task) -> Estimate:
    if task.family == THRESHOLD_FAMILY:
        return fit_threshold(task)
    if task.has_labelled_risks:
        return fit_labelled_risks(task)
    search = EmSearch(task) if task.method.optimizer == "em" else search_for(task)
    return search.estimate(task.components)


def improper_reason(model: LifeModel, data: LifeData) -> str | None:
    """Why a model found by any means is no proper fit to the data, or None."""
    size = model.size
    if size == 1 or not isinstance(model, Composite) or model.modes:
        return None

    def smaller() -> Supported:
        task = Task(data, model.family, size, None, BY_LIKELIHOOD, 0, Runner()).for_model(model)
        return search_for(task).best_up_to(size - 1).model, None

    return flaw_of(model, data, first_look_at(data).shape, smaller)
