"""The two places where `wearout fit` can have a file fitted. Both give the same results."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from typing import Any, Protocol, cast

import wearout
from wearout.client import Client, ClientError
from wearout.data.files import read_fit_file
from wearout.fleet.local import Part, fit_part, open_fleet
from wearout.schemas.batch import BatchItem
from wearout.schemas.job import BatchJobResult, FitJobResult, Job
from wearout.schemas.upload import BatchUploadOptions, FileReading, UploadOptions
from wearout.schemas.validation import parse

Options = dict[str, Any]
OnProgress = Callable[[int, int], None]
Fleet = tuple[list[BatchItem], FileReading]

# Starting more processes takes about this long, so a short fleet is done sooner without.
_SECONDS_ALONE = 2
_CHUNK_SECONDS = 0.2


class Fitter(Protocol):
    def fit(self, content: bytes, name: str, options: Options) -> FitJobResult: ...

    def fit_fleet(
        self, content: bytes, name: str, options: Options, on_progress: OnProgress
    ) -> Fleet: ...


class LocalFitter:
    def fit(self, content: bytes, name: str, options: Options) -> FitJobResult:
        checked = parse(UploadOptions, options)
        data, source = read_fit_file(content, checked, name)
        result = wearout.fit({**checked.fit_options(), "data": data})
        return FitJobResult(**dict(result), source=source)

    def fit_fleet(
        self, content: bytes, name: str, options: Options, on_progress: OnProgress
    ) -> Fleet:
        fleet = open_fleet(content, parse(BatchUploadOptions, options), name)
        items: list[BatchItem] = []
        on_progress(0, len(fleet.parts))
        for item in _fit_parts(iter(fleet.parts)):
            items.append(item)
            on_progress(len(items), len(fleet.parts))
        return items, fleet.source


def _fit_parts(parts: Iterator[Part]) -> Iterator[BatchItem]:
    processes, started = os.cpu_count() or 1, 0.0
    for part in parts:
        yield fit_part(part)
        # The first fit also loads the kernels.
        started = started or time.monotonic()
        if processes > 1 and time.monotonic() - started > _SECONDS_ALONE:
            break
    else:
        return
    chunk = max(1, int(part.index * _CHUNK_SECONDS / _SECONDS_ALONE))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Ctrl-C is for this process, which ends the others.
    ignoring = (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(
        processes, multiprocessing.get_context("spawn"), signal.signal, ignoring
    )
    try:
        yield from pool.map(fit_part, parts, chunksize=chunk)
    finally:
        pool.shutdown(cancel_futures=True)


class RemoteFitter:
    def __init__(self, url: str, api_key: str | None) -> None:
        if api_key and not (api_key.isascii() and api_key.isprintable()):
            raise ClientError("The API key has characters that no key can have. Check it.")
        self._client = Client(url if "://" in url else f"http://{url}", api_key and api_key.strip())
        # A mistyped address is not worth a minute of retries.
        self._client.check_health()

    def fit(self, content: bytes, name: str, options: Options) -> FitJobResult:
        job = self._client.upload("fit", content, options, filename=name)
        return cast(FitJobResult, self._wait(job).result)

    def fit_fleet(
        self, content: bytes, name: str, options: Options, on_progress: OnProgress
    ) -> Fleet:
        def show(job: Job) -> None:
            if job.counts:
                on_progress(job.counts.succeeded + job.counts.failed, job.counts.total)

        job = self._wait(self._client.upload("batch", content, options, filename=name), show)
        source = cast(FileReading, cast(BatchJobResult, job.result).source)
        return list(self._client.items(job)), source

    def _wait(self, job: Job, on_progress: Callable[[Job], None] | None = None) -> Job:
        try:
            return self._client.wait(job, on_progress=on_progress)
        except KeyboardInterrupt:
            self._client.retry_seconds = 0
            with suppress(ClientError):
                self._client.cancel(job)
            raise
