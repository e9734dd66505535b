"""A fit at the conditions and the costs that were entered after it was made."""

from collections.abc import Mapping
from typing import Any

from wearout.documents.asked import Asked
from wearout.errors import InputError
from wearout.planning import requests
from wearout.planning.conditions import fit_at
from wearout.schemas.fit_result import FitResult, ReliabilityAt
from wearout.schemas.replacement import ReplacementCosts
from wearout.schemas.validation import parse

COSTS = ("preventive_cost", "failure_cost", "most_failing")
AT = "at."
"""Before a covariate's name, in that of its control."""


def entered_conditions(fit: FitResult, asked: Asked) -> dict[str, Any] | None:
    """The fit's reference values, where no others were entered."""
    if fit.regression is None:
        return None
    given = dict(fit.regression.reference)
    for name, own in given.items():
        at = AT + name
        given[name] = asked.get(at, own) if isinstance(own, str) else float(asked.number(at, own))
    return given


def entered_costs(own: ReplacementCosts | None, asked: Asked) -> ReplacementCosts | None:
    """The fit's `own`, where no others were entered."""
    given = {name: asked.number(name) for name in asked.of(*COSTS)}
    if not given:
        return own
    if "most_failing" in given:
        given["max_failure_probability"] = share(asked, "most_failing", 0)
        del given["most_failing"]
    return parse(ReplacementCosts, dict(own or {}) | given)


def share(asked: Asked, name: str, default: float) -> float:
    """Of a control that takes a percentage."""
    if not 0 < (value := asked.number(name, default)) <= 99.9999:
        raise InputError(f"/{name}: Enter a percentage above 0 and below 100.", f"/{name}")
    return value / 100


def at_conditions(fit: FitResult, given: Mapping[str, Any] | None) -> FitResult:
    """To show, and not to plan with: its parameters and lives are those at `given`."""
    if fit.regression is None or not given or given == fit.regression.reference:
        return fit
    there, times = fit_at(fit, given), [each.time for each in fit.reliability]
    wanted = {"covariates": given, "percentiles": [*map(float, fit.b_lives)], "times": times}
    lives = requests.predict(wanted, fit)
    for part, own in zip(there.components, fit.components, strict=True):
        shared = (name for name in own.bounds or () if dict(own)[name] == dict(part)[name])
        part.bounds = part.bounds or {name: (own.bounds or {})[name] for name in shared}
    changes = {
        "regression": fit.regression.model_copy(update={"reference": dict(given)}),
        "b_lives": lives.b_lives,
        "mean_life": lives.mean_remaining_life,
        "reliability": [
            ReliabilityAt(
                time=at.time,
                estimate=at.reliability,
                lower=at.reliability_lower,
                upper=at.reliability_upper,
            )
            for at in lives.points
        ],
        "constant_hazard_mtbf": None,
        "replacement_policy": None,
        "plan": None,
        "alternatives": [each.model_copy(update={"b10": None}) for each in fit.alternatives],
        "warnings": lives.warnings,
        "data_summary": fit.data_summary,
    }
    return there.model_copy(update=changes)


def with_policy(
    shown: FitResult, fit: FitResult, costs: ReplacementCosts, given: Mapping[str, Any] | None
) -> FitResult:
    """`shown`, with the replacement policy of `fit` at these costs and conditions."""
    policy = requests.plan_replacement(dict(costs) | {"covariates": given}, fit)
    ages = {(each.family, each.probability): each.optimal_age for each in policy.alternatives or ()}
    models = [
        each.model_copy(update={"optimal_age": ages.get((each.family, each.probability))})
        for each in shown.alternatives
    ]
    return shown.model_copy(
        update={"replacement_policy": policy, "alternatives": models, "plan": None}
    )
