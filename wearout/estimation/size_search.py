"""The best proper model of each size in turn, each search building on the one below."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from pydantic import TypeAdapter

from wearout.data.life_data import LifeData
from wearout.errors import NoEstimateError
from wearout.estimation.properness import Supported, flaw_of
from wearout.estimation.settings import BY_LIKELIHOOD
from wearout.estimation.task import Estimate, Task
from wearout.models import LifeModel
from wearout.optimizers.loop import Outcome
from wearout.schemas.base import Caution, finite
from wearout.schemas.search import Evolution, SearchSummary

_EVOLUTIONS = TypeAdapter(list[Evolution])


@dataclass
class BestOfSize:
    """What the search at one size found. Without a `model`, `reason` says why."""

    size: int
    model: LifeModel | None = None
    value: float = math.inf
    starts: Iterable[Outcome] = ()
    agreeing: int = 1
    """How many of the starts reached the model."""
    reason: str = ""
    warnings: list[Caution] = field(default_factory=list)
    support: list[float] | None = None
    """Each component's expected failures, if the search has them."""


class SizeSearch(ABC):
    """For the task's data, family and objective, at any size."""

    overall_shape: float
    """Of a single Weibull on the same data."""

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

    def models_found(self) -> dict[LifeModel, float]:
        """By the searches that have run, in ascending size, each with its objective."""
        return {each.model: each.value for each in self._by_size.values() if each.model}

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

    @cached_property
    def _by_likelihood(self) -> "SizeSearch":
        return type(self)(replace(self.task, method=BY_LIKELIHOOD))

    def flaw(
        self,
        model: LifeModel,
        data: LifeData,
        gain: float | None = None,
        support: Sequence[float] | None = None,
    ) -> str | None:
        """As `flaw_of`. Whatever the objective, a narrow component is judged by likelihood."""

        def smaller() -> Supported:
            search = self if self.is_likelihood else self._by_likelihood
            sized = search.best_up_to(model.size - 1)
            return sized.model, sized.support

        gain = gain if self.is_likelihood else None
        return flaw_of(model, data, self.overall_shape, smaller, gain, support)

    def estimate(self, size: int) -> Estimate:
        """Falls back on a smaller size, with a warning, where this one has no proper fit."""
        sized = self.best_up_to(size)
        estimate = estimate_of(sized, self.task)
        if sized.size < size:
            reason = self.of_size(size).reason
            estimate.shortfall = f"No proper fit with {size} components was found: {reason}"
            message = (
                f"{estimate.shortfall}. This is the best fit with {estimate.model.size}. Use it, "
                "or add failures before asking for more components."
            )
            estimate.warnings.append(Caution(code="no_proper_fit", message=message))
        return estimate


def estimate_of(sized: BestOfSize, task: Task) -> Estimate:
    """Also hands each start's log to the runner. Raises `NoEstimateError` if there is no model."""
    if sized.model is None:
        raise no_estimate(sized.reason)
    rows = []
    for index, start in enumerate(sized.starts):
        task.runner.log(index, range(len(start.history)), start.history)
        row = {"index": index, "iterations": start.iterations, "value": finite(start.value)}
        rows.append(row | {"converged": start.converged})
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


def not_converged(iterations: int) -> Caution:
    return Caution(
        code="not_converged",
        message=f"The best start had not settled after {iterations} iterations, so the estimate "
        "and its bounds may be off. Raise max_iterations, or leave it out.",
    )
