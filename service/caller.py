"""What a route needs to serve one caller."""

import asyncio
import re
import time
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress
from functools import partial
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from pydantic import BaseModel

from service.bodies import Body, spooled
from service.endings import Endings
from service.offload import Offloader, Value
from service.prefix import link
from service.responses import json_response
from service.submissions import Reader, Receipt, accept
from wearout.errors import InputError
from wearout.jobs.callback_urls import allowed_url
from wearout.jobs.errors import UnavailableError
from wearout.jobs.records import JobRecord
from wearout.jobs.settings import Settings
from wearout.jobs.store import JobStore, new_job_id
from wearout.jobs.submission import bare_key

LONGEST_WAIT_SECONDS = 60
LONGEST_KEY = 255
# A large body or batch earns more time, at rates that the slowest work keeps on a busy machine.
_BYTES_A_SECOND, _ITEMS_A_SECOND = 100_000, 50
_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', re.IGNORECASE)


class CallerContext:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.settings: Settings = request.app.state.settings
        self.jobs = JobStore(self.settings, request.scope["owner"])
        self.job_id: str | None = request.path_params.get("job_id")
        """The job that the request is about."""
        self._endings: Endings = request.app.state.endings

    async def offload(
        self, function: Callable[..., Value], *arguments: Any, quick: bool = False
    ) -> Value:
        """Call a top-level function in another process. What is `quick` takes milliseconds."""
        size = sum(each.size for each in arguments if isinstance(each, Body))
        more_seconds = size // _BYTES_A_SECOND
        if self.job_id:
            # So an unknown job need not wait for a helper, either.
            counts = (await asyncio.to_thread(self.jobs.job, self.job_id)).counts
            more_seconds += counts["total"] // _ITEMS_A_SECOND if counts else 0
        offloader: Offloader = self.request.app.state.offloader
        return await offloader.run(function, *arguments, quick=quick, more_seconds=more_seconds)

    async def answer(
        self, function: Callable[..., BaseModel], *arguments: Any, quick: bool = False
    ) -> Response:
        """`function(self.jobs, *arguments)` in a helper. The web process sees only its JSON."""
        text = await self.offload(_as_json, function, self.jobs, *arguments, quick=quick)
        return json_response(text)

    def body(self) -> AbstractAsyncContextManager[Body]:
        return spooled(self.request.stream())

    async def submit(
        self, read: Reader, *arguments: Any, heavy: bool = False, here: bool = False
    ) -> Response:
        """Store `read(self.jobs, *arguments)` as a job, and answer with it.

        A helper reads it, unless it is so simple that a thread `here` may.
        """
        job_id = new_job_id()
        receipt = Receipt(job_id, self._idempotency_key(), self._callback_url())
        run: Any = asyncio.to_thread if here else partial(self.offload, quick=not heavy)
        # Watched from the start, since a small fit can end before the write is acknowledged.
        with self._endings.watch(job_id) as ended:
            job = await run(accept, self.jobs, receipt, read, *arguments)
            if job.id == job_id:
                job, text = await self._wait(job, job.json(), ended)
            else:
                job, text = await self._read_and_wait(job.id)
        headers = {"Location": link(self.request.scope, f"/v1/jobs/{job.id}")}
        if job.ended and self._wait_seconds() is not None:
            return json_response(text, 200, headers)
        return json_response(text, 202, headers | {"Retry-After": "1"})

    async def poll(self, job_id: str) -> Response:
        job, text = await self._read_and_wait(job_id)
        return json_response(text, 200, None if job.ended else {"Retry-After": "1"})

    async def _read_and_wait(self, job_id: str) -> tuple[JobRecord, bytes]:
        with self._endings.watch(job_id) as ended:
            job, text = await asyncio.to_thread(self._read, job_id)
            return await self._wait(job, text, ended)

    async def _wait(
        self, job: JobRecord, text: bytes, ended: asyncio.Event
    ) -> tuple[JobRecord, bytes]:
        deadline = time.monotonic() + (self._wait_seconds() or 0)
        while not (job.ended or self._endings.closed) and time.monotonic() < deadline:
            with suppress(TimeoutError):
                async with asyncio.timeout(
                    min(deadline - time.monotonic(), self._endings.reread_seconds)
                ):
                    await ended.wait()
            ended.clear()
            # The job is safe in the store, so what is known of it is a better answer than 503.
            with suppress(UnavailableError):
                job, text = await asyncio.to_thread(self._read, job.id)
        return job, text

    def _read(self, job_id: str) -> tuple[JobRecord, bytes]:
        job = self.jobs.job(job_id)
        return job, job.json()

    def _wait_seconds(self) -> float | None:
        """A preference that is not understood is ignored, as RFC 7240 asks."""
        match = _WAIT.search(",".join(self.request.headers.getlist("prefer")))
        return min(float(match[1]), LONGEST_WAIT_SECONDS) if match else None

    def _idempotency_key(self) -> str | None:
        key = self.request.headers.get("idempotency-key")
        if key is not None and not 0 < len(bare_key(key)) <= LONGEST_KEY:
            raise InputError(
                f"An Idempotency-Key has 1 to {LONGEST_KEY} characters. Send one such as a UUID.",
                "/header/Idempotency-Key",
            )
        return key

    def _callback_url(self) -> str | None:
        url = self.request.headers.get("callback-url")
        try:
            return None if url is None else str(allowed_url(url, self.settings.callback_urls))
        except ValueError as error:
            raise InputError(
                f"This Callback-Url is refused: {error}. Send one that the server's operator has "
                "listed, or leave the header out and poll.",
                "/header/Callback-Url",
            ) from None


def _as_json(function: Callable[..., BaseModel], *arguments: Any) -> bytes:
    return function(*arguments).model_dump_json().encode()


async def _caller(request: Request) -> CallerContext:
    await request.app.state.adoption.require()
    return CallerContext(request)


Caller = Annotated[CallerContext, Depends(_caller)]
