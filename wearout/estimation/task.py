"""What every estimator is given, and what it gives back."""

from dataclasses import dataclass, field

from wearout.data.life_data import LifeData
from wearout.models import LifeModel
from wearout.running import Runner
from wearout.schemas.base import Caution
from wearout.schemas.method import Method, PositionRule
from wearout.schemas.search import Evolution, EvolutionAverage, SearchSummary, StartingValues


def has_labelled_risks(family: str | None, objective: str | None, data: LifeData) -> bool:
    """Only a likelihood of competing risks reads the failures' modes."""
    return family == "competing_weibull" and objective == "mle" and bool(data.mode_names)


@dataclass(frozen=True)
class Task:
    """One model of one size to estimate. Presets and defaults are already in `method`."""

    data: LifeData
    family: str
    components: int
    fixed_shape: float | None
    method: Method
    seed: int
    runner: Runner

    @property
    def has_labelled_risks(self) -> bool:
        return has_labelled_risks(self.family, self.method.objective, self.data)

    @property
    def position_rule(self) -> PositionRule:
        return self.method.plotting_positions or "bernard"


@dataclass
class Estimate:
    model: LifeModel
    value: float
    """The objective at `model`, as minimised."""
    evolutions: list[Evolution] = field(default_factory=list)
    evolution_average: EvolutionAverage | None = None
    starting_values: StartingValues | None = None
    search: SearchSummary | None = None
    warnings: list[Caution] = field(default_factory=list)
    substitute_objective: str | None = None
    """What was minimised instead, where the objective asked for has no optimum."""
