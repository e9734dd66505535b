"""What every estimator is given, and what it gives back."""

from dataclasses import dataclass, field, replace
from itertools import combinations

from wearout.data.life_data import LifeData
from wearout.models import FAMILIES, LifeModel, kind_of
from wearout.running import Runner
from wearout.schemas.base import Caution
from wearout.schemas.method import Method, PositionRule
from wearout.schemas.search import Evolution, EvolutionAverage, SearchSummary, StartingValues

POSTERIOR_MODE = "posterior_mode"
"""The objective of an estimate under a prior."""


def has_labelled_risks(family: str | None, objective: str | None, data: LifeData) -> bool:
    """Only a likelihood of competing risks reads the failures' modes."""
    return (
        family in FAMILIES
        and FAMILIES[family].takes_labels
        and objective == "mle"
        and bool(data.mode_names)
    )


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
    families: tuple[str, ...] = ()
    """Each component's, where the request names them."""

    @property
    def kind(self) -> type[LifeModel]:
        return kind_of(self.family, self.components, self.families)

    def kinds_of_size(self, size: int) -> list[type[LifeModel]]:
        """Where components differ in family, there is one for each way to leave some out."""
        if self.families:
            chosen = dict.fromkeys(combinations(self.families, size))
            return [kind_of(self.family, size, each) for each in chosen]
        whole = FAMILIES[self.family]
        if size < whole.component_range[0]:
            return list(dict.fromkeys(whole.component_kinds(size)))
        return [kind_of(self.family, size)]

    def for_model(self, model: LifeModel) -> "Task":
        """The task of finding a model like this one."""
        families = tuple(model.families or ())
        return replace(self, family=model.family, components=model.size, families=families)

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
    shortfall: str | None = None
    """Why the model has fewer components than were asked for."""
    substitute_objective: str | None = None
    """What was minimised instead, where the objective asked for has no optimum."""
