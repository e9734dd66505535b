"""A fleet's fits as CSV: a row for each item, with the columns that any item needs."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

from wearout.covariates.tables import effect_cells
from wearout.models import PARAMETERS
from wearout.schemas.base import Bounded, Bounds
from wearout.schemas.batch import BatchItem
from wearout.schemas.fit_result import FitResult

# A column is (place, name): sorting by place keeps related columns together, whichever item
# first needed them.
Column = tuple[tuple[float, ...], str]
Cell = tuple[Column, Any]

_IDENTITY, _SUMMARY, _COMPONENTS, _LIFE, _RELIABILITY, _PLAN, _QUALITY, _NOTES, _LEADER = range(9)
_PARAMETERS = tuple(dict.fromkeys(("mode", "family", "start", *PARAMETERS)))
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def items_csv(items: Iterable[BatchItem]) -> str:
    columns: dict[Column, int] = {}
    rows = [
        {
            columns.setdefault(column, len(columns)): _as_text(value)
            for column, value in _cells(item)
        }
        for item in items
    ]
    order = sorted(columns)
    positions = [columns[column] for column in order]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(name for _, name in order)
    writer.writerows(map(row.get, positions) for row in rows)
    return text.getvalue()


def item_rows(items: Iterable[BatchItem]) -> list[dict[str, Any]]:
    """The same table as dicts, each with every column."""
    rows = [dict(_cells(item)) for item in items]
    order = sorted({column for row in rows for column in row})
    return [{column[1]: row.get(column) for column in order} for row in rows]


def _as_text(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if isinstance(value, str) and (
        value.startswith(("\t", "\r", "\n")) or value.lstrip().startswith(_FORMULA_STARTS)
    ):
        return "'" + value
    return value


def _cells(item: BatchItem) -> Iterator[Cell]:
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
            yield from _bounded((_PLAN, place), name, getattr(policy, name), bounds)
    yield from _group(
        _QUALITY,
        log_likelihood=fit.log_likelihood,
        aicc=fit.aicc,
        bic=fit.bic,
        anderson_darling=fit.goodness_of_fit.anderson_darling,
        p_value=fit.goodness_of_fit.p_value,
    )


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
