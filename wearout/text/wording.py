"""A fit in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearout.schemas.base import Bounded, Caution
from wearout.schemas.fit_result import DataSummary, FitResult
from wearout.schemas.model import Component
from wearout.schemas.replacement import ReplacementPolicy
from wearout.text.formatting import MISSING, age, counted, number, percent, printable, span

PARAMETERS = ("weight", "scale", "shape", "threshold", "mu", "sigma", "start")
_FAMILY_NAMES = {
    "weibull": "Weibull",
    "weibull_3p": "Three-parameter Weibull",
    "competing_weibull": "Competing Weibull risks",
    "defective_weibull": "Defective-subpopulation Weibull",
    "piecewise_weibull": "Piecewise Weibull",
}
_OBJECTIVE_NAMES = {
    "mle": "maximum likelihood",
    "graphical": "the graphical method",
    "bayes_least_squares": "Bayesian split and rank regression",
}
BOUNDS_NAMES = {
    "fisher": "Fisher",
    "likelihood_ratio": "likelihood-ratio",
    "bootstrap": "bootstrap",
    "lower_bound": "zero-failure",
}
_SHAPES_NEAR_ONE = (0.9, 1.1)


def family_name(family: str, components: int = 1) -> str:
    if family == "weibull" and components > 1:
        return f"Mixture of {components} Weibulls"
    return _FAMILY_NAMES.get(family, family.replace("_", " ").capitalize())


def model_name(result: FitResult) -> str:
    name = family_name(result.family, len(result.components))
    shape = result.model.fixed_shape
    return f"{name} with shape fixed at {number(shape)}" if shape else name


def objective_name(objective: str) -> str:
    return _OBJECTIVE_NAMES.get(objective, objective.replace("_", " "))


def criterion_name(criterion: str) -> str:
    names = {"aicc": "AICc", "anderson_darling": "Anderson-Darling", "max_error": "largest error"}
    return names.get(criterion, criterion.upper())


def parameter_phrase(values: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> str:
    """Such as "scale 484.3, shape 0.936"; a semicolon parts a mixture's components."""
    if not isinstance(values, Mapping):
        return "; ".join(map(parameter_phrase, values))
    return ", ".join(
        f"{name} {number(values[name])}"
        for name in PARAMETERS
        if values.get(name) is not None and (name, values[name]) != ("weight", 1.0)
    )


def fit_lines(result: FitResult, name: str) -> list[str]:
    """The parameters and the warnings, to set under a fit's row in a table."""
    parameters = parameter_phrase([part.model_dump() for part in result.components])
    return [f"{name}: {parameters}.", *warning_notes(all_warnings(result))]


def data_phrase(summary: DataSummary) -> str:
    parts = [counted(summary.failures + summary.intervals, "failure")]
    if summary.intervals:
        some = f"{summary.intervals:,} " if summary.failures else ""
        parts[0] += f" ({some}within intervals)"
    if summary.suspensions:
        parts.append(counted(summary.suspensions, "suspension"))
    return " and ".join(parts)


def caption(result: FitResult) -> str:
    method = "lower bound"
    if not is_lower_bound(result):
        method = f"by {objective_name(result.objective.name)}"
    return f"{model_name(result)}, {method}; {data_phrase(result.data_summary)}"


def all_warnings(result: FitResult) -> list[Caution]:
    """The fit's, and those of its replacement policy."""
    of_policy = result.replacement_policy.warnings if result.replacement_policy else []
    return result.warnings + [warning for warning in of_policy if warning not in result.warnings]


def warning_notes(warnings: Sequence[Caution]) -> tuple[str, ...]:
    """For the foot of a figure, which is often pasted where the warnings are not."""
    names = dict.fromkeys(warning.code.replace("_", " ") for warning in warnings)
    return (f"Warnings: {', '.join(names)}.",) if names else ()


def is_lower_bound(result: FitResult) -> bool:
    """With no failures, the model is the shortest life that the data allow, not an estimate."""
    return not (result.data_summary.failures or result.data_summary.intervals)


def has_no_long_run(policy: ReplacementPolicy) -> bool:
    """Units that last for ever make the long run free, which is no reason to leave the rest in."""
    return policy.run_to_failure_cost_rate == 0


def life_cell(fit: FitResult, life: Bounded | None) -> str:
    """For a table of many fits, in which a bound must not pass for an estimate."""
    if life is None or life.estimate is None:
        return MISSING
    return "\N{GREATER-THAN OR EQUAL TO} " * is_lower_bound(fit) + number(life.estimate)


def replacement_age(fit: FitResult) -> str:
    """For a column headed "Replace at"."""
    if (policy := fit.replacement_policy) is None:
        return MISSING
    if has_no_long_run(policy):
        return "no answer"
    return "failure" if policy.optimal_age is None else number(policy.optimal_age)


def describe_model(result: FitResult) -> list[str]:
    """Sentences for a planner: how the units fail, by when, and when to replace them."""
    return how_units_fail(result) + when_units_fail(result) + when_to_replace(result)


def _unit(result: FitResult) -> str:
    return printable(result.data_summary.unit or "")


def _what_a_bound_says(result: FitResult) -> list[str]:
    sentences = [
        f"None of the {counted(result.data_summary.suspensions, 'unit')} has failed, so the "
        "data give a lower bound on life and no estimate of it. Real lives may be far longer."
    ]
    if shape := result.model.fixed_shape:
        sentences.append(f"The bound rests on the assumed shape of {number(shape)}.")
    return sentences


def when_to_replace(result: FitResult) -> list[str]:
    unit = _unit(result)
    if (policy := result.replacement_policy) is None:
        return []
    if has_no_long_run(policy):
        dips = policy.local_minima
        return [
            "This model gives no long-run answer on when to replace, since some units never fail.",
            *(f"In the short run, the cost is lowest at {age(dip.age, unit)}." for dip in dips[:1]),
        ]
    basis = "If lives were that short" if is_lower_bound(result) else "At the costs given"
    if policy.optimal_age is None:
        return [f"{basis}, no planned replacement pays: run the units to failure."]
    return [
        f"{basis}, replacing at {age(policy.optimal_age, unit)} is cheapest: it saves "
        f"{percent(policy.saving)} against running to failure."
    ]


def how_units_fail(result: FitResult) -> list[str]:
    if is_lower_bound(result):
        return _what_a_bound_says(result)
    parts, first, unit = result.components, result.components[0], _unit(result)
    fixed = result.model.fixed_shape is not None

    def lives(part: Component) -> str:
        typical = age((part.scale or 0.0) + (part.threshold or 0.0), unit)
        return f"{_behaviour(part, fixed)}; 63% of them fail by {typical}."

    match result.family:
        case "weibull" if len(parts) > 1:
            groups = [f"{percent(part.weight)} of the units show {lives(part)}" for part in parts]
            return [f"The units behave as {len(parts)} separate groups.", *groups]
        case "weibull":
            return [f"The units show {lives(first)}"]
        case "weibull_3p":
            threshold = f"The model has no failures before {age(first.threshold, unit)}."
            return [threshold, f"After that the units show {lives(first)}"]
        case "defective_weibull":
            return [
                f"{percent(first.weight)} of the units are defective; the model takes the rest "
                "never to fail in this way.",
                f"The defective units show {lives(first)}",
            ]
        case "competing_weibull":
            risks = [
                f"{_risk_name(part, index)} shows {_behaviour(part, fixed)}; alone it would take "
                f"63% of the units by {age(part.scale, unit)}."
                for index, part in enumerate(parts)
            ]
            opening = f"Every unit faces {counted(len(parts), 'risk')}; the first ends its life."
            return [opening, *risks]
        case "piecewise_weibull":
            early, late = sorted(parts, key=lambda part: part.start or 0.0)
            return [
                f"Up to {age(late.start, unit)} the units show {_behaviour(early, fixed)}.",
                f"After that they show {_behaviour(late, fixed)}.",
            ]
        case "exponential":
            return ["The model assumes random failures: an old unit is as good as a new one."]
        case "normal":
            return [
                f"Lives scatter evenly around {age(first.mu, unit)}, with a standard deviation of "
                f"{age(first.sigma, unit)}. The failure rate rises with age."
            ]
        case "lognormal":
            return [
                "Lives are lognormal, with a long tail of old units. The failure rate rises to a "
                "peak and then falls."
            ]
    return [f"The model is: {model_name(result)}."]


def _risk_name(part: Component, index: int) -> str:
    return f'The mode "{printable(part.mode)}"' if part.mode else f"Risk {index + 1}"


def _behaviour(part: Component, fixed: bool) -> str:
    """What a Weibull shape means, claiming no more than its bounds support."""
    shape = part.shape or 1.0
    stated = f"({'assumed ' if fixed else ''}shape {number(shape, 3)})"
    if _SHAPES_NEAR_ONE[0] <= shape <= _SHAPES_NEAR_ONE[1]:
        return f"a failure rate that changes little with age {stated}"
    kind, trend = ("wear-out", "rises") if shape > 1 else ("early failures", "falls")
    bounds = None if fixed else (part.bounds or {}).get("shape")
    if bounds and (bounds.lower or 0.0) <= 1 <= (bounds.upper or float("inf")):
        return f"signs of {kind} {stated}, though the data also allow a constant failure rate"
    return f"{kind}, with a failure rate that {trend} with age {stated}"


def when_units_fail(result: FitResult) -> list[str]:
    unit = _unit(result)

    def stated(life: Bounded) -> str:
        if is_lower_bound(result):
            return f"{age(life.lower or life.estimate, unit)} or more"
        if life.lower is None and life.upper is None:
            return age(life.estimate, unit)
        level = percent(result.inference.confidence)
        return f"{age(life.estimate, unit)} ({level} bounds: {span(life)})"

    def known(life: Bounded) -> bool:
        return life.estimate is not None or (is_lower_bound(result) and life.lower is not None)

    sentences = []
    lives = {key: life for key, life in result.b_lives.items() if known(life)}
    if lives:
        key = min(lives, key=lambda percentile: abs(float(percentile) - 10))
        sentences.append(f"{key}% of all units fail by an age of {stated(lives[key])}.")
    if known(result.mean_life):
        sentences.append(f"The mean life is {stated(result.mean_life)}.")
    return sentences
