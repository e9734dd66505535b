"""One model's parameters, and how its units fail, in the words that its families declare."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearout.formatting import age, counted, number, percent, printable
from wearout.inference import facts
from wearout.models import PARAMETERS, LifeModel, build_model
from wearout.models.composite import Composite
from wearout.schemas.fit_result import FitResult
from wearout.schemas.model import Component

_SHAPES_NEAR_ONE = (0.9, 1.1)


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


def story(result: FitResult) -> list[str]:
    family, parts = facts.leading_parts(result)
    model = build_model(family, [part.model_dump() for part in parts])
    alone = model.parts if isinstance(model, Composite) else [model] * model.size
    quoted = [_quotable(own, part, result) for own, part in zip(alone, parts, strict=True)]
    if not isinstance(model, Composite) or model.size == 1:
        return [sentence.format(*quoted, **quoted[0]) for sentence in alone[0].story]
    if model.weighted:
        sentence = "{weight} of the units show {habit}; 63% of them fail by {life}."
        groups = [sentence.format(**each) for each in quoted]
        if facts.has_groups(result):
            return [f"The units behave as {model.size} separate groups.", *groups]
        return [f"The units are taken to be of {model.size} kinds.", *groups]
    sentences = [f"Every unit faces {counted(model.size, 'risk')}; the first ends its life."]
    for index, (own, each) in enumerate(zip(alone, quoted, strict=True)):
        sentences.append(
            f"{_risk_name(parts[index], index)} shows {each['habit']}; alone it would "
            f"take 63% of {'those' if own.weighted else 'the units'} by {each['life']}."
        )
    return sentences


def _quotable(alone: LifeModel, part: Component, result: FitResult) -> dict[str, str]:
    """What a family's `habit` and `story` may quote of one component."""
    unit, values = printable(result.data_summary.unit or ""), dict(part)
    quoted = {
        name: age(values[name], unit if alone.parameter(name).is_age else None)
        for name in PARAMETERS
    }
    quoted |= {
        "weight": percent(part.weight),
        "label": alone.label,
        "parameters": parameter_phrase(values | {"weight": None}),
        "trend": _behaviour(part, result.model.fixed_shape is not None),
        "life": age(alone.at_risk().age_at([1.0])[0], unit),
    }
    return quoted | {"habit": alone.habit.format(**quoted)}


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
