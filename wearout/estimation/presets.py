"""Fills in what a request leaves out: first from its preset, then from the defaults."""

from dataclasses import dataclass
from typing import Any

from wearout.data.life_data import LifeData
from wearout.estimation import compatibility
from wearout.estimation.settings import BY_LIKELIHOOD, POPULATION_DEFAULTS, settings_of
from wearout.models import DEFAULT_FAMILY, THRESHOLD_FAMILY
from wearout.models.mixture import Mixture
from wearout.schemas.fit import ModelChoice
from wearout.schemas.method import Method, Objective

# Lu et al. use j/m from this sample size on, and Bernard's ranks below it.
_LARGE_SAMPLE = 20


@dataclass(frozen=True)
class Paper:
    title: str
    family: str
    objective: Objective
    optimizer: str
    settings: dict[str, Any]
    components: int | None = None


PRESETS = {
    "lu_pso": Paper(
        "Particle swarms (Lu et al.)",
        DEFAULT_FAMILY,
        "least_squares",
        "pso",
        {
            "evolutions": 20,
            "population": 200,
            "max_iterations": 1000,
            "polish": False,
            "target": 0.01,
            "tolerance": 1e-10,
            "patience": 1,
            "box": "rough_bounds",
            "inertia_start": 0.9,
            "inertia_end": 0.4,
            "inertia_decay": 0.999,
            "cognitive": 2.0,
            "social": 2.0,
            "random_factors": "per_particle",
            "repair": "coordinate_and_stop",
        },
    ),
    "gu_ga": Paper(
        "Genetic algorithm (Gu et al.)",
        DEFAULT_FAMILY,
        "minimax",
        "ga",
        {
            "population": 200,
            "max_iterations": 500,
            "polish": False,
            "patience": 250,
            "box": "loose",
            "loose_coefficient": 0.8,
            "selection": "rank",
            "crossover_rate": 0.7,
            "mutation_rate": 0.01,
            "generation_gap": 0.9,
        },
        components=2,
    ),
    "li_pso": Paper(
        "Particle swarm, with a threshold (Li et al.)",
        THRESHOLD_FAMILY,
        "mle",
        "pso",
        {
            "population": 50,
            "max_iterations": 60,
            "polish": False,
            "tolerance": 1e-3,
            "patience": 20,
            "box": "data",
            "inertia_start": 0.8,
            "inertia_end": 0.8,
            "cognitive": 1.0,
            "social": 1.2,
        },
    ),
    "li_aco": Paper(
        "Ant colonies, with a threshold (Li et al.)",
        THRESHOLD_FAMILY,
        "mle",
        "aco",
        {
            "evolutions": 16,
            "population": 300,
            "max_iterations": 60,
            "polish": False,
            "tolerance": 1e-3,
            "patience": 30,
            "box": "data",
            "position_update": "whole_area",
        },
    ),
    "kececioglu_wang": Paper(
        "Bayesian split (Kececioglu and Wang)",
        DEFAULT_FAMILY,
        "bayes_least_squares",
        "auto",
        {},
        components=2,
    ),
}
# Li et al. give their other ant update a smaller colony and ten times the iterations.
_LI_NEIGHBOURHOOD = {"evolutions": 4, "population": 200, "max_iterations": 600, "patience": 100}

_DEFAULT_MODEL = ModelChoice(family=DEFAULT_FAMILY, components="auto")


def resolve(model: ModelChoice, method: Method, data: LifeData) -> tuple[ModelChoice, Method]:
    """The model and method that a fit will use. Resolving them again changes nothing.

    Raises `InputError` for a pairing that makes no sense, or a setting that would have no effect.
    """
    if not (model.model_fields_set or method.model_fields_set):
        return _DEFAULT_MODEL.__copy__(), BY_LIKELIHOOD.__copy__()
    if model.model_fields_set == {"components"} and not method.model_fields_set:
        choice = ModelChoice(family=DEFAULT_FAMILY, components=model.components or "auto")
        return choice, BY_LIKELIHOOD.__copy__()

    given = {name: value for name, value in vars(method).items() if value is not None}
    preset = given.pop("preset", None)
    paper = PRESETS.get(preset)
    family, objective, optimizer = _choose(model, method, paper)
    compatibility.check_pairing(family, objective, optimizer)
    compatibility.check_records(objective, data)
    components = compatibility.check_size(
        family, objective, model, paper.components if paper and paper.family == family else None
    )

    settings: dict[str, Any] = {}
    if optimizer in POPULATION_DEFAULTS:
        settings.update(POPULATION_DEFAULTS[optimizer])
        settings["box"] = "data"
        if paper:
            settings.update(_settings_that_apply(paper, family, objective, optimizer))
        if preset == "li_aco" and given.get("position_update") == "neighbourhood":
            settings.update(_LI_NEIGHBOURHOOD)
    is_large = objective == "least_squares" and data.units >= _LARGE_SAMPLE
    settings["plotting_positions"] = "empirical" if is_large else "bernard"
    if objective == "rank_regression":
        settings["regress_on"] = "x"
    settings.update(given, preset=preset, objective=objective, optimizer=optimizer)
    if settings.get("box") == "loose":
        settings.setdefault("loose_coefficient", PRESETS["gu_ga"].settings["loose_coefficient"])
    elif "loose_coefficient" not in given:
        settings.pop("loose_coefficient", None)

    resolved = Method(**settings)
    compatibility.check_settings(family, resolved, given)
    choice = ModelChoice(
        family=family, families=model.families, components=components, fixed_shape=model.fixed_shape
    )
    return choice, resolved


def _choose(model: ModelChoice, method: Method, paper: Paper | None) -> tuple[str, str, str]:
    """Family, objective and optimizer: given, or the paper's, or implied by what was given."""
    family = model.family or (Mixture.family if model.families else None)
    if family == DEFAULT_FAMILY and model.families:
        family = Mixture.family
    if paper is None:
        family = family or (THRESHOLD_FAMILY if method.optimizer == "profile" else DEFAULT_FAMILY)
        objective = method.objective or ("rank_regression" if method.regress_on else "mle")
        return family, objective, method.optimizer or "auto"
    objective = method.objective or paper.objective
    suited = paper.optimizer if paper.optimizer in compatibility.OPTIMIZERS[objective] else "auto"
    return family or paper.family, objective, method.optimizer or suited


def _settings_that_apply(
    paper: Paper, family: str, objective: str, optimizer: str
) -> dict[str, Any]:
    """A paper's settings, less those that were meant for what the caller has overridden."""
    kept = set(settings_of(objective, optimizer))
    if objective != paper.objective:
        kept -= {"target", "tolerance", "patience"}
    if family != DEFAULT_FAMILY:
        kept -= {"box", "loose_coefficient"}
    return {name: value for name, value in paper.settings.items() if name in kept}
