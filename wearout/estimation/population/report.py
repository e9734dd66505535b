"""What a result says about a set of evolutions: their rows, their average and their warnings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from wearout.arrays import Array
from wearout.models import LifeModel
from wearout.models.weibull import WeibullMixture
from wearout.schemas.base import Caution, finite
from wearout.schemas.method import Method
from wearout.schemas.model import components_of
from wearout.schemas.search import Evolution, EvolutionAverage, SearchSummary

# Two values agree within this many units of log-likelihood, or this share of a distance.
_SAME_LIKELIHOOD, _SAME_DISTANCE = 0.01, 0.01
# And one falls materially short of another past these.
_SHORT_LIKELIHOOD, _SHORT_DISTANCE = 0.5, 0.25


@dataclass(frozen=True)
class Run:
    """Where one evolution ended."""

    model: LifeModel
    value: float
    iterations: int
    settled: bool
    is_spike: bool

    @property
    def converged(self) -> bool:
        return self.settled and not self.is_spike


def rows_of(runs: Sequence[Run]) -> list[Evolution]:
    return [
        Evolution(
            index=index,
            iterations=run.iterations,
            value=finite(run.value),
            converged=run.converged,
            components=components_of(run.model),
        )
        for index, run in enumerate(runs)
    ]


def average_of(runs: Sequence[Run], score: Callable[[LifeModel], Array]) -> EvolutionAverage | None:
    """Over the converged runs. A mixture's components are matched by ascending scale."""
    models = [run.model for run in runs if run.converged]
    if not models or any(_labels(model) != _labels(models[0]) for model in models):
        return None
    stack = models[0].at([model.vector for model in models])
    if isinstance(stack, WeibullMixture):
        columns = np.exp([stack.log_weights, stack.log_scales, stack.log_shapes])
        mean: LifeModel = WeibullMixture.from_arrays(*columns.mean(axis=1))
    else:
        mean = stack.at(stack.vector.mean(axis=0))
    value = finite(score(mean))
    return EvolutionAverage(evolutions=len(models), value=value, components=components_of(mean))


def summary_of(runs: Sequence[Run], value: float, method: Method) -> SearchSummary:
    margin = _SAME_LIKELIHOOD if method.objective == "mle" else _SAME_DISTANCE * value + 1e-12
    agreeing = sum(abs(run.value - value) <= margin for run in runs)
    return SearchSummary(starts=len(runs), agreeing=agreeing)


def convergence_warnings(runs: Sequence[Run], method: Method) -> list[Caution]:
    if any(run.settled for run in runs):
        return []
    best = min(run.value for run in runs)
    if method.target is not None and best >= method.target:
        message = (
            f"No evolution reached the target of {method.target:g}; the best reached {best:.4g}. "
            "How low the objective can go depends on the sample. Set a target that suits it, or "
            "leave out both target and preset to stop when the gains stop."
        )
        return [Caution(code="target_not_reached", message=message)]
    message = (
        f"No evolution settled within {method.max_iterations} iterations, so a better fit may "
        "exist. Raise max_iterations, or compare with the auto optimizer."
    )
    return [Caution(code="not_converged", message=message)]


def shortfall_warnings(value: float, polished: float, method: Method) -> list[Caution]:
    """For an estimate left unpolished, of which a local step would make `polished`."""
    margin = _SHORT_LIKELIHOOD if method.objective == "mle" else _SHORT_DISTANCE * polished + 1e-9
    if value - polished <= margin:
        return []
    message = (
        f"The search stopped at {value:.6g}, and a local step from there reaches {polished:.6g}. "
        "Unless you need this method's own answer, set polish to true or use the auto optimizer."
    )
    return [Caution(code="short_of_optimum", message=message)]


def _labels(model: LifeModel) -> list[str | None]:
    return [part.get("mode") for part in model.components()]
