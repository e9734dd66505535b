"""A typed client of the service.

with Client("http://127.0.0.1:8000") as client:
    result = client.fit({"data": {"failures": [410, 650, 780, 905]}})
"""

import math
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self, TypeVar, cast
from urllib.parse import quote

import httpx
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from wearout.client_transport import (
    ClientError,
    JobError,
    ProblemError,
    Transport,
    UnreachableError,
    WaitTimeoutError,
)
from wearout.schemas.batch import BatchItem, ItemPage, ItemSort, ItemStatus, SortOrder
from wearout.schemas.calibration import CalibrationResult
from wearout.schemas.comparison import ComparisonResult
from wearout.schemas.forecast import Forecast
from wearout.schemas.job import (
    ENDED,
    Convergence,
    FitJobResult,
    FitPage,
    Job,
    JobKind,
    JobPage,
    JobStatus,
    ListedFit,
)
from wearout.schemas.kinds import KINDS
from wearout.schemas.orders import PhaseIn, StockPlan, Visit
from wearout.schemas.plan import UnitDue, UnitPage
from wearout.schemas.prediction import Prediction
from wearout.schemas.recurrence import RecurrenceResult
from wearout.schemas.recurrence_batch import RecurrenceBatchResult
from wearout.schemas.replacement import ReplacementPolicy
from wearout.schemas.review import AlertPage, ChangePage, RatePage
from wearout.schemas.simulation import SimulationResult

__all__ = [
    "Client",
    "ClientError",
    "JobError",
    "ProblemError",
    "UnreachableError",
    "WaitTimeoutError",
]

Payload = BaseModel | Mapping[str, Any]
File = str | PathLike[str] | bytes | tuple[str, bytes]
"""A path, a content, or a name and a content."""
Answer = TypeVar("Answer", bound=BaseModel)

# Shorter than the minute after which proxies tend to give up.
_WAIT_SECONDS = 30
_PAGE_SIZE = 1000


class Client(Transport):
    """Safe to share between threads.

    A request is tried again for up to `retry_seconds` when the network fails or the service is
    full or restarting. Every submission carries an idempotency key, so none can run twice.
    `http_options`, such as `verify` or `proxy`, go to `httpx.Client`.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        api_key: str | None = None,
        *,
        retry_seconds: float = 60,
        **http_options: Any,
    ) -> None:
        self.retry_seconds = retry_seconds
        http_options.setdefault("timeout", httpx.Timeout(300, connect=10))
        self._http = httpx.Client(base_url=url, **http_options)
        if api_key:
            self._http.headers["Authorization"] = f"Bearer {api_key}"

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # Submit, wait, and give the result.

    def fit(self, request: Payload, timeout: float | None = None) -> FitJobResult:
        return cast(FitJobResult, self.run("fit", request, timeout))

    def compare(self, request: Payload, timeout: float | None = None) -> ComparisonResult:
        return cast(ComparisonResult, self.run("comparison", request, timeout))

    def simulate(self, request: Payload, timeout: float | None = None) -> SimulationResult:
        return cast(SimulationResult, self.run("simulation", request, timeout))

    def calibrate(self, request: Payload, timeout: float | None = None) -> CalibrationResult:
        return cast(CalibrationResult, self.run("calibration", request, timeout))

    def fit_recurrence(self, request: Payload, timeout: float | None = None) -> RecurrenceResult:
        return cast(RecurrenceResult, self.run("recurrence", request, timeout))

    def fit_recurrence_batch(
        self, request: Payload, timeout: float | None = None
    ) -> RecurrenceBatchResult:
        return cast(RecurrenceBatchResult, self.run("recurrence_batch", request, timeout))

    def fit_file(
        self, file: File, options: Payload | None = None, timeout: float | None = None
    ) -> FitJobResult:
        return cast(FitJobResult, self.wait(self.upload("fit", file, options), timeout).result)

    def run(self, kind: JobKind, request: Payload, timeout: float | None = None) -> Any:
        """A job of any kind."""
        # A short job then takes one round trip.
        prefer = {"Prefer": "wait=1"} if timeout is None else {}
        job = self._submit(KINDS[kind].path, None, prefer, content=_json(request))
        return self.wait(job, timeout).result

    # Jobs.

    def submit(
        self,
        kind: JobKind,
        request: Payload,
        idempotency_key: str | None = None,
        *,
        callback_url: str | None = None,
    ) -> Job:
        """Give a key of your own to be safe against restarts of your own program too."""
        return self._submit(
            KINDS[kind].path, idempotency_key, {}, callback_url, content=_json(request)
        )

    def upload(
        self,
        kind: JobKind,
        file: File,
        options: Payload | None = None,
        idempotency_key: str | None = None,
        filename: str = "data",
        *,
        callback_url: str | None = None,
        installed: File | None = None,
        utilisation: File | None = None,
        parts: File | None = None,
    ) -> Job:
        """`file` is a path, or the content of a file called `filename`. A batch takes four."""
        files = {"file": file, "installed": installed, "utilisation": utilisation, "parts": parts}
        form: dict[str, Any] = {
            name: _named(each, filename if name == "file" else name)
            for name, each in files.items()
            if each is not None
        }
        form["options"] = None, _json(options or {}), "application/json"
        return self._submit(
            f"{KINDS[kind].path}/upload", idempotency_key, {}, callback_url, files=form
        )

    def _submit(
        self,
        path: str,
        key: str | None,
        headers: dict[str, str],
        callback: str | None = None,
        **body: Any,
    ) -> Job:
        headers = {**headers, "Idempotency-Key": key or str(uuid.uuid4())}
        if callback:
            headers["Callback-Url"] = callback
        return _parsed(Job, self._send("POST", path, headers, **body))

    def wait(
        self,
        job: Job | str,
        timeout: float | None = None,
        on_progress: Callable[[Job], object] | None = None,
    ) -> Job:
        """The job once it has succeeded. Raises `JobError` if it ends in another way."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        # A job from a list has no result in it, so only one that does is known to be whole.
        current = job if isinstance(job, Job) and job.result else None
        while current is None or current.status not in ENDED:
            left = deadline - time.monotonic()
            if current and left <= 0:
                raise WaitTimeoutError(current)
            seconds = max(min(left, 0.5 if on_progress else _WAIT_SECONDS), 0)
            response = self._send("GET", _job_path(job), {"Prefer": f"wait={seconds:.3f}"})
            current = _parsed(Job, response)
            if on_progress:
                on_progress(current)
        if current.status != "succeeded":
            raise JobError(current)
        return current

    def job(self, job: Job | str) -> Job:
        return _parsed(Job, self._send("GET", _job_path(job)))

    def jobs(
        self,
        status: JobStatus | None = None,
        kind: JobKind | None = None,
        reference: str | None = None,
        page_size: int = _PAGE_SIZE,
    ) -> Iterator[Job]:
        """Newest first, without their results."""
        query = {"status": status, "kind": kind, "reference": reference, "limit": page_size}
        return self._paged(JobPage, "/v1/jobs", {**query, "all_kinds": True})

    def fits(self, reference: str | None = None, page_size: int = 100) -> Iterator[ListedFit]:
        """Fits and batch items that have succeeded, newest first."""
        return self._paged(FitPage, "/v1/fits", {"reference": reference, "limit": page_size})

    def request(self, job: Job | str) -> dict[str, Any]:
        """What was submitted; for an upload, as it was read."""
        return self._send("GET", _job_path(job, "request")).json()

    def items(
        self,
        batch: Job | str,
        status: ItemStatus | None = None,
        page_size: int = _PAGE_SIZE,
        *,
        sort: ItemSort | None = None,
        order: SortOrder | None = None,
        reference: str | None = None,
        warning: str | None = None,
    ) -> Iterator[BatchItem]:
        """`reference` is any part of one, and `warning` a code or `any`."""
        search = {"status": status, "reference": reference, "warning": warning}
        query = {**search, "sort": sort, "order": order, "limit": page_size}
        return self._paged(ItemPage, _job_path(batch, "items"), query)

    def items_csv(self, batch: Job | str) -> str:
        return self._send("GET", _job_path(batch, "items.csv")).content.decode()

    def alerts(self, batch: Job | str, month: str | None = None) -> AlertPage:
        """All of them in `items`. `warnings` says what could not be reviewed."""
        return self._whole(AlertPage, _job_path(batch, "alerts"), month=month)

    def removal_rates(self, batch: Job | str, month: str | None = None) -> RatePage:
        return self._whole(RatePage, _job_path(batch, "removal-rates"), month=month)

    def changes(self, batch: Job | str, since: Job | str) -> ChangePage:
        earlier = since.id if isinstance(since, Job) else since
        return self._whole(ChangePage, _job_path(batch, "changes"), since=earlier)

    def items_xlsx(self, batch: Job | str) -> bytes:
        return self._send("GET", _job_path(batch, "items.xlsx")).content

    def units(
        self,
        batch: Job | str,
        asset: str | None = None,
        reference: str | None = None,
        periods: float | None = None,
        page_size: int = 1000,
    ) -> Iterator[UnitDue]:
        """Those in service, the most urgent first, with their risk within so many `periods`."""
        query = {"asset": asset, "reference": reference, "periods": periods, "limit": page_size}
        return self._paged(UnitPage, _job_path(batch, "units"), query)

    def convergence(self, job: Job | str) -> Convergence:
        return _parsed(Convergence, self._send("GET", _job_path(job, "convergence")))

    def plot(
        self, job: Job | str, name: str, image_format: Literal["svg", "png"] = "svg", **options: Any
    ) -> bytes:
        """`options`, such as `item` or `age_max`, are the route's query parameters."""
        return self._send(
            "GET", _job_path(job, "plots", f"{name}.{image_format}"), params=options
        ).content

    def report(self, job: Job | str, **options: Any) -> str:
        """`options`, such as `item`, are the route's query parameters."""
        return self._send("GET", _job_path(job, "report"), params=options).text

    def cancel(self, job: Job | str) -> Job:
        return _parsed(Job, self._send("POST", _job_path(job, "cancel")))

    def delete(self, job: Job | str) -> None:
        self._send("DELETE", _job_path(job))

    # Answered at once.

    def predict(self, request: Payload) -> Prediction:
        return self._ask(Prediction, "/v1/predictions", request)

    def plan_replacement(self, request: Payload) -> ReplacementPolicy:
        return self._ask(ReplacementPolicy, "/v1/replacement-policies", request)

    def forecast(self, request: Payload) -> Forecast:
        return self._ask(Forecast, "/v1/forecasts", request)

    def plan_stock(self, request: Payload) -> StockPlan:
        return self._ask(StockPlan, "/v1/stock-plans", request)

    def plan_phase_in(self, request: Payload) -> PhaseIn:
        return self._ask(PhaseIn, "/v1/phase-ins", request)

    def plan_visit(self, request: Payload) -> Visit:
        return self._ask(Visit, "/v1/visits", request)

    def check_health(self) -> None:
        """Raises at once, with no retry, if no service answers."""
        self._send("GET", "/healthz", retry=False)

    def _ask(self, answer: type[Answer], path: str, request: Payload) -> Answer:
        return _parsed(answer, self._send("POST", path, content=_json(request)))

    def _paged(self, page: type[BaseModel], path: str, query: dict[str, Any]) -> Any:
        return (item for found in self._pages(page, path, query) for item in found.items)

    def _whole(self, page: type[Answer], path: str, **query: Any) -> Answer:
        """The last page, with the items of all."""
        pages = list(self._pages(page, path, {**query, "limit": _PAGE_SIZE}))
        return pages[-1].model_copy(update={"items": [i for one in pages for i in one.items]})

    def _pages(self, page: type[BaseModel], path: str, query: dict[str, Any]) -> Iterator[Any]:
        query = {name: value for name, value in query.items() if value is not None}
        while True:
            found: Any = _parsed(page, self._send("GET", path, params=query))
            yield found
            if found.next_cursor is None:
                return
            query["cursor"] = found.next_cursor


def _job_path(job: Job | str, *below: str) -> str:
    parts = (job.id if isinstance(job, Job) else job, *below)
    return "/v1/jobs/" + "/".join(quote(part, safe="") for part in parts)


def _named(file: File, name: str) -> tuple[str, bytes]:
    if isinstance(file, bytes | tuple):
        return (name, file) if isinstance(file, bytes) else file
    path = Path(file)
    return path.name, path.read_bytes()


def _json(payload: Payload) -> bytes:
    return to_json(_given(payload), fallback=_as_list)


def _given(value: Any) -> Any:
    """A field that was left out stays out, since a batch's defaults and a preset fill it in."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    if isinstance(value, Mapping):
        return {name: _given(part) for name, part in value.items()}
    nested = isinstance(value, list) and value and isinstance(value[0], BaseModel | Mapping)
    return list(map(_given, value)) if nested else value


def _as_list(value: Any) -> Any:
    """NumPy's arrays and numbers, and the series of pandas."""
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A {type(value).__name__} cannot be sent as JSON.")


def _parsed(schema: type[Answer], response: httpx.Response) -> Answer:
    try:
        return schema.model_validate_json(response.content)
    except ValidationError as error:
        raise ClientError(
            f"The answer from {response.url.path} is not what Wearout sends. Check the address, "
            "and that the client is as new as the service."
        ) from error
