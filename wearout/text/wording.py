"""A fit in plain words."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from wearout.covariates.wording import at_reference, effect_sentences
from wearout.models import COMPOSITIONS, FAMILIES, PARAMETERS, LifeModel
from wearout.models.composite import Composite
from wearout.schemas.base import Bounded, Caution
from wearout.schemas.fit_result import DataSummary, FitResult
from wearout.schemas.model import Component
from wearout.schemas.replacement import ReplacementPolicy
from wearout.text.formatting import MISSING, age, counted, number, percent, printable, span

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


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def family_name(family: str, components: int = 1, families: Iterable[str | None] = ()) -> str:
    """`families` are the components' own, where they name them."""
    kind = FAMILIES.get(family) or COMPOSITIONS.get(family)
    label = kind.label if kind else family
    if labels := [FAMILIES[name].label for name in families if name and name != family]:
        listed = " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))
        return capitalised(f"{label} ({listed})")
    if components > 1 and family in FAMILIES and FAMILIES[family].is_single():
        return f"Mixture of {components} {label}s"
    return capitalised(label)


def model_name(result: FitResult) -> str:
    parts = result.components
    name = family_name(result.family, len(parts), (part.family for part in parts))
    shape = result.model.fixed_shape
    name = f"{name} with shape fixed at {number(shape)}" if shape else name
    return name + at_reference(result)


def objective_name(objective: str) -> str:
    return _OBJECTIVE_NAMES.get(objective, objective.replace("_", " "))


def criterion_name(criterion: str) -> str:
    names = {"aicc": "AICc", "anderson_darling": "Anderson-Darling", "max_error": "largest error"}
    return names.get(criterion, criterion.upper())


def parameter_phrase(values: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> str:
    """Such as "scale 484.3, shape 0.936"; a semicolon parts a mixture's components."""
    if not isinstance(values, Mapping):
        return "; ".join(map(parameter_phrase, values))
    return ", ".join(f"{name} {number(value)}" for name, value in parameters_of(values).items())


def parameters_of(part: Mapping[str, Any] | Component) -> dict[str, float]:
    """Those worth showing: not a weight of 1, nor a start at 0."""
    values, trivial = dict(part), {"weight": 1.0, "start": 0.0}
    named = ((name, values.get(name)) for name in PARAMETERS)
    return {name: value for name, value in named if value not in (None, trivial.get(name))}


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
    lives = how_units_fail(result) + when_units_fail(result) + when_to_replace(result)
    return effect_sentences(result) + lives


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
    model = result.life_model()
    alone = model.parts if isinstance(model, Composite) else [model] * model.size
    facts = [_facts(own, part, result) for own, part in zip(alone, result.components, strict=True)]
    if not isinstance(model, Composite) or model.size == 1:
        return [sentence.format(*facts, **facts[0]) for sentence in alone[0].story]
    if model.weighted:
        sentence = "{weight} of the units show {habit}; 63% of them fail by {life}."
        groups = [sentence.format(**each) for each in facts]
        return [f"The units behave as {model.size} separate groups.", *groups]
    sentences = [f"Every unit faces {counted(model.size, 'risk')}; the first ends its life."]
    for index, (own, each) in enumerate(zip(alone, facts, strict=True)):
        sentences.append(
            f"{_risk_name(result.components[index], index)} shows {each['habit']}; alone it would "
            f"take 63% of {'those' if own.weighted else 'the units'} by {each['life']}."
        )
    return sentences


def _facts(alone: LifeModel, part: Component, result: FitResult) -> dict[str, str]:
    """What a family's `habit` and `story` may quote of one component."""
    unit, values = _unit(result), dict(part)
    facts = {
        name: age(values[name], unit if alone.parameter(name).is_age else None)
        for name in PARAMETERS
    }
    facts |= {
        "weight": percent(part.weight),
        "label": alone.label,
        "parameters": parameter_phrase(values | {"weight": None}),
        "trend": _behaviour(part, result.model.fixed_shape is not None),
        "life": age(alone.at_risk().age_at([1.0])[0], unit),
    }
    return facts | {"habit": alone.habit.format(**facts)}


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
