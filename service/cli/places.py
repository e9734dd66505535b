"""Where a command's work is done: in this process, or by a service. Both give the same results."""

import multiprocessing
import pkgutil
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import wearout
from service.cli.flags import Options
from service.cli.waiting import OnProgress
from wearout.data.files.requests import UPLOAD_OPTIONS, naming_systems, read_request
from wearout.fleet.local import Part, fit_part, open_fleet
from wearout.jobs.machine import usable_cores
from wearout.running import Runner
from wearout.schemas.batch import BatchItem
from wearout.schemas.forecast import Forecast, ForecastRequest
from wearout.schemas.job import BatchJobResult
from wearout.schemas.kinds import KINDS
from wearout.schemas.upload import BatchUploadOptions, FileReading
from wearout.schemas.validation import parse

if TYPE_CHECKING:
    from wearout.plots import PlotSet

Fleet = tuple[list[BatchItem], BatchJobResult]

# Starting more processes takes about this long, so a short fleet is done sooner without.
_SECONDS_ALONE = 2
_CHUNK_SECONDS = 0.2


class File(NamedTuple):
    name: str
    content: bytes


class Done(NamedTuple):
    result: Any
    request_and_logs: Callable[[], tuple[Any, Any]]
    job_id: str | None = None

    def plots(self) -> "PlotSet":
        from wearout.plots import plots_of

        request, logs = self.request_and_logs()
        return plots_of(request, self.result, logs)


class Place(Protocol):
    doing: str

    def upload(self, kind: str, file: File, options: Options) -> Done: ...

    def submit(self, kind: str, request: Options) -> Done: ...

    def forecast(self, request: ForecastRequest, fit: Done) -> Forecast: ...

    def fleet(self, file: File, options: Options, on_progress: OnProgress) -> Fleet: ...


class Here:
    doing = "Working (the first run compiles its kernels)"

    def upload(self, kind: str, file: File, options: Options) -> Done:
        read = read_request(kind, file.content, parse(UPLOAD_OPTIONS[kind], options), file.name)
        with naming_systems(read.request):
            return self.submit(kind, *read)

    def submit(self, kind: str, request: Options, source: FileReading | None = None) -> Done:
        asked, runner = parse(KINDS[kind].request, request), Runner()
        result = pkgutil.resolve_name(KINDS[kind].compute)(asked, runner)
        whole = KINDS[kind].job_result(**dict(result), source=source)
        return Done(whole, lambda: (asked, runner.logs))

    def forecast(self, request: ForecastRequest, fit: Done) -> Forecast:
        own = None if request.units else fit.request_and_logs()[0].data
        return wearout.forecast(request.model_copy(update={"data": own}), fit.result)

    def fleet(self, file: File, options: Options, on_progress: OnProgress) -> Fleet:
        fleet = open_fleet(file.content, parse(BatchUploadOptions, options), file.name)
        items: list[BatchItem] = []
        on_progress(0, len(fleet.parts))
        for item in _fit_parts(iter(fleet.parts)):
            items.append(item)
            on_progress(len(items), len(fleet.parts))
        return items, fleet.outcome(items)


def _fit_parts(parts: Iterator[Part]) -> Iterator[BatchItem]:
    processes, started = usable_cores(), 0.0
    for part in parts:
        yield fit_part(part)
        # The first fit also loads the kernels.
        started = started or time.monotonic()
        if processes > 1 and time.monotonic() - started > _SECONDS_ALONE:
            break
    else:
        return
    chunk = max(1, int(part.index * _CHUNK_SECONDS / _SECONDS_ALONE))
    # Ctrl-C is for this process, which ends the others.
    ignoring = (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(
        processes, multiprocessing.get_context("spawn"), signal.signal, ignoring
    )
    try:
        yield from pool.map(fit_part, parts, chunksize=chunk)
    finally:
        pool.shutdown(cancel_futures=True)
