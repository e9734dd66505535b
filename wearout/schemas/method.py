"""How a model is estimated."""

from typing import Literal

from wearout.schemas.base import Count, Request, omitted_if_none

Objective = Literal[
    "mle", "least_squares", "minimax", "rank_regression", "graphical", "bayes_least_squares"
]
Optimizer = Literal["auto", "pso", "ga", "aco", "annealing", "em", "profile"]
Preset = Literal["lu_pso", "gu_ga", "li_pso", "li_aco", "kececioglu_wang"]
PositionRule = Literal["empirical", "bernard"]


class Method(Request):
    """Whatever is left out comes from the preset, and then from the defaults."""

    preset: Preset | None = omitted_if_none("A paper's family, objective, optimizer and settings.")
    objective: Objective | None = omitted_if_none("`mle` by default.")
    optimizer: Optimizer | None = omitted_if_none("`auto` by default.")
    plotting_positions: PositionRule | None = omitted_if_none(
        "`empirical` is j/m, `bernard` is (j - 0.3)/(m + 0.4); suspensions adjust the rank j."
    )
    evolutions: Count | None = omitted_if_none("Independent runs, or starts of `auto` and `em`.")
    population: Count | None = omitted_if_none()
    max_iterations: Count | None = omitted_if_none()
    polish: bool | None = omitted_if_none("Finish with a derivative-based local step.")
