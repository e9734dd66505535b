"""Which families, sizes, objectives, optimizers and settings go together."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.estimation.settings import POPULATION_DEFAULTS, settings_of
from wearout.models import DEFAULT_FAMILY, FAMILIES, THRESHOLD_FAMILY, check_composition, size_range
from wearout.schemas.fit import ModelChoice
from wearout.schemas.method import Method

_SEARCHES = ("auto", *POPULATION_DEFAULTS)
OPTIMIZERS = {
    "mle": (*_SEARCHES, "em", "profile"),
    "least_squares": _SEARCHES,
    "minimax": _SEARCHES,
    "rank_regression": ("auto",),
    "graphical": ("auto",),
    "bayes_least_squares": ("auto",),
}
# An objective or optimizer that is not named here suits every family.
_ONLY_FOR = {
    "rank_regression": tuple(name for name, kind in FAMILIES.items() if kind.straight),
    "graphical": (DEFAULT_FAMILY,),
    "bayes_least_squares": (DEFAULT_FAMILY,),
    "em": (DEFAULT_FAMILY,),
    "profile": (THRESHOLD_FAMILY,),
}


def check_pairing(family: str, objective: str, optimizer: str) -> None:
    if not _suits(objective, family):
        raise InputError(
            f"The {objective} objective fits only {_list(_ONLY_FOR[objective])}. For the {family} "
            f"family choose one of: {_list(name for name in OPTIMIZERS if _suits(name, family))}.",
            "/method/objective",
        )
    if optimizer not in OPTIMIZERS[objective] or not _suits(optimizer, family):
        suited = (name for name in OPTIMIZERS[objective] if _suits(name, family))
        objectives = (name for name, optimizers in OPTIMIZERS.items() if optimizer in optimizers)
        families = _list(_ONLY_FOR[optimizer]) if optimizer in _ONLY_FOR else "any family"
        raise InputError(
            f"The {optimizer} optimizer does not go with {objective} on the {family} family. "
            f"Choose one of: {_list(suited)}. Or keep {optimizer}, which serves "
            f"{_list(objectives)} on {families}.",
            "/method/optimizer",
        )


def check_records(objective: str, data: LifeData) -> None:
    """The Bayesian split ranks its units, so it needs them to fail in a known order."""
    if objective != "bayes_least_squares":
        return
    start, end = data.time[data.interval], data.time_end[data.interval]
    overlaps = (start[1:] < end[:-1]) & ((start[1:] != start[:-1]) | (end[1:] != end[:-1]))
    if data.has_late_entry or overlaps.any():
        raise InputError(
            "The Bayesian split takes complete, suspended and grouped data, but not late entry or "
            "intervals that overlap. Choose mle, which takes every kind of record.",
            "/method/objective",
        )


def check_size(
    family: str, objective: str, model: ModelChoice, preset_size: int | None
) -> int | Literal["auto"]:
    """The number of components, or "auto" where it is still for the data to choose."""
    if model.families or family not in FAMILIES:
        check_composition(family, model.families or (), "/model/families")
        fewest = len(model.families or ())
        most: int | None = fewest
        cause, remedy = "This list of families", "change families"
    else:
        fewest, most = size_range(family)
        cause, remedy = f"The {family} family", "choose the weibull family"
    if objective == "rank_regression":
        most, cause, remedy = 1, "Rank regression", "choose graphical or bayes_least_squares"
    elif objective == "bayes_least_squares":
        fewest, cause, remedy = 2, "The Bayesian split", "choose rank_regression"
    if model.fixed_shape is not None:
        _check_fixed_shape(family, objective)
        most, cause, remedy = 1, "A model with a fixed shape", "remove fixed_shape"

    if not isinstance(model.components, int):
        if fewest == most or objective == "bayes_least_squares":
            return fewest
        usual = FAMILIES[family].usual_components
        return model.components or preset_size or (fewest if usual == "fewest" else usual)
    if not fewest <= model.components <= (most or model.components):
        wanted = f"at least {fewest}" if most is None else f"{fewest} to {most}"
        raise InputError(
            f"{cause} takes {fewest if fewest == most else wanted} component(s), not "
            f"{model.components}. Change components, or {remedy}.",
            "/model/components",
        )
    return model.components


def _check_fixed_shape(family: str, objective: str) -> None:
    families = [
        name
        for name, kind in FAMILIES.items()
        if "shape" in kind.parameter_names and kind.is_single()
    ]
    if family not in families:
        raise InputError(
            f"The {family} family has no single shape to fix. Remove fixed_shape, or choose one "
            f"of: {_list(families)}.",
            "/model/fixed_shape",
        )
    if objective in ("graphical", "bayes_least_squares"):
        raise InputError(
            f"The {objective} objective estimates every shape. Remove fixed_shape, or choose one "
            "of: mle, least_squares, minimax, rank_regression.",
            "/model/fixed_shape",
        )


def check_settings(family: str, method: Method, given: Mapping[str, Any]) -> None:
    """Refuse a `given` setting that the resolved `method` would ignore."""
    objective, optimizer = str(method.objective), str(method.optimizer)
    known = settings_of(objective, optimizer)
    for name, value in given.items():
        # Asking for no polish where there is none is harmless.
        if name not in known and value is not False:
            owners = [each for each in POPULATION_DEFAULTS if name in settings_of("mle", each)]
            owner = f"optimizer {_list(owners)}" if owners else "objective rank_regression"
            if owners and optimizer == OPTIMIZERS[objective][-1] == "auto":
                owner += " with the objective mle, least_squares or minimax"
            raise InputError(
                f"{name} has no effect on {objective} with the {optimizer} optimizer, which takes: "
                f"{_list(known[2:])}. Remove it, or choose {owner}.",
                f"/method/{name}",
            )
    if method.box in ("rough_bounds", "loose") and family != DEFAULT_FAMILY:
        raise InputError(
            f"The {method.box} box is read from a Weibull plot, for the weibull family only. "
            f"For {family} choose the data box.",
            "/method/box",
        )
    if method.loose_coefficient is not None and method.box != "loose":
        raise InputError(
            "loose_coefficient sizes the loose box. Remove it, or set box to loose.",
            "/method/loose_coefficient",
        )
    if method.elites is not None and method.elites >= (method.population or 0):
        raise InputError(
            f"With {method.elites} elite(s) in a population of {method.population}, nothing could "
            "be replaced. Raise population, or lower elites.",
            "/method/elites" if "elites" in given else "/method/population",
        )


def _suits(name: str, family: str) -> bool:
    return family in _ONLY_FOR.get(name, (family,))


def _list(names: Iterable[str]) -> str:
    return ", ".join(names)
