"""The kinds of job. The route, the worker, the client, the metrics and OpenAPI all read `KINDS`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from pydantic import BaseModel, create_model

from wearout.schemas import examples
from wearout.schemas.base import StampedResult, omitted_if_none
from wearout.schemas.batch import BatchOutcome, BatchRequest
from wearout.schemas.calibration import CalibrationRequest, CalibrationResult
from wearout.schemas.comparison import ComparisonRequest, ComparisonResult
from wearout.schemas.fit import FitRequest
from wearout.schemas.fit_result import FitResult
from wearout.schemas.recurrence import RecurrenceRequest, RecurrenceResult
from wearout.schemas.recurrence_batch import RecurrenceBatchRequest, RecurrenceBatchResult
from wearout.schemas.simulation import SimulationRequest, SimulationResult
from wearout.schemas.upload import FileReading


@dataclass(frozen=True, kw_only=True)
class Kind:
    """Functions are named as "module:function", since the web process must not import numba."""

    name: str
    path: str
    summary: str
    request: type[BaseModel]
    result: type[BaseModel]
    examples: examples.Examples
    compute: str
    """`(request, runner) -> result`, on a worker."""
    check: str | None = None
    """`(request, limits)`, at submission. It raises `InputError`."""
    warm_up: str | None = None
    """Compiles the kernels that `compute` needs, before a worker takes jobs."""
    listed_by_default: bool = False
    """Only the kinds of release 0.1, whose client refuses a list that holds any other."""

    @cached_property
    def job_result(self) -> type[BaseModel]:
        """The result as a job holds it."""
        return create_model(
            f"{self.name.title().replace('_', '')}JobResult",
            __base__=(StampedResult, self.result)[issubclass(self.result, StampedResult) :],
            __module__=__name__,
            __doc__=self.result.__doc__,
            kind=(Literal[self.name], self.name),  # type: ignore[arg-type]
            source=(FileReading | None, omitted_if_none("How an uploaded file was read.")),
        )


_KINDS = (
    Kind(
        name="fit",
        path="/v1/fits",
        summary="Fit a life model. Only `data` is required.",
        request=FitRequest,
        result=FitResult,
        examples=examples.FITS,
        compute="wearout:fit",
        check="wearout.estimation.checks:check_fit",
        warm_up="wearout.warm_up:warm_up",
        listed_by_default=True,
    ),
    Kind(
        name="comparison",
        path="/v1/comparisons",
        summary="Fit several models to the same data, and rank them.",
        request=ComparisonRequest,
        result=ComparisonResult,
        examples=examples.COMPARISONS,
        compute="wearout:compare",
        check="wearout.estimation.checks:check_comparison",
        listed_by_default=True,
    ),
    Kind(
        name="batch",
        path="/v1/batches",
        summary="Fit a fleet. A bad item fails alone, and items can be read while the rest run.",
        request=BatchRequest,
        result=BatchOutcome,
        examples=examples.BATCHES,
        compute="wearout:fit",  # Of each item.
        listed_by_default=True,
    ),
    Kind(
        name="simulation",
        path="/v1/simulations",
        summary="Find the life of a series system, and each component's share of its failures.",
        request=SimulationRequest,
        result=SimulationResult,
        examples=examples.SIMULATIONS,
        compute="wearout:simulate",
        check="wearout.systems.checks:check_simulation",
        warm_up="wearout.systems.warm_up:warm_up",
        listed_by_default=True,
    ),
    Kind(
        name="calibration",
        path="/v1/calibrations",
        summary="Move each mode's fit within its confidence region to match the historical shares.",
        request=CalibrationRequest,
        result=CalibrationResult,
        examples=examples.CALIBRATIONS,
        compute="wearout:calibrate",
        check="wearout.systems.checks:check_calibration",
        listed_by_default=True,
    ),
    Kind(
        name="recurrence",
        path="/v1/recurrences",
        summary="Find whether repaired systems are getting worse, and how good a repair is.",
        request=RecurrenceRequest,
        result=RecurrenceResult,
        examples=examples.RECURRENCES,
        compute="wearout:fit_recurrence",
        check="wearout.recurrence.analysis:check_recurrence",
    ),
    Kind(
        name="recurrence_batch",
        path="/v1/recurrences/batches",
        summary="Analyse many groups of repaired systems apart. A bad group fails alone.",
        request=RecurrenceBatchRequest,
        result=RecurrenceBatchResult,
        examples=examples.RECURRENCE_BATCHES,
        compute="wearout.recurrence.batches:fit_recurrence_batch",
        check="wearout.recurrence.batches:check_recurrence_batch",
    ),
)
KINDS = {kind.name: kind for kind in _KINDS}
# pickle finds a class by its name in its module.
globals().update({kind.job_result.__name__: kind.job_result for kind in _KINDS})
