"""What a result tells of the search behind it."""

from pydantic import Field

from wearout.schemas.base import Result
from wearout.schemas.model import Component


class Evolution(Result):
    """One independent run of the optimizer, or one start of `auto` or `em`."""

    index: int
    iterations: int
    value: float | None
    converged: bool
    components: list[Component] = Field(default_factory=list)


class EvolutionAverage(Result):
    """The mean of the converged evolutions' parameters, which Lu et al. take as the estimate."""

    evolutions: int
    value: float | None
    components: list[Component]


class StartingValues(Result):
    """Approximate values from the Weibull plot; each component's `bounds` is its rough range."""

    components: list[Component]


class SearchSummary(Result):
    starts: int
    agreeing: int = Field(description="Independent starts that reached the returned optimum.")
