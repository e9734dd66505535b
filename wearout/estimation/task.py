"""What every estimator is given, and what it gives back."""

from dataclasses import dataclass, field

from wearout.data.life_data import LifeData
from wearout.models import LifeModel
from wearout.running import Runner
from wearout.schemas.base import Caution
from wearout.schemas.method import Method
from wearout.schemas.search import Evolution, EvolutionAverage, SearchSummary, StartingValues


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
