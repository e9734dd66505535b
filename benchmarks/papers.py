"""The papers' results beside ours, and every optimizer on the same problems."""

import statistics
import time
from typing import Any

from benchmarks.harness import REFERENCE_DATA, print_machine, print_table, use_one_core, verdict
from tests.support.papers import (
    GU_PRINTED,
    KECECIOGLU_PRINTED,
    LU,
    LU_PRINTED,
    SPINDLE,
    TEN_POINTS,
    fitted,
    measured,
)
from tests.support.reference import reference_data
from wearout.estimation.settings import POPULATION_DEFAULTS
from wearout.schemas.fit_result import FitResult
from wearout.warm_up import warm_up

SEEDS = range(5)
ALLOY = "field/alloy_t7987.csv"
ALLOY_OPTIMUM = 363.9429


class Trials:
    """One request, fitted once for each seed."""

    def __init__(self, data: dict[str, Any], components: int | None = None, **options: Any) -> None:
        started = time.process_time()
        self.results: list[FitResult] = [
            fitted(data, components, seed=seed, **options) for seed in SEEDS
        ]
        self.time = f"{1000 * (time.process_time() - started) / len(SEEDS):.0f} ms"
        self.values = [result.objective.value for result in self.results]

    def successes(self, threshold: float) -> list[int]:
        return [sum(row.value < threshold for row in each.evolutions) for each in self.results]


def spread(values: list[float], digits: int) -> str:
    """The median, with the range where the seeds differ."""
    low, middle, high = (f"{pick(values):.{digits}f}" for pick in (min, statistics.median, max))
    return middle if low == high else f"{middle} ({low} to {high})"


def published_results() -> bool:
    lu, gu = Trials(LU, 3, preset="lu_pso"), Trials(SPINDLE, preset="gu_ga")
    polished = Trials(LU, 3, preset="lu_pso", polish=True)
    minimax = Trials(SPINDLE, 2, objective="minimax")
    graphical = Trials(SPINDLE, 2, objective="graphical")
    split = Trials(TEN_POINTS, preset="kececioglu_wang")
    averages = [result.evolution_average.value for result in lu.results]
    lu_average = measured(LU_PRINTED["swarm"], LU, "empirical").sse

    def distance(name: str, printed: Any, data: dict[str, Any], ours: Trials) -> list[str]:
        largest = [result.goodness_of_fit.max_error for result in ours.results]
        return [name, f"{measured(printed, data).max_error:.4f}", spread(largest, 4), ours.time]

    rows = [
        ["Lu, `lu_pso`: of 20 evolutions, below 0.01", 17, spread(lu.successes(0.01), 0), lu.time],
        ["Lu: SSE of the best evolution", 0.0097, spread(lu.values, 4), ""],
        ["Lu: SSE of their average", f"{lu_average:.4f}", spread(averages, 4), ""],
        ["Lu: SSE with `polish`", "", spread(polished.values, 6), polished.time],
        distance("Gu, `graphical`: largest distance", GU_PRINTED["graphical"], SPINDLE, graphical),
        distance("Gu, `gu_ga`: largest distance", GU_PRINTED["ga"], SPINDLE, gu),
        ["Gu: the same by `minimax` with `auto`", "", spread(minimax.values, 4), minimax.time],
        distance(
            "`kececioglu_wang`: largest distance", KECECIOGLU_PRINTED["split"], TEN_POINTS, split
        ),
    ]
    claims = {
        "17 of 20 evolutions on most seeds": statistics.median_low(lu.successes(0.01)) >= 17,
        "polish reaches 0.009208": max(polished.values) < 0.0092085,
        "gu_ga reaches 0.075": max(gu.values) <= 0.075,
        "minimax reaches 0.0628": max(minimax.values) <= 0.0628,
        "kececioglu_wang is within 0.032": split.results[0].goodness_of_fit.max_error <= 0.032,
    }
    if (REFERENCE_DATA / ALLOY).exists():
        # The paper's own shortfalls are from its first example, whose sample is not printed.
        for name, printed, margin, method in (
            ("`profile`", 0.0, 0.01, {"optimizer": "profile"}),
            ("`li_pso`", 0.0, 0.01, {"preset": "li_pso"}),
            ("`li_aco`", 0.013, 0.2, {"preset": "li_aco"}),
            (
                "`neighbourhood` ants",
                0.196,
                0.2,
                {"preset": "li_aco", "position_update": "neighbourhood"},
            ),
        ):
            li = Trials(reference_data(ALLOY), **method)
            short = [max(value - ALLOY_OPTIMUM, 0.0) for value in li.values]
            rows.append(
                [
                    f"Li, {name}: log-likelihood shortfall",
                    f"{printed:.3f}",
                    spread(short, 3),
                    li.time,
                ]
            )
            claims[f"{name} within {margin} on the alloy"] = max(short) <= margin
    print_table(["figure", "paper", "ours", "time"], rows)
    return all([verdict(claim, met) for claim, met in claims.items()])  # noqa: C419


def swarm_variants() -> None:
    repairs = ("particle", "coordinate", "coordinate_and_stop")
    rows = []
    for factors in ("per_coordinate", "per_particle"):
        options = [{"random_factors": factors, "repair": repair} for repair in repairs]
        trials = [Trials(LU, 3, preset="lu_pso", **each) for each in options]
        rows.append([f"`{factors}`", *(spread(each.successes(0.01), 0) for each in trials)])
    print("\nOf 20 `lu_pso` evolutions, those below 0.01:\n")
    print_table(["`random_factors`", *(f"`{repair}`" for repair in repairs)], rows)


def optimizers() -> None:
    problems = {
        "Lu, least squares, 3 components": (LU, 3, "least_squares", 6),
        "Lu, likelihood, 2 components": (LU, 2, "mle", 4),
        "spindle, minimax, 2 components": (SPINDLE, 2, "minimax", 4),
        "spindle, likelihood, 2 components": (SPINDLE, 2, "mle", 4),
    }
    rows = []
    for name, (data, components, objective, digits) in problems.items():
        for optimizer in ("auto", *POPULATION_DEFAULTS):
            trials = Trials(data, components, objective=objective, optimizer=optimizer)
            own = [min(row.value for row in each.evolutions) for each in trials.results]
            alone = "" if optimizer == "auto" else spread(own, digits)
            rows.append([name, f"`{optimizer}`", alone, spread(trials.values, digits), trials.time])
    print_table(["problem", "optimizer", "best evolution", "polished", "time"], rows)


def main() -> bool:
    use_one_core()
    print_machine()
    print(f"Medians and ranges over {len(SEEDS)} seeds; times are CPU, without bounds.\n")
    warm_up()
    met = published_results()
    swarm_variants()
    optimizers()
    return met


if __name__ == "__main__":
    raise SystemExit(not main())
