"""The best proper model of each size in turn, each search building on the one below."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from pydantic import TypeAdapter

from wearout.errors import NoEstimateError
from wearout.estimation.task import Estimate, Task
from wearout.models import LifeModel
from wearout.schemas.base import Caution, finite
from wearout.schemas.search import Evolution, SearchSummary

# A second optimum this close in log-likelihood explains the data as well as the first.
RIVAL_GAP = 1.0
_EVOLUTIONS = TypeAdapter(list[Evolution])


@dataclass
class BestOfSize:
    """What the search at one size found. Without a `model`, `reason` says why."""

    size: int
    model: LifeModel | None = None
    value: float = math.inf
    reason: str = "no start reached an optimum"
    histories: Sequence[Sequence[float]] = ()
    """Each start's objective, at first and after every iteration."""
    converged: Sequence[bool] = ()
    agreeing: int = 0
    warnings: list[Caution] = field(default_factory=list)


class SizeSearch(ABC):
    """For the task's data, family and objective, at any size."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.is_likelihood = task.method.objective == "mle"
        self.gain_of_interest = 0.0
        """A search whose first round gains less log-likelihood than this may stop there."""
        self._by_size: dict[int, BestOfSize] = {}

    @abstractmethod
    def _search(self, size: int) -> BestOfSize: ...

    def of_size(self, size: int) -> BestOfSize:
        if size not in self._by_size:
            self.task.runner.checkpoint()
            self._by_size[size] = self._search(size)
        return self._by_size[size]

    def models_found(self) -> list[LifeModel]:
        """By the searches that have run, in ascending size."""
        return [
            sized.model for _, sized in sorted(self._by_size.items()) if sized.model is not None
        ]

    def models_shown(self) -> list[LifeModel]:
        """Those of them that gain more over the size below than chance easily gives."""
        found = [sized for _, sized in sorted(self._by_size.items())]
        return [
            larger.model
            for smaller, larger in pairwise(found)
            if larger.model and smaller.value - larger.value > self.gain_of_interest
        ]

    def best_up_to(self, size: int) -> BestOfSize:
        """A size has a model only if that beats all below it, so this is the highest with one."""
        while size > 1 and self.of_size(size).model is None:
            size -= 1
        return self.of_size(size)

    def margin(self, value: float) -> float:
        """Two objectives this close count as the same."""
        return 1e-3 + 1e-13 * abs(value) if self.is_likelihood else 1e-5 * value + 1e-15

    def estimate(self, size: int) -> Estimate:
        """Falls back on a smaller size, with a warning, where this one has no proper fit."""
        sized = self.best_up_to(size)
        if sized.model is None:
            raise no_estimate(sized.reason)
        estimate = estimate_of(sized, self.task)
        if sized.size < size:
            fall_short(estimate, size, self.of_size(size).reason)
        return estimate


def estimate_of(sized: BestOfSize, task: Task) -> Estimate:
    """Also hands each start's log to the runner."""
    assert sized.model is not None
    rows = []
    for index, (history, converged) in enumerate(
        zip(sized.histories, sized.converged, strict=True)
    ):
        task.runner.log(index, range(len(history)), history)
        steps, value = len(history) - 1, finite(history[-1])
        rows.append({"index": index, "iterations": steps, "value": value, "converged": converged})
    search = SearchSummary(starts=len(rows), agreeing=sized.agreeing)
    evolutions = _EVOLUTIONS.validate_python(rows)
    return Estimate(
        sized.model, sized.value, evolutions, search=search, warnings=list(sized.warnings)
    )


def no_estimate(reason: str) -> NoEstimateError:
    return NoEstimateError(
        f"No estimate exists for this model: {reason}. Choose a simpler family, set "
        "model.fixed_shape on the weibull family, or add data.",
        "/model",
    )


def fall_short(estimate: Estimate, asked: int, reason: str) -> None:
    """Mark an estimate that has fewer components than were asked for."""
    estimate.shortfall = f"No proper fit with {asked} components was found: {reason}"
    message = (
        f"{estimate.shortfall}. This is the best fit with {estimate.model.size}. Use it, or add "
        "failures before asking for more components."
    )
    estimate.warnings.append(Caution(code="no_proper_fit", message=message))


def not_converged(iterations: int) -> Caution:
    return Caution(
        code="not_converged",
        message=f"The best start had not settled after {iterations} iterations, so the estimate "
        "and its bounds may be off. Raise max_iterations, or leave it out.",
    )


def rival_optimum(gap: float) -> Caution:
    return Caution(
        code="rival_optimum",
        message=f"Other components fit nearly as well, only {gap:.2g} lower in log-likelihood. "
        "The bounds describe this optimum alone. Trust the overall curve more than any one "
        "component, and try fewer components.",
    )
