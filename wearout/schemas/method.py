"""How a model is estimated."""

from typing import Annotated, Literal

from pydantic import Field

from wearout.schemas.base import Count, Number, Probability, Request, omitted_if_none

Objective = Literal[
    "mle", "least_squares", "minimax", "rank_regression", "graphical", "bayes_least_squares"
]
Optimizer = Literal["auto", "pso", "ga", "aco", "annealing", "em", "profile"]
Preset = Literal["lu_pso", "gu_ga", "li_pso", "li_aco", "kececioglu_wang"]
PositionRule = Literal["empirical", "bernard"]
BoxRule = Literal["rough_bounds", "loose", "data"]

_Whole = Annotated[int, Field(strict=True, ge=0, le=10**9)]
_Fraction = Annotated[Number, Field(gt=0, le=1)]
_Inertia = Annotated[Number, Field(ge=0, le=1.5)]
_Acceleration = Annotated[Number, Field(ge=0, le=20)]
_Exponent = Annotated[Number, Field(ge=0, le=5)]


class Method(Request):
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
    loose_coefficient: _Fraction | None = omitted_if_none(
        "The `loose` box reaches this fraction above and below each graphical value."
    )

    inertia_start: _Inertia | None = omitted_if_none("`pso`: inertia weight at the start.")
    inertia_end: _Inertia | None = omitted_if_none("`pso`: the inertia weight that it decays to.")
    inertia_decay: Probability | None = omitted_if_none("`pso`: factor of that decay, a step.")
    cognitive: _Acceleration | None = omitted_if_none("`pso`: c1, the pull to a particle's best.")
    social: _Acceleration | None = omitted_if_none("`pso`: c2, the pull to the swarm's best.")
    random_factors: Literal["per_particle", "per_coordinate"] | None = omitted_if_none(
        "`pso`: how many random numbers scale each pull."
    )
    repair: Literal["coordinate", "coordinate_and_stop", "particle"] | None = omitted_if_none(
        "`pso`: what is redrawn after a move out of bounds; `_and_stop` also zeroes its velocity."
    )

    selection: Literal["rank", "tournament"] | None = omitted_if_none("`ga`: choice of parents.")
    crossover_rate: Probability | None = omitted_if_none("`ga`: chance that a pair is crossed.")
    mutation_rate: Probability | None = omitted_if_none("`ga`: chance that a gene mutates.")
    generation_gap: _Fraction | None = omitted_if_none("`ga`: share replaced each generation.")
    elites: _Whole | None = omitted_if_none("`ga`: the best individuals, which always survive.")

    position_update: Literal["whole_area", "neighbourhood"] | None = omitted_if_none(
        "`aco`: ants try a point anywhere in the box, or in a shrinking neighbourhood."
    )
    pheromone_retention: Probability | None = omitted_if_none("`aco`: rho, the share kept a step.")
    pheromone_exponent: _Exponent | None = omitted_if_none("`aco`: u, the weight of pheromone.")
    heuristic_exponent: _Exponent | None = omitted_if_none("`aco`: v, the weight of the gain.")
    shrink_factor: _Fraction | None = omitted_if_none("`aco`: r, the neighbourhood's, a step.")

    initial_temperature: Annotated[Number, Field(ge=1e-12, le=1e12)] | None = omitted_if_none(
        "`annealing`: in units of the objective. Left out, it is measured from trial moves."
    )
    cooling: _Fraction | None = omitted_if_none("`annealing`: the temperature's factor, a step.")
