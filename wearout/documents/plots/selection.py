"""From a finished job, and a choice of its parts, to what there is to draw."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from wearout.documents.plots.plot_sets import (
    CalibrationPlots,
    ComparisonPlots,
    FitPlots,
    Logs,
    NoSuchPlotError,
    PlotSet,
    SimulationPlots,
    check_index,
)
from wearout.documents.plots.repaired import RecurrenceBatchPlots, RecurrencePlots
from wearout.errors import InputError
from wearout.recurrence.batches import group_request
from wearout.schemas.base import StampedResult
from wearout.schemas.calibration import CalibrationRequest, CalibrationResult
from wearout.schemas.comparison import ComparisonRequest, ComparisonResult
from wearout.schemas.decisions import Decisions
from wearout.schemas.fit import FitRequest
from wearout.schemas.fit_result import FitResult
from wearout.schemas.recurrence import RecurrenceRequest, RecurrenceResult
from wearout.schemas.recurrence_batch import RecurrenceBatchRequest, RecurrenceBatchResult
from wearout.schemas.simulation import SimulationRequest, SimulationResult
from wearout.schemas.validation import parse


def check_choices(kind: str, chosen: Mapping[str, object], allowed: Iterable[str]) -> None:
    """Refuse a choice that would be ignored, lest the picture be taken for what was asked."""
    for name, value in chosen.items():
        if value is not None and name not in allowed:
            raise InputError(f"{name} does not apply to {kind}. Leave it out.")


def plots_of(
    request: Any,
    result: StampedResult,
    logs: Logs | None = None,
    *,
    rank: int | None = None,
    mode: str | None = None,
    component: int | None = None,
    item: int | None = None,
) -> PlotSet:
    """A finished job. `request` is the dict or schema object that gave `result`.

    `logs` are the runner's, for `convergence`. `rank` picks one model of a comparison, `mode` one
    of a calibration's, `component` one of a mixture's contours, and `item` a group of systems.
    """
    job = _selected(request, result, logs, rank, mode, component, item)
    job.reading = getattr(result, "source", None) if rank is None and item is None else None
    return job


def _selected(
    request: Any,
    result: StampedResult,
    logs: Logs | None,
    rank: int | None,
    mode: str | None,
    component: int | None,
    item: int | None,
) -> PlotSet:
    chosen = {"rank": rank, "mode": mode, "component": component, "item": item}
    if isinstance(result, FitResult):
        check_choices("a fit", chosen, ["component"])
        fit = parse(FitRequest, request)
        return FitPlots(
            reference=fit.reference,
            logs=logs or {},
            records=fit.data,
            result=result,
            costs=fit.replacement_policy,
            component=component,
        )
    if isinstance(result, ComparisonResult):
        asked = parse(ComparisonRequest, request)
        whole = ComparisonPlots(reference=asked.reference, records=asked.data, result=result)
        if rank is None:
            check_choices("a whole comparison", chosen, [])
            return whole
        check_choices("a comparison", chosen, ["rank", "component"])
        return whole.ranked(rank, component)
    if isinstance(result, SimulationResult):
        check_choices("a simulation", chosen, [])
        system = parse(SimulationRequest, request)
        return SimulationPlots(reference=result.reference, request=system, result=result)
    if isinstance(result, RecurrenceResult | RecurrenceBatchResult):
        check_choices("repaired systems", chosen, ["item"] * (result.kind == "recurrence_batch"))
        return _repaired(request, result, item)
    if not isinstance(result, CalibrationResult):
        raise NoSuchPlotError(f"There are no plots of a {type(result).__name__}.")
    check_choices("a calibration", chosen, ["mode"])
    return CalibrationPlots(
        reference=result.reference,
        logs={log.index: (log.iterations, log.best) for log in result.convergence},
        request=parse(CalibrationRequest, request),
        result=result,
        mode=mode,
    )


def _repaired(
    request: Any, result: RecurrenceResult | RecurrenceBatchResult, item: int | None
) -> PlotSet:
    if isinstance(result, RecurrenceBatchResult):
        if item is None:
            return RecurrenceBatchPlots(reference=result.reference, result=result)
        check_index("item", item, result.total)
        if (own := result.items[item].result) is None:
            raise NoSuchPlotError("That group has no result to draw. Its error says why.")
        request, result = group_request(parse(RecurrenceBatchRequest, request), item), own
        request.pop("error", None)
    histories = parse(RecurrenceRequest, request)
    return RecurrencePlots(reference=result.reference, request=histories, result=result)


def with_decisions(job: PlotSet, decisions: Decisions) -> FitPlots:
    if not isinstance(job, FitPlots):
        raise InputError("Decisions belong to one fit. Give its item or rank, or send none.")
    return replace(job, decisions=decisions)
