"""What one item puts into a fleet's table."""

import hashlib
from collections.abc import Iterator
from typing import Any

from pydantic_core import to_json

from wearout.inference.regression.descriptions import size_of
from wearout.models import PARAMETERS
from wearout.schemas.base import Bounded, Bounds
from wearout.schemas.batch import BatchItem
from wearout.schemas.fit_result import FitResult
from wearout.schemas.plan import PartPlan

# A column is (place, name): sorting by place keeps related columns together, whichever item
# first needed them.
Column = tuple[tuple[float, ...], str]
Cell = tuple[Column, Any]

_IDENTITY, _PLAN, _SUMMARY, _POOL, _COMPONENTS, _LIFE, _RELIABILITY = range(7)
_POLICY, _QUALITY, _NOTES, _LEADER, _ADVICE = range(7, 12)
# Programs read the CSV by position too, so the plan's later columns come after all the others.
_FIRST_OF_PLAN = (
    *("expected_saving", "units", "replacement_age", "expected_cost", "expected_failures"),
    *("expected_removals", "spares", "overdue", "turnaround_periods", "service_level"),
)
_MOMENTS, _GIVEN = ("mean", "variance"), ("preventive_cost", "failure_cost", "usage_per_period")
_PARAMETERS = tuple(dict.fromkeys(("mode", "family", "start", *PARAMETERS)))


def layout_of(fit: FitResult) -> str:
    """A short name for all that decides which columns `_result_cells` gives this fit."""
    policy = fit.replacement_policy
    of_policy = (policy.cost_rate_bounds, policy.saving_bounds) if policy else ()
    layout = [
        [bool(part) for part in (fit.plan, fit.pooling, fit.alternatives, *of_policy)],
        [name for name, _ in effect_cells(fit)],
        [[name for name, value in vars(it).items() if value is not None] for it in fit.components],
        [[*(each.bounds or ())] for each in fit.components],
        [*fit.b_lives],
        [point.time for point in fit.reliability],
    ]
    return hashlib.blake2b(to_json(layout), digest_size=8).hexdigest()


def cells_of(item: BatchItem) -> Iterator[Cell]:
    policy = item.result and item.result.replacement_policy
    warnings = [warning for part in (item.result, policy) if part for warning in part.warnings]
    yield from _group(_IDENTITY, reference=item.reference, index=item.index, status=item.status)
    if item.result:
        yield from _result_cells(item.result)
    yield from _group(
        _NOTES,
        warnings=" ".join(warning.code for warning in warnings),
        warning_messages=" ".join(warning.message for warning in warnings),
        error_type=item.error and item.error.type,
        error=item.error and item.error.detail,
        fit_id=item.fit_id,
    )


def _result_cells(fit: FitResult) -> Iterator[Cell]:
    summary = fit.data_summary
    yield from _group(
        _SUMMARY,
        family=fit.family,
        components=len(fit.components),
        failures=summary.failures,
        intervals=summary.intervals,
        suspensions=summary.suspensions,
        unit=summary.unit,
        confidence=fit.inference.confidence,
    )
    if plan := fit.plan:
        figures = plan_figures(plan)
        yield from _group(_PLAN, **{name: figures.pop(name) for name in _FIRST_OF_PLAN})
        yield from _group(_ADVICE, **figures)
    if fit.pooling:
        yield from _group(_POOL, **dict(fit.pooling))
    for name, value in effect_cells(fit):
        yield ((_COMPONENTS, 0), name), value
    for first in fit.alternatives[:1]:
        yield from _group(
            _LEADER,
            most_probable_family=first.family,
            most_probable_components=first.components,
            its_probability=first.probability,
        )
    for number, component in enumerate(fit.components, 1):
        for place, name in enumerate(_PARAMETERS):
            if (value := getattr(component, name)) is not None:
                bounds = (component.bounds or {}).get(name)
                yield from _bounded((_COMPONENTS, number, place), f"{name}_{number}", value, bounds)
    yield from _bounded((_LIFE, 0), "mean_life", fit.mean_life.estimate, fit.mean_life)
    for percent, life in fit.b_lives.items():
        yield from _bounded((_LIFE, float(percent)), f"b{percent}", life.estimate, life)
    for point in fit.reliability:
        name = f"reliability_at_{point.time:.15g}"
        yield from _bounded((_RELIABILITY, point.time), name, point.estimate, point)
    if policy := fit.replacement_policy:
        for place, (name, bounds) in enumerate(
            [
                ("optimal_age", None),
                ("cost_rate", policy.cost_rate_bounds),
                ("run_to_failure_cost_rate", None),
                ("saving", policy.saving_bounds),
                ("failure_probability", None),
            ]
        ):
            yield from _bounded((_POLICY, place), name, getattr(policy, name), bounds)
    yield from _group(
        _QUALITY,
        log_likelihood=fit.log_likelihood,
        aicc=fit.aicc,
        bic=fit.bic,
        anderson_darling=fit.goodness_of_fit.anderson_darling,
        p_value=fit.goodness_of_fit.p_value,
    )


def plan_figures(plan: PartPlan) -> dict[str, Any]:
    """Its fields with no nesting, always under the same names."""
    figures: dict[str, Any] = {}
    for name, value in vars(plan).items():
        if name == "saving_over_current_bounds":
            figures |= {f"saving_over_current_{end}": at for end, at in value or Bounds()}
        elif name == "away":
            figures |= {f"away_{each}": value and getattr(value, each) for each in _MOMENTS}
        elif name == "given":
            figures |= {each: value and getattr(value, each) for each in _GIVEN}
        elif name not in ("candidate", "clock", "predecessors"):
            figures[name] = value
    return figures


def _group(group: int, **values: Any) -> Iterator[Cell]:
    for place, (name, value) in enumerate(values.items()):
        yield ((group, place), name), value


def _bounded(
    place: tuple[float, ...], name: str, value: Any, bounds: Bounds | Bounded | None
) -> Iterator[Cell]:
    yield ((*place, 0), name), value
    if bounds is not None:
        yield ((*place, 1), f"{name}_lower"), bounds.lower
        yield ((*place, 2), f"{name}_upper"), bounds.upper


def effect_cells(fit: FitResult) -> Iterator[tuple[str, Any]]:
    """Column names start with a word of ours, so that no spreadsheet takes one for a formula."""
    for name, value in fit.regression.reference.items() if fit.regression else ():
        yield f"at_{name}", value
    for effect in fit.effects or ():
        stem = f"effect_{effect.name}" + (f"={effect.level}" if effect.level else "")
        size, kind = size_of(effect), "ratio" if effect.life_ratio else "difference"
        yield f"{stem}_change", effect.change
        yield f"{stem}_life_{kind}", size.estimate
        yield f"{stem}_life_{kind}_lower", size.lower
        yield f"{stem}_life_{kind}_upper", size.upper
        yield f"{stem}_p_value", effect.p_value
