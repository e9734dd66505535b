"""How a model is estimated."""

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_type_hints

from pydantic import Field, create_model

from wearout.optimizers import SOLVERS
from wearout.optimizers.base import Fraction
from wearout.schemas.base import Count, Number, Request, omitted_if_none

Objective = Literal[
    "mle", "least_squares", "minimax", "rank_regression", "graphical", "bayes_least_squares"
]
if TYPE_CHECKING:
    Optimizer = str
else:
    Optimizer = Literal["auto", *SOLVERS, "em", "profile"]
Preset = Literal["lu_pso", "gu_ga", "li_pso", "li_aco", "kececioglu_wang"]
PositionRule = Literal["empirical", "bernard"]
BoxRule = Literal["rough_bounds", "loose", "data"]


class _Shared(Request):
    """Whatever is left out comes from the preset, and then from the defaults."""

    preset: Preset | None = omitted_if_none("A paper's family, objective, optimizer and settings.")
    objective: Objective | None = omitted_if_none("`mle` by default.")
    optimizer: Optimizer | None = omitted_if_none("`auto` by default.")
    plotting_positions: PositionRule | None = omitted_if_none(
        "`empirical` is j/m, `bernard` is (j - 0.3)/(m + 0.4); suspensions adjust the rank j."
    )
    regress_on: Literal["x", "y"] | None = omitted_if_none(
        "`rank_regression`: minimise the errors in time (`x`, the default) or in rank (`y`)."
    )
    evolutions: Count | None = omitted_if_none("Independent runs, or starts of `auto` and `em`.")
    population: Count | None = omitted_if_none("Particles, individuals, ants or annealing chains.")
    max_iterations: Count | None = omitted_if_none("Of one evolution.")
    polish: bool | None = omitted_if_none("Finish with a derivative-based local step.")

    target: Number | None = omitted_if_none(
        "An evolution has converged only once its objective is below this."
    )
    tolerance: Annotated[Number, Field(ge=0, le=1)] | None = omitted_if_none(
        "The gain in the objective, over `patience` iterations, that counts as none."
    )
    patience: Count | None = omitted_if_none("Iterations without gain that end an evolution.")
    box: BoxRule | None = omitted_if_none(
        "Where a search starts: Lu's `rough_bounds`, Gu's `loose` box around the graphical "
        "estimate (which also confines it), or ranges that span the `data`."
    )
    loose_coefficient: Fraction | None = omitted_if_none(
        "The `loose` box reaches this fraction above and below each graphical value."
    )


def _solvers_settings() -> dict[str, Any]:
    """The fields that the optimizers declare."""
    found: dict[str, Any] = {}
    for name, solver in SOLVERS.items():
        types = get_type_hints(solver, include_extras=True)
        for field in (each for each in fields(solver) if each.name not in _Shared.model_fields):
            if field.name in found:
                raise TypeError(f"Two optimizers have a setting {field.name}. Rename one.")
            notes = getattr(types[field.name], "__metadata__", ())
            described = "".join(note for note in notes if isinstance(note, str))
            found[field.name] = (
                types[field.name] | None,
                omitted_if_none(f"`{name}`: {described}"),
            )
    return found


if TYPE_CHECKING:

    class Method(_Shared):
        def __getattr__(self, setting: str) -> Any: ...

else:
    Method = create_model(
        "Method", __base__=_Shared, __doc__=_Shared.__doc__, **_solvers_settings()
    )
