"""A service as the place where a command's work is done."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast

import httpx

from service.cli.flags import Options
from service.cli.output import UsageError
from service.cli.places import Done, File, Fleet
from service.cli.waiting import OnProgress
from wearout.client import Client, ClientError, ProblemError
from wearout.errors import WearoutError
from wearout.fleet.finished import ListedBatch, Sent
from wearout.schemas.forecast import Forecast, ForecastRequest
from wearout.schemas.job import BatchJobResult, Job, JobKind
from wearout.schemas.problem import Problem
from wearout.schemas.utilisation import Utilisation


class _RefusedError(WearoutError):
    """The service's own problem, which is told as one raised here would be."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.detail)
        self._problem = problem

    def problem(self) -> Problem:
        return self._problem


@contextmanager
def connected(url: str, api_key: str | None) -> Iterator["Service"]:
    if api_key and not (api_key.isascii() and api_key.isprintable()):
        raise UsageError("The API key has characters that no key can have. Check it.")
    try:
        with Client(
            url if "://" in url else f"http://{url}", api_key and api_key.strip()
        ) as client:
            # A mistyped address is not worth a minute of retries.
            client.check_health()
            yield Service(client)
    except ProblemError as error:
        raise _RefusedError(error.problem) from None
    except (ClientError, httpx.InvalidURL) as error:
        raise UsageError(str(error)) from None


class Service:
    doing = "Waiting for the service"

    def __init__(self, client: Client) -> None:
        self._client = client

    def upload(self, kind: str, file: File, options: Options) -> Done:
        return self._done(self._upload(kind, file, options))

    def submit(self, kind: str, request: Options) -> Done:
        return self._done(self._client.submit(cast(JobKind, kind), request))

    def forecast(self, request: ForecastRequest, fit: Done) -> Forecast:
        return self._client.forecast(request.model_copy(update={"fit_id": fit.job_id}))

    def fleet(self, file: File, options: Options, on_progress: OnProgress) -> Fleet:
        def show(job: Job) -> None:
            if job.counts:
                on_progress(job.counts.succeeded + job.counts.failed, job.counts.total)

        job = self._wait(self._upload("batch", file, options), show)
        items, outcome = list(self._client.items(job)), cast(BatchJobResult, job.result)

        def sent() -> Sent:
            request = self._client.request(job)
            usage = (given := request.get("utilisation")) and Utilisation(**given)
            return Sent(request.get("defaults", {}), request["fits"], usage)

        return (
            items,
            outcome,
            ListedBatch(items, sent, outcome.plan.period if outcome.plan else None),
        )

    def _upload(self, kind: str, file: File, options: Options) -> Job:
        tables: Any = {name: tuple(each) for name, each in file.tables.items()}
        return self._client.upload(
            cast(JobKind, kind), (file.name, file.content), options, **tables
        )

    def _done(self, job: Job) -> Done:
        def request_and_logs() -> tuple[Any, Any]:
            logs = self._client.convergence(job).evolutions
            return self._client.request(job), {
                log.index: (log.iterations, log.best) for log in logs
            }

        return Done(self._wait(job).result, request_and_logs, job.id)

    def _wait(self, job: Job, on_progress: Callable[[Job], None] | None = None) -> Job:
        try:
            return self._client.wait(job, on_progress=on_progress)
        except KeyboardInterrupt:
            self._client.retry_seconds = 0
            with suppress(ClientError):
                self._client.cancel(job)
            raise
