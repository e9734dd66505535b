"""The client's errors, and the requests that it tries again."""

import random
import time
from collections.abc import Mapping
from typing import Any

import httpx
from pydantic import ValidationError

from wearout.schemas.job import Job
from wearout.schemas.upload import FileProblem

_WORTH_RETRYING = (429, 502, 503, 504)
_PASSING_FAULTS = (httpx.TimeoutException, httpx.NetworkError, httpx.RemoteProtocolError)
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.1, 5


class ClientError(Exception):
    """Whatever keeps a call from giving its answer."""


class UnreachableError(ClientError):
    """No answer came. A submission may still have arrived: send it again with the same key."""

    def __init__(self, message: str, idempotency_key: str | None = None) -> None:
        super().__init__(message)
        self.idempotency_key = idempotency_key


class ProblemError(ClientError):
    """The service refused the request. `problem.questions` is filled for an ambiguous file."""

    def __init__(self, problem: FileProblem) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return self.problem.detail


class JobError(ClientError):
    """The job failed or was cancelled."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return (
            self.job.error.detail if self.job.error else f"Job {self.job.id} is {self.job.status}."
        )


class WaitTimeoutError(JobError):
    """The job goes on, and can be waited for again."""


class Transport:
    _http: httpx.Client
    retry_seconds: float

    def _send(
        self,
        method: str,
        path: str,
        headers: Mapping[str, str] | None = None,
        retry: bool = True,
        **parts: Any,
    ) -> httpx.Response:
        media_type = {"Content-Type": "application/json"} if "content" in parts else {}
        headers = {**media_type, **(headers or {})}
        pause, deadline = _FIRST_PAUSE_SECONDS, None
        while True:
            failure: ClientError
            asked_for = 0.0
            try:
                response = self._http.request(method, path, headers=headers, **parts)
            except httpx.RequestError as error:
                failure = UnreachableError(
                    f"No answer from {self._http.base_url.copy_with(userinfo=b'')} "
                    f"({str(error) or type(error).__name__}). Check the address, and that the "
                    "service is running.",
                    headers.get("Idempotency-Key"),
                )
                retry = retry and isinstance(error, _PASSING_FAULTS)
            else:
                # An earlier try, whose answer was lost, may have done the deleting.
                if response.is_success or (
                    deadline and (method, response.status_code) == ("DELETE", 404)
                ):
                    return response
                failure = ProblemError(_problem_of(response))
                retry = retry and response.status_code in _WORTH_RETRYING
                asked_for = _retry_after(response)
            deadline = deadline or time.monotonic() + self.retry_seconds
            seconds = asked_for + random.uniform(pause / 2, pause)
            if not retry or time.monotonic() + seconds > deadline:
                raise failure
            time.sleep(seconds)
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)


def _problem_of(response: httpx.Response) -> FileProblem:
    try:
        return FileProblem.model_validate_json(response.content)
    except ValidationError:
        return FileProblem(
            type="about:blank",
            title=response.reason_phrase,
            status=response.status_code,
            detail=f"The answer was HTTP {response.status_code}, and did not come from Wearout. "
            "Check the address, and any proxy in between.",
        )


def _retry_after(response: httpx.Response) -> float:
    seconds = response.headers.get("retry-after", "")
    return float(seconds) if seconds.isdecimal() else 0
