"""Where a command's work is done: in this process, or by a service. Both give the same results."""

import pkgutil
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import wearout
from service.cli.flags import Options
from service.cli.waiting import OnProgress
from wearout.fleet.finished import FinishedBatch
from wearout.fleet.tables.exports import TableFile
from wearout.readers.requests import UPLOAD_OPTIONS, read_request
from wearout.running import Runner
from wearout.schemas.batch import BatchItem
from wearout.schemas.forecast import Forecast, ForecastRequest
from wearout.schemas.job import BatchJobResult
from wearout.schemas.kinds import KINDS
from wearout.schemas.upload import BatchUploadOptions, FileReading
from wearout.schemas.validation import parse

if TYPE_CHECKING:
    from wearout.plots import PlotSet

Fleet = tuple[list[BatchItem], BatchJobResult, FinishedBatch]


class File(NamedTuple):
    name: str
    content: bytes
    tables: Mapping[str, TableFile] = MappingProxyType({})
    """A fleet's further files."""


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
        from service.cli.cores import fit_parts
        from wearout.fleet.local import open_fleet

        fleet = open_fleet(
            file.content, parse(BatchUploadOptions, options), file.name, tables=file.tables
        )
        items: list[BatchItem] = []
        on_progress(0, len(fleet.parts))
        for item in fit_parts(iter(fleet.parts)):
            items.append(item)
            on_progress(len(items), len(fleet.parts))
        return items, fleet.outcome(items), fleet.finished(items)
