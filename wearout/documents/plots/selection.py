"""From a finished job, and a choice of its parts, to what there is to draw."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from wearout.documents.plots import plot_sets
from wearout.documents.plots.plot_sets import FitPlots, Logs, NoSuchPlotError, PlotSet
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
    chosen = {"rank": rank, "mode": mode, "component": component, "item": item}
    about: dict[str, Any] = {"result": result, "reading": getattr(result, "source", None)}
    if isinstance(result, FitResult):
        check_choices("a fit", chosen, ["component"])
        fit = parse(FitRequest, request)
        about |= {"records": fit.data, "costs": fit.replacement_policy, "logs": logs or {}}
        return FitPlots(reference=fit.reference, component=component, **about)
    if isinstance(result, ComparisonResult):
        check_choices("a comparison", chosen, ["rank", *["component"] * (rank is not None)])
        asked = parse(ComparisonRequest, request)
        whole = plot_sets.ComparisonPlots(reference=asked.reference, records=asked.data, **about)
        return whole if rank is None else whole.ranked(rank, component)
    about["reference"] = getattr(result, "reference", None)
    if isinstance(result, SimulationResult):
        check_choices("a simulation", chosen, [])
        return plot_sets.SimulationPlots(request=parse(SimulationRequest, request), **about)
    if isinstance(result, CalibrationResult):
        check_choices("a calibration", chosen, ["mode"])
        about["logs"] = {log.index: (log.iterations, log.best) for log in result.convergence}
        request = parse(CalibrationRequest, request)
        return plot_sets.CalibrationPlots(request=request, mode=mode, **about)
    if isinstance(result, RecurrenceResult):
        check_choices("repaired systems", chosen, [])
        return plot_sets.RecurrencePlots(request=parse(RecurrenceRequest, request), **about)
    if not isinstance(result, RecurrenceBatchResult):
        raise NoSuchPlotError(f"There are no plots of a {type(result).__name__}.")
    check_choices("repaired systems", chosen, ["item"])
    if item is None:
        return plot_sets.RecurrenceBatchPlots(**about)
    plot_sets.check_index("item", item, result.total)
    if (own := result.items[item].result) is None:
        raise NoSuchPlotError("That group has no result to draw. Its error says why.")
    request = group_request(parse(RecurrenceBatchRequest, request), item)
    request.pop("error", None)
    return plots_of(request, own)


def with_decisions(job: PlotSet, decisions: Decisions) -> FitPlots:
    if not isinstance(job, FitPlots):
        raise InputError("Decisions belong to one fit. Give its item or rank, or send none.")
    return replace(job, decisions=decisions)
