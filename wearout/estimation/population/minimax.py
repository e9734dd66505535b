"""The minimax objective of Gu et al. (2016): the largest distance from the plotting positions."""

from dataclasses import replace

from wearout.estimation.population.evolutions import fit_by_evolutions
from wearout.estimation.settings import POPULATION_DEFAULTS
from wearout.estimation.task import Estimate, Task

_SHORT_SWARMS = {"optimizer": "pso", "box": "data", "population": 48, "tolerance": 1e-4}


def fit_minimax(task: Task) -> Estimate:
    """The `auto` optimizer: short swarms find the basins, and each is followed to its bottom."""
    given = task.method.model_dump(
        include={"evolutions", "max_iterations", "polish"}, exclude_none=True
    )
    # The deepest basin of a mixture can be so narrow that one swarm in five finds it.
    evolutions = {"evolutions": 4 + 14 * (task.components - 1)}
    settings = POPULATION_DEFAULTS["pso"] | _SHORT_SWARMS | evolutions | given
    swarms = replace(task, method=task.method.model_copy(update=settings))
    return fit_by_evolutions(swarms, polish_each=True)
